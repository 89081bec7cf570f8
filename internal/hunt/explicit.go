package hunt

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// What a scenario gives a flow that says nothing.
const (
	defaultSize = 512
	defaultRate = 10
)

// specimenOf writes out a scenario's groups, files, spans, movement, random flows and faults.
func specimenOf(resolved *loader.Resolved) *specimen {
	p, filled := resolved.Plan(), resolved.Scenario()
	s := &specimen{seed: p.Seed, duration: p.Duration, byGraph: !p.Geometric, shared: topologies.Scenario{
		Capture: filled.Capture, Radiotap: filled.Radiotap, ARP: filled.ARP, IPv6: filled.IPv6, Private: filled.Private,
		Walls: filled.Walls, Routing: filled.Routing, Programs: filled.Programs, Radio: explicit.Radio(p.Radio, nil, p.Geometric),
	}}
	s.shared.Radio.Path, s.shared.Radio.Channel = filled.Radio.Path, filled.Radio.Channel
	entries, names := explicit.Entries(filled.Nodes), p.Names()
	for number, n := range p.Nodes {
		entry := entries[n.Name]
		own := node{Node: topologies.Node{
			Name: n.Name, Radio: explicit.Radio(n.Radio, &p.Radio, p.Geometric), Routing: entry.Routing, Programs: entry.Programs, Private: entry.Private,
		}}
		if p.Geometric {
			own.path = explicit.Path(p, number, p.Duration)
		}
		s.nodes = append(s.nodes, own)
	}
	s.links, s.events = explicit.Links(p), explicit.Events(p)
	for _, flow := range p.Flows {
		s.flows = append(s.flows, flowOf(flow, names))
	}
	return s.with()
}

func flowOf(f plan.Flow, names []string) topologies.Flow {
	out := topologies.Flow{From: names[f.From], To: names[f.To], IPv6: f.IPv6, Bulk: f.Bulk, Start: &f.Start, Stop: &f.Stop}
	if f.Type != plan.UDP && !f.Bulk {
		out.Type = f.Type.String()
	}
	if f.Size != defaultSize || f.Bulk {
		out.Size = f.Size
	}
	if !f.Bulk {
		rate := float64(time.Second) / float64(f.Interval)
		// An interval is whole nanoseconds, which must not turn 30pps into 29.9999994pps.
		if short := significant(rate, 4); math.Abs(float64(time.Second)/short-float64(f.Interval)) < 1 {
			rate = short
		}
		if rate != defaultRate {
			out.Rate = &topologies.FlowRate{Packets: rate}
		}
	}
	if f.Poisson {
		out.Arrivals = "poisson"
	}
	if f.Pauses() {
		out.OnTime, out.OffTime = new(topologies.Period(f.OnTime)), new(topologies.Period(f.OffTime))
	}
	return out
}

func rateOf(flow topologies.Flow) float64 {
	return cmp.Or(flow.Rate, &topologies.FlowRate{Packets: defaultRate}).Packets
}

// endsOf returns the link that an event is about, if any.
func endsOf(e topologies.Event) (link ends, oneWay, ok bool) {
	if e.Link != nil {
		return ends{e.Link.From, e.Link.To}, e.Link.OneWay, true
	}
	if both := slices.Concat(e.Cut, e.Restore); len(both) == 2 {
		return ends{both[0], both[1]}, e.OneWay, true
	}
	return ends{}, false, false
}

// subjectOf returns the node of an event that is not about a link.
func subjectOf(e topologies.Event) string {
	return cmp.Or(e.RadioOff, e.RadioOn, e.Move, e.Node, e.Stop, e.Start, e.Join, e.Leave)
}
