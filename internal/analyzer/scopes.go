package analyzer

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/plan"
)

// scopes counts packets for the expectations that name a flow or a window of time.
type scopes struct {
	byNumber map[int]*scope // of the expectation
	byFlow   [][]*scope
	readings []*reading // to come, in time order
}

// scope holds the flows' packets that were sent in its window.
type scope struct {
	window *plan.Window
	flows  []int
	counts
	delays        delays
	first, second *reading
}

// reading is the counts that come from frames alone, as they stood at a time.
type reading struct {
	at time.Duration
	frameCounts
}

type frameCounts struct{ loopPackets, controlPackets, controlBytes int64 }

func newScopes(p *plan.Plan) *scopes {
	all := &scopes{byNumber: map[int]*scope{}, byFlow: make([][]*scope, len(p.Flows))}
	for number, e := range p.Expect {
		if e.Key == plan.Reaches || e.Pair == nil && e.Window == nil {
			continue
		}
		window := cmp.Or(e.Window, &plan.Window{Until: plan.Forever})
		s := &scope{window: window, first: &reading{at: window.From}, second: &reading{at: window.Until}}
		for i, flow := range p.Flows {
			if e.Pair == nil || *e.Pair == (plan.Pair{From: flow.From, To: flow.To}) {
				s.flows, all.byFlow[i] = append(s.flows, i), append(all.byFlow[i], s)
			}
		}
		all.byNumber[number], all.readings = s, append(all.readings, s.first, s.second)
	}
	slices.SortFunc(all.readings, func(a, b *reading) int { return cmp.Compare(a.at, b.at) })
	return all
}

func (all *scopes) sent(flow int, p *flowPacket) {
	for _, s := range all.byFlow[flow] {
		if !s.window.Holds(p.sentAt) {
			continue
		}
		s.sent++
		if p.hadPath {
			s.hadPath++
		}
		if p.loop != nil {
			s.looped++
		}
		if p.arrived && p.hops > 0 {
			s.hops, s.hopSamples = s.hops+int64(p.hops), s.hopSamples+1
		}
	}
}

func (all *scopes) delivered(flow int, sentAt, delay time.Duration) {
	for _, s := range all.byFlow[flow] {
		if s.window.Holds(sentAt) {
			s.delivered++
			s.delays.add(delay)
		}
	}
}

// takeReadings comes before a frame of this time is counted.
func (a *Analyzer) takeReadings(now time.Duration) {
	for all := a.flows.scopes; len(all.readings) > 0 && all.readings[0].at <= now; all.readings = all.readings[1:] {
		r := all.readings[0]
		r.loopPackets = a.tracker.loopPackets
		for _, count := range a.control.protocols {
			r.controlPackets, r.controlBytes = r.controlPackets+count.packets, r.controlBytes+count.bytes
		}
	}
}

// totals gives the run's totals as far as they lie in the scope.
func (s *scope) totals(whole *analysis.Summary, oneFlow bool) *analysis.Totals {
	t := &analysis.Totals{
		Sent: s.sent, Delivered: s.delivered, Delivery: ratio(s.delivered, s.sent), BestDelivery: ratio(s.hadPath, s.sent),
		DelayP50Ms: s.delays.percentileMs(50), DelayP99Ms: s.delays.percentileMs(99), MeanHops: ratio(s.hops, s.hopSamples),
	}
	if whole.Totals.LoopPackets != nil {
		t.ControlPackets = new(s.second.controlPackets - s.first.controlPackets)
		t.ControlBytes = new(s.second.controlBytes - s.first.controlBytes)
		if !oneFlow {
			t.LoopPackets = new(s.second.loopPackets - s.first.loopPackets)
		} else if s.sent > 0 {
			t.LoopPackets = &s.looped
		}
	}
	from, until := seconds(s.window.From), seconds(s.window.Until)
	overlap := func(start, end float64) float64 { return math.Round(1e9*(min(end, until)-max(start, from))) / 1e9 }
	var cuts int64
	var cutSeconds float64
	for _, flow := range s.flows {
		for _, cut := range whole.Flows[flow].Cuts {
			if length := overlap(cut.Start, cut.End); length > 0 {
				cuts, cutSeconds = cuts+1, cutSeconds+min(length, cut.Seconds)
			}
		}
	}
	if s.sent > 0 || cuts > 0 {
		t.FlowCuts, t.FlowCutSeconds = &cuts, &cutSeconds
	}
	for _, loop := range whole.Loops {
		if loop.InTables && overlap(loop.Start, loop.End) > 0 {
			t.TableLoops++
		}
	}
	t.Convergence = slowest(slices.DeleteFunc(slices.Clone(whole.Convergence), func(c analysis.Convergence) bool {
		return c.Time < from || c.Time >= until
	}))
	return t
}
