package analyzer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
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
	run, lost := evidence.ReadRun(dir)
	if lost != nil && !errors.Is(lost, evidence.ErrCutOff) {
		return nil, lost
	}
	x := extentOf(dir, p, run)
	if lost != nil {
		x.faults = append(x.faults, cutOffFault(lost))
	}
	if x.end != never {
		run.Seconds = seconds(x.end)
		if run.Ended && len(x.faults) > 0 {
			x.faults[len(x.faults)-1].Reason += fmt.Sprintf("; the results cover the first %.1fs", run.Seconds)
		}
	}
	events, traffic, frames := eventsFile(p).open(dir, x.whole), trafficFile(p).open(dir, x.whole), &source[evidence.Frame]{at: never}
	defer events.close()
	defer traffic.close()
	if x.hasFrames {
		frames = captureFile(p).open(dir, x.whole)
		defer frames.close()
	} else {
		without := *p
		without.Capture, p = plan.CaptureNone, &without
	}

	a := New(p, decoders)
	a.Observe(observer)
	a.controlUntil, a.faults = durationOf(run.Seconds), x.faults
	// At one stamp, a change in the lab comes before the packets that it affects.
	for stopFlows := x.end; min(events.at, traffic.at, frames.at, stopFlows) != never; {
		switch {
		case stopFlows <= min(events.at, traffic.at, frames.at):
			for flow := range p.Flows {
				a.Traffic(evidence.Traffic{At: stopFlows, Kind: evidence.FlowOff, Flow: flow})
			}
			stopFlows = never
		case events.at <= min(traffic.at, frames.at):
			a.Event(events.record)
			events.advance()
		case traffic.at <= frames.at:
			if x.counts(traffic.record) {
				a.Traffic(traffic.record)
			}
			traffic.advance()
		default:
			a.Frame(frames.record)
			frames.advance()
		}
	}
	if err := cmp.Or(events.err, traffic.err, frames.err); err != nil && len(x.faults) == 0 {
		return nil, err
	}
	return a.finish(run, x.hasFrames), nil
}

// file is one of the files of records.
type file[T any] struct {
	name   string
	reader func(r io.Reader, name string) func() (T, error)
	stamp  func(*T) time.Duration
}

func eventsFile(p *plan.Plan) file[evidence.Event] {
	return file[evidence.Event]{evidence.EventsFile, func(r io.Reader, name string) func() (evidence.Event, error) {
		return evidence.NewEventReader(r, name, p).Next
	}, func(e *evidence.Event) time.Duration { return e.At }}
}

func trafficFile(p *plan.Plan) file[evidence.Traffic] {
	return file[evidence.Traffic]{evidence.TrafficFile, func(r io.Reader, name string) func() (evidence.Traffic, error) {
		return evidence.NewTrafficReader(r, name, p).Next
	}, func(t *evidence.Traffic) time.Duration { return t.At }}
}

func captureFile(p *plan.Plan) file[evidence.Frame] {
	return file[evidence.Frame]{evidence.CaptureFile, func(r io.Reader, name string) func() (evidence.Frame, error) {
		return evidence.NewFrameReader(r, name, p).Next
	}, func(f *evidence.Frame) time.Duration { return f.At }}
}

// source is a file with its next record at hand.
type source[T any] struct {
	record T
	at     time.Duration // the stamp of record, or never at the end
	err    error         // what ended the file early
	before time.Duration // later records are passed over
	next   func() (T, error)
	stamp  func(*T) time.Duration
	close  func()
}

// open reads the first record.
func (f file[T]) open(dir string, before time.Duration) *source[T] {
	opened, err := os.Open(filepath.Join(dir, f.name))
	if err != nil {
		return &source[T]{at: never, err: err, close: func() {}}
	}
	s := &source[T]{before: before, next: f.reader(opened, f.name), stamp: f.stamp, close: func() { opened.Close() }}
	s.advance()
	return s
}

func (s *source[T]) advance() {
	var err error
	for s.record, err = s.next(); err == nil; s.record, err = s.next() {
		if s.at = s.stamp(&s.record); s.at < s.before {
			return
		}
	}
	s.at = never
	if !errors.Is(err, io.EOF) {
		s.err = err
	}
}
