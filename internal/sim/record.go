package sim

import (
	"time"

	"github.com/manetbed/manetbed/internal/analyzer"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/nodeagent"
)

// recorder feeds the analysis and the files alike.
//
// Much happens at one virtual instant. Reading the files, the analysis takes a stamp's events first,
// then its traffic, then its frames. So a record that would fall out of its true order is stamped a
// nanosecond later, and both analyses see the same.
type recorder struct {
	analyzer  *analyzer.Analyzer
	files     *evidence.Writer // nil for none
	captures  bool
	onFrame   func(evidence.Frame)
	onEvent   func(evidence.Event)
	lastStamp time.Duration
	lastRank  int
}

const (
	eventRank = iota
	trafficRank
	frameRank
)

// Decoders tells the analysis how to read the protocols' packets.
func Decoders(agents []nodeagent.Definition[any]) (decoders []analyzer.Decoder) {
	for _, a := range agents {
		decoders = append(decoders, analyzer.Decoder{
			Protocol: a.Name, Port: a.Port, IPProtocol: a.IPProtocol, Messages: a.Messages, OnDemand: a.OnDemand,
		})
	}
	return decoders
}

func newRecorder(p *plan.Plan, config Config) recorder {
	analysed := *p
	if p.Capture == plan.CaptureNone { // only the file is left out
		analysed.Capture = plan.CaptureHeaders
	}
	analyzer := analyzer.New(&analysed, Decoders(config.Agents))
	analyzer.Observe(config.Observer)
	return recorder{
		analyzer: analyzer, onFrame: config.OnFrame, onEvent: config.OnEvent,
		files: config.Evidence, captures: config.Evidence != nil && p.Capture != plan.CaptureNone,
	}
}

func (r *recorder) stamp(now time.Duration, rank int) time.Duration {
	if now > r.lastStamp {
		r.lastStamp = now
	} else if rank < r.lastRank {
		r.lastStamp++
	}
	r.lastRank = rank
	return r.lastStamp
}

func (r *recorder) event(now time.Duration, e evidence.Event) {
	e.At = r.stamp(now, eventRank)
	r.analyzer.Event(e)
	if r.files != nil {
		r.files.Event(e)
	}
	if r.onEvent != nil {
		r.onEvent(e)
	}
}

func (r *recorder) traffic(now time.Duration, t evidence.Traffic) {
	t.At = r.stamp(now, trafficRank)
	r.analyzer.Traffic(t)
	if r.files != nil {
		r.files.Traffic(t)
	}
}

// frame spares the analysis a sighting that is no visit, which most are.
func (r *recorder) frame(now time.Duration, f *evidence.Frame, telling bool) {
	f.At = r.stamp(now, frameRank)
	if telling {
		r.analyzer.Frame(*f)
	}
	if r.captures {
		r.files.Frame(*f)
	}
	if r.onFrame != nil {
		r.onFrame(*f)
	}
}
