package mrlbsr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/papers/study"
)

// runReal takes the first seeds whose pair has a loop. The link that is cut comes from the virtual
// run, so a lab that starts another loop may see no break.
func runReal(ctx context.Context, s *study.Study) error {
	for seed, left := int64(1), study.Size(s, 5, 1); left > 0; seed++ {
		virtual, t, err := runPair(ctx, labField, seed)
		if err != nil {
			return err
		}
		if t.cut == nil {
			continue
		}
		left--
		result, err := s.Lab(ctx, fmt.Sprint("seed-", seed), t.Resolved)
		if err != nil {
			return err
		}
		heard, err := t.listenTo(filepath.Join(result.Dir, evidence.CaptureFile))
		if err != nil {
			return fmt.Errorf("the lab in %s: %w", result.Dir, err)
		}
		inLab := t.measure(heard)
		for _, m := range []measure{returned, routes, stored, byNode.without, byNode.with, afterBreak.without, afterBreak.with} {
			s.Beside(fmt.Sprintf("%d nodes, seed %d", labField.nodes, seed), m.name, m.of(virtual), m.of(inLab))
		}
	}
	return nil
}

func (t trial) listenTo(capture string) (*listener, error) {
	file, err := os.Open(capture)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	heard, frames := &listener{}, evidence.NewFrameReader(file, capture, t.Plan())
	for {
		frame, err := frames.Next()
		if errors.Is(err, io.EOF) {
			return heard, heard.finish()
		} else if err != nil {
			return nil, err
		}
		heard.frame(frame)
	}
}
