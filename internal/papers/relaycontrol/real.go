package relaycontrol

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/plan"
)

// noteLead is how much later than its first request a lab may stamp the note of a search. It is
// less than the two time-outs that part a rebuild from the search before it.
const noteLead = 100 * time.Millisecond

// runReal runs the smallest node count in namespaces.
func runReal(ctx context.Context, s *study.Study) error {
	const seed = 1
	for _, scheme := range study.Size(s, []scheme{flooding, relaying}, []scheme{relaying}) {
		p := point{scheme, study.Size(s, 40, 20), study.Size(s, time.Minute, 8*time.Second)}
		virtual, err := runVirtual(ctx, p, seed)
		if err != nil {
			return err
		}
		scenario, err := p.resolve(seed)
		if err != nil {
			return err
		}
		result, err := s.Lab(ctx, p.protocol, scenario)
		if err != nil {
			return err
		}
		inLab, err := readFolder(result.Dir, scenario.Plan())
		if err != nil {
			return err
		}
		s.Beside(p.String(), "rebuilds", virtual.rebuilds, inLab.rebuilds)
		s.Beside(p.String(), "rebuild success (%)", virtual.success, inLab.success)
		s.Beside(p.String(), "requests a rebuild", virtual.requests, inLab.requests)
		s.Beside(p.String(), "packets delivered", virtual.delivered, inLab.delivered)
		s.Beside(p.String(), "mean delay (ms)", virtual.delay, inLab.delay)
	}
	return nil
}

// readFolder takes the measures from a results folder.
func readFolder(dir string, p *plan.Plan) (outcome, error) {
	events, err := study.Events(dir, p)
	if err != nil {
		return outcome{}, err
	}
	capture, err := os.Open(filepath.Join(dir, evidence.CaptureFile))
	if err != nil {
		return outcome{}, err
	}
	defer capture.Close()
	l, frames := newLedger(p.Flows), evidence.NewFrameReader(capture, capture.Name(), p)
	for {
		frame, err := frames.Next()
		ended := errors.Is(err, io.EOF)
		if err != nil && !ended {
			return outcome{}, err
		}
		for ; len(events) > 0 && (ended || events[0].At <= frame.At+noteLead); events = events[1:] {
			l.event(events[0])
		}
		if ended {
			return l.outcome(), nil
		}
		l.frame(frame)
	}
}
