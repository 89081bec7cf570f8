package analyzer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// extent is the part of a folder that can be trusted. A folder that was cut off is analysed as a
// shorter run, since each file breaks off at a time of its own, and with packets under way.
type extent struct {
	whole     time.Duration // all files are whole before this, or never
	end       time.Duration // the flows stop here, which leaves their last packets time to arrive
	hasFrames bool
	faults    []analysis.Fault

	firstOut map[int]int // by flow, the first packet that was sent too late to count
}

func extentOf(dir string, p *plan.Plan, run evidence.Run) *extent {
	x := &extent{whole: never, end: never, hasFrames: p.Capture != plan.CaptureNone, firstOut: map[int]int{}}
	if until := wholeUntil(x, dir, trafficFile(p), run, run.Bytes.Traffic); len(p.Flows) > 0 {
		x.limit(until)
	}
	x.limit(wholeUntil(x, dir, eventsFile(p), run, run.Bytes.Events))
	if x.hasFrames {
		until := wholeUntil(x, dir, captureFile(p), run, run.Bytes.Capture)
		if x.hasFrames = until > 0; x.hasFrames { // without it, the other files still tell much
			x.limit(until)
		}
	}
	if x.whole != never {
		x.end = firstUnderWay(dir, p, x.whole)
		if run.Seconds > 0 {
			x.end = min(x.end, durationOf(run.Seconds))
		}
	}
	return x
}

func (x *extent) limit(until time.Duration) { x.whole = min(x.whole, until) }

// wholeUntil is the time before which a file lacks no record. It notes a file that has lost its end.
func wholeUntil[T any](x *extent, dir string, f file[T], run evidence.Run, written int64) time.Duration {
	var lost error
	switch info, err := os.Stat(filepath.Join(dir, f.name)); {
	case errors.Is(err, fs.ErrNotExist):
		lost = fmt.Errorf("%s is missing", f.name)
	case err == nil && info.Size() < written:
		lost = fmt.Errorf("%s is cut off after %d of its %d bytes", f.name, info.Size(), written)
	case run.Ended:
		return never
	}
	s := f.open(dir, never)
	defer s.close()
	var until time.Duration
	for ; s.at != never; s.advance() {
		until = s.at
	}
	if lost == nil && (s.err == nil || errors.Is(s.err, evidence.ErrCutOff)) {
		until = max(until, durationOf(run.Seconds))
	}
	if lost == nil {
		lost = s.err
	}
	if lost != nil {
		x.faults = append(x.faults, cutOffFault(lost))
	}
	return until
}

func cutOffFault(err error) analysis.Fault {
	return analysis.Fault{Reason: "read only as far as it is whole: " + err.Error(), Remedy: "check that the disk had room, and run again"}
}

// firstUnderWay is when the first packet was sent that may yet have arrived after the evidence ends. A
// packet is given as long as at the end of any run.
func firstUnderWay(dir string, p *plan.Plan, whole time.Duration) time.Duration {
	type packet struct{ flow, seq int }
	sent, arrived := map[packet]time.Duration{}, map[packet]bool{}
	since := whole - p.Patience(p.SlowestCrossing())
	s := trafficFile(p).open(dir, whole)
	defer s.close()
	for ; s.at != never; s.advance() {
		switch t := s.record; {
		case t.At < since:
		case t.Kind == evidence.Sent:
			sent[packet{t.Flow, t.Seq}] = t.At
		case t.Kind == evidence.Arrived:
			arrived[packet{t.Flow, t.Seq}] = true
		}
	}
	first := whole
	for which, at := range sent {
		if !arrived[which] {
			first = min(first, at)
		}
	}
	return first
}

// counts leaves out what the flows began after the end.
func (x *extent) counts(t evidence.Traffic) bool {
	if x.end == never {
		return true
	}
	first, known := x.firstOut[t.Flow]
	switch {
	case t.Kind == evidence.Arrived:
		return !known || t.Seq < first
	case t.Kind == evidence.FlowOn || t.Kind == evidence.FlowOff:
	case t.At >= x.end && !known:
		x.firstOut[t.Flow] = t.Seq
	}
	return t.At < x.end
}
