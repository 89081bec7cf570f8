package study

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// Events reads those of a results folder.
func Events(dir string, p *plan.Plan) (events []evidence.Event, err error) {
	file, err := os.Open(filepath.Join(dir, evidence.EventsFile))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for reader := evidence.NewEventReader(file, file.Name(), p); ; {
		event, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return events, nil
		} else if err != nil {
			return nil, err
		}
		events = append(events, event)
	}
}
