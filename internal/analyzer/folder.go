package analyzer

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// Folder analyses the results folder of a run of p. What a crash cut off is read as far as it is
// whole, and gives a summary that is not valid. Other damage is an error that names its place.
// observer may be nil.
func Folder(dir string, p *plan.Plan, decoders []Decoder, observer evidence.Observer) (*analysis.Summary, error) {
	run, err := evidence.ReadRun(dir)
	if err != nil {
		return nil, err
	}
	events, traffic, frames := source[evidence.Event]{}, source[evidence.Traffic]{}, source[evidence.Frame]{at: never}
	defer events.open(dir, evidence.EventsFile, func(r io.Reader, name string) func() (evidence.Event, error) {
		return evidence.NewEventReader(r, name, p).Next
	}, func(e *evidence.Event) time.Duration { return e.At })()
	defer traffic.open(dir, evidence.TrafficFile, func(r io.Reader, name string) func() (evidence.Traffic, error) {
		return evidence.NewTrafficReader(r, name, p).Next
	}, func(t *evidence.Traffic) time.Duration { return t.At })()
	hasFrames := p.Capture != plan.CaptureNone
	if hasFrames {
		defer frames.open(dir, evidence.CaptureFile, func(r io.Reader, name string) func() (evidence.Frame, error) {
			return evidence.NewFrameReader(r, name, p).Next
		}, func(f *evidence.Frame) time.Duration { return f.At })()
	}

	a := New(p, decoders)
	a.Observe(observer)
	if a.controlUntil = never; run.Ended {
		a.controlUntil = time.Duration(math.Round(run.Seconds * float64(time.Second)))
	}
	// At one stamp, a change in the lab comes before the packets that it affects.
	for min(events.at, traffic.at, frames.at) != never {
		switch {
		case events.at <= min(traffic.at, frames.at):
			a.Event(events.record)
			events.advance()
		case traffic.at <= frames.at:
			a.Traffic(traffic.record)
			traffic.advance()
		default:
			a.Frame(frames.record)
			frames.advance()
		}
		if hasFrames && frames.at == never && (frames.err != nil || !run.Ended) {
			a.flows.framesUntil = frames.last
		}
	}
	for _, err := range []error{events.err, traffic.err, frames.err} {
		if err == nil {
			continue
		}
		if run.Ended && !errors.Is(err, evidence.ErrCutOff) {
			return nil, err
		}
		a.faults = append(a.faults, analysis.Fault{
			Reason: "read only as far as it is whole: " + err.Error(), Remedy: "check that the disk had room, and run again",
		})
	}
	if traffic.err != nil {
		a.flows.trafficEnded()
	}
	return a.finish(run, hasFrames), nil
}

// source is a file with its next record at hand.
type source[T any] struct {
	record   T
	at, last time.Duration // the stamps of record, or never at the end, and of the one before
	err      error         // what ended the file early
	next     func() (T, error)
	stamp    func(*T) time.Duration
}

// open reads the first record, and returns the function that closes the file.
func (s *source[T]) open(
	dir, name string, reader func(io.Reader, string) func() (T, error), stamp func(*T) time.Duration,
) func() {
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		s.at, s.err = never, err
		return func() {}
	}
	s.at, s.next, s.stamp = 0, reader(file, name), stamp
	s.advance()
	return func() { file.Close() }
}

func (s *source[T]) advance() {
	s.last = s.at
	var err error
	if s.record, err = s.next(); err == nil {
		s.at = s.stamp(&s.record)
		return
	}
	s.at = never
	if !errors.Is(err, io.EOF) {
		s.err = err
	}
}
