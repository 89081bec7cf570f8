package replay

import (
	"math"
	"slices"

	"github.com/manetbed/manetbed/analysis"
)

// Recording is a finished replay. The report's recording.js reads it.
type Recording struct {
	Incidents    []Incident     `json:"incidents"`
	Detailed     int            `json:"detailed_incidents"`
	Marks        []Mark         `json:"marks"`
	MarksLeftOut int            `json:"marks_left_out"`
	Destinations []Destination  `json:"destinations"`
	Ways         [][]string     `json:"ways"`
	Paths        map[int64]Path `json:"paths"`
	Arrivals     Arrivals       `json:"arrivals"`
	// Delays counts the packets that took under a microsecond, and then in bins that rise by equal factors.
	Delays     []int64 `json:"delays"`
	DelayBins  int     `json:"delay_bins_in_decade"`
	Hops       []int64 `json:"hops"`
	Parts      []Part  `json:"parts"`
	Step       millis  `json:"position_step_ms"`
	SignalStep millis  `json:"signal_step_ms"`
	// Data holds the Parts, one after another.
	Data []byte `json:"-"`
}

// Part says what one history in Data is, and how it was thinned.
type Part struct {
	Name      string `json:"name"`
	Step      millis `json:"step_ms"`
	BlindStep millis `json:"incident_step_ms"`
	Partial   bool   `json:"partial"`
}

// Finish gives a recording whose Data has about budget bytes at most. It may be called again with less.
func (r *Recorder) Finish(s *analysis.Summary, budget int) *Recording {
	const bytesForASample = 40 // a position's two points and two of signals then take half the budget at worst
	end := millis(math.Ceil(s.Duration * 1000))
	r.routes.flush()
	incidents := Incidents(s)
	focus := r.focusOn(s, incidents)
	survey := r.survey(end, max(budget/bytesForASample, 1), focus.links)
	out := &Recording{
		Incidents: incidents, Detailed: detailedIncidents, Marks: r.marks, MarksLeftOut: r.marksLeftOut,
		Destinations: r.routes.destinations, Ways: r.routes.ways, Arrivals: r.flows.arrivals,
		Delays: r.flows.delays, DelayBins: DelayBinsInDecade, Hops: r.flows.hops, Step: survey.step, SignalStep: survey.signalStep,
	}
	add := func(name string, h *history) {
		out.Parts, out.Data = append(out.Parts, Part{name, h.step, h.blindStep, h.partial}), h.appendTo(out.Data)
	}
	// Each takes its share of what those before it left.
	fit := func(name string, h *history, percent int, pinned pins) *history {
		h = h.fitted(max(budget-len(out.Data), budget/4)/100*percent, end, pinned)
		add(name, h)
		return h
	}
	byFlow := func(k key) []span { return focus.flows[int(k.a)] }
	byNode := func(k key) []span { return focus.nodes[int(k.a)] }
	byEnds := func(k key) []span { return merged(slices.Concat(focus.nodes[int(k.a)], focus.nodes[int(k.b)])) }
	add("positions", &survey.positions)
	if r.plan.Geometric {
		add("signals", &survey.signals)
	} else {
		fit("signals", &survey.signals, 30, byEnds)
	}
	fit("off", &survey.off, 10, byNode)
	fit("stopped", &r.stopped, 10, byNode)
	fit("sending", &r.flows.on.history, 10, byFlow)
	out.Paths = r.flows.pathsIn(fit("paths", &r.flows.taken.history, 10, byFlow))
	fit("links", &r.links.history, 70, byEnds)
	fit("routes", &r.routes.history, 100, func(k key) []span { return focus.destinations[int(k.b)] })
	return out
}
