package hunt

import (
	"slices"
	"time"

	"github.com/manetbed/manetbed/topologies"
)

const (
	// lead is the time before a failure in which most protocols find their routes.
	lead = 20 * time.Second
	// trail is the time after one in which it may show under other timers.
	trail = 5 * time.Second
)

// guesses cuts the case down to its scene in one step, the boldest first.
func (h *hunter) guesses() (edits []edit) {
	b := h.best
	end := endAt((min(b.until, b.from+lead) + trail).Truncate(time.Second))
	times := [][]edit{
		{end, h.beginAt((b.from - lead).Truncate(time.Second))},
		{end, h.beginAt((b.from - 3*lead).Truncate(time.Second))},
		{endAt((b.until + trail).Truncate(time.Second))},
	}
	var casts [][]edit
	if b.flow.to != "" {
		toThere := func(s *specimen) {
			s.flows = slices.DeleteFunc(s.flows, func(f topologies.Flow) bool {
				return f.To != b.flow.to || b.flow.from != "" && f.From != b.flow.from
			})
		}
		sources := []string{}
		for _, flow := range b.specimen.with(toThere).flows {
			sources = append(sources, flow.From)
		}
		if b.flow.from == "" { // a loop's own nodes can send what it catches
			for _, source := range b.nodes[:min(2, len(b.nodes))] {
				casts = append(casts, []edit{toThere, sendFrom(source), h.onlyPaths(b.nodes)})
			}
		}
		casts = append(casts, []edit{toThere, h.onlyPaths(slices.Concat(b.nodes, sources))})
		if b.flow.from == "" && len(b.nodes) > 0 {
			casts = append(casts, []edit{toThere, sendFrom(b.nodes[0])})
		}
		casts = append(casts, []edit{toThere})
	}
	for _, span := range times {
		for _, cast := range append(casts, nil) {
			edits = append(edits, func(s *specimen) { *s = *s.with(slices.Concat(cast, span)...) })
		}
	}
	return edits
}

// beginAt also holds back the flows that would now lose packets to routes that are still forming.
func (h *hunter) beginAt(begin time.Duration) edit {
	b := h.best
	if !b.ofLosses || b.cause == causeStartUp || b.startUp() == 0 {
		return beginAt(begin)
	}
	formed := (b.startUp() + 2*time.Second).Truncate(time.Second)
	return func(s *specimen) {
		for i, flow := range s.flows {
			s.flows[i].Start = new(max(*flow.Start, max(begin, 0)+min(*flow.Start, formed)))
		}
		beginAt(begin)(s)
	}
}

func sendFrom(source string) edit {
	return func(s *specimen) {
		for i := range s.flows {
			s.flows[i].From = source
		}
	}
}

// onlyPaths keeps some nodes, and their shortest paths to the scene's destination before and after
// the failure.
func (h *hunter) onlyPaths(nodes []string) edit {
	b := h.best
	keep := setOf(append([]string{b.flow.to}, nodes...)...)
	for _, at := range []time.Duration{b.from - time.Second, min(b.until, b.from+lead)} {
		for _, from := range sortedKeys(setOf(nodes...)) {
			if slices.Contains(b.plan.Names(), from) {
				for _, name := range treeAt(b.plan, at, from).pathTo(b.flow.to) {
					keep[name] = true
				}
			}
		}
	}
	return dropNodes(slices.DeleteFunc(b.specimen.names(), func(name string) bool { return keep[name] })...)
}

// aids lists what may make a failure show with more seeds, the mildest first.
func (h *hunter) aids() [][]edit {
	longer := func(s *specimen) { s.duration += trail }
	aids := [][]edit{{longer}, {longer, waitFirst(lead / 2)}}
	// A brief loop needs a packet to meet it. More packets would change what any other bound means.
	if e := h.best.specimen.expect; e != nil && e.Key == "loop_packets" && (e.Value == 0 || e.Value == 1 && e.Op == "<") {
		from := max(h.best.from-trail/2, 0).Truncate(time.Second)
		for _, rate := range []float64{20, 100} {
			faster := func(s *specimen) {
				for i, flow := range s.flows {
					if !flow.Bulk && rateOf(flow) < rate {
						s.flows[i].Rate, s.flows[i].Start = &topologies.FlowRate{Packets: rate}, new(max(*flow.Start, from))
					}
				}
			}
			aids = append(aids, []edit{faster, longer}, []edit{faster, longer, waitFirst(lead / 2)})
		}
	}
	return aids
}
