package hunt

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/linkemu/mobility"
	"github.com/manetbed/manetbed/topologies"
)

// What a scenario gives a link and a flow that say nothing.
const (
	defaultSignal = units.DBm(-50)
	defaultSize   = 512
	defaultRate   = 10
)

// explicit writes out a scenario's groups, files, spans, movement, random flows and faults.
func explicit(resolved *topologies.Resolved) *specimen {
	p, filled := resolved.Plan(), resolved.Scenario()
	s := &specimen{seed: p.Seed, duration: p.Duration, byGraph: !p.Geometric, shared: topologies.Scenario{
		Capture: filled.Capture, Radiotap: filled.Radiotap, ARP: filled.ARP, IPv6: filled.IPv6, Private: filled.Private,
		Walls: filled.Walls, Routing: filled.Routing, Programs: filled.Programs, Radio: radioOf(p.Radio, nil, p.Geometric),
	}}
	s.shared.Radio.Path, s.shared.Radio.Channel = filled.Radio.Path, filled.Radio.Channel
	entries, names := entriesByName(filled.Nodes), p.Names()
	for number, n := range p.Nodes {
		entry := entries[n.Name]
		own := node{Node: topologies.Node{
			Name: n.Name, Radio: radioOf(n.Radio, &p.Radio, p.Geometric), Routing: entry.Routing, Programs: entry.Programs, Private: entry.Private,
		}}
		if p.Geometric {
			own.path = pathOf(p, number)
		}
		s.nodes = append(s.nodes, own)
		if n.Absent {
			s.events = append(s.events, topologies.Event{At: new(time.Duration(0)), Leave: n.Name})
		}
	}
	gone := map[[2]int]bool{}
	setGone := func(at time.Duration, from, to int, is bool) { // a scenario can only cut what a file ends
		if event := (plan.Event{At: at, Action: plan.Restore, Node: from, Peer: to, OneWay: true}); flip(gone, [2]int{from, to}, is) {
			if is {
				event.Action = plan.Cut
			}
			s.events = append(s.events, eventOf(event, names))
		}
	}
	for _, link := range p.Links {
		setGone(0, link.From, link.To, link.Gone)
		s.links = append(s.links, topologies.Link{
			From: names[link.From], To: names[link.To], OneWay: true, RSSI: unless(link.Signal, new(defaultSignal)),
			Quality: qualityOf(link.Quality, &p.Nodes[link.From].Radio.Quality),
		})
	}
	for _, flow := range p.Flows {
		s.flows = append(s.flows, flowOf(flow, names))
	}
	for _, event := range p.Events {
		if event.Replayed {
			if setGone(event.At, event.Node, event.Peer, event.Change.Gone); event.Change == (plan.LinkChange{Gone: event.Change.Gone}) {
				continue
			}
		}
		// A join or a leave brings its own start or stop.
		if !event.Presence || event.Action == plan.RadioOn || event.Action == plan.RadioOff {
			s.events = append(s.events, eventOf(event, names))
		}
	}
	return s.with()
}

func entriesByName(entries []topologies.Node) map[string]topologies.Node {
	named := map[string]topologies.Node{}
	for _, entry := range entries {
		if entry.Count == 0 {
			named[entry.Name] = entry
		}
		for i := range entry.Count {
			named[entry.Name+strconv.Itoa(entry.First+i)] = entry
		}
	}
	return named
}

// unless returns a value, or nil if it is the one that is inherited.
func unless[T comparable](value T, inherited *T) *T {
	if inherited != nil && value == *inherited {
		return nil
	}
	return &value
}

// radioOf gives the keys in which a radio differs from the one below it, or all if there is none.
func radioOf(r plan.Radio, below *plan.Radio, geometric bool) (out topologies.Radio) {
	if below == nil {
		out = topologies.Radio{Sensitivity: &r.Sensitivity, Gain: &r.Gain, Frequency: &r.Frequency, Quality: qualityOf(r.Quality, nil)}
	} else {
		out = topologies.Radio{
			Sensitivity: unless(r.Sensitivity, &below.Sensitivity), Gain: unless(r.Gain, &below.Gain),
			Frequency: unless(r.Frequency, &below.Frequency), Quality: qualityOf(r.Quality, &below.Quality),
		}
	}
	switch {
	case !geometric:
		out.Gain, out.Frequency = nil, nil
	case below != nil && r.Range == below.Range && r.TxPower == below.TxPower:
	case r.Range > 0:
		out.Range = &r.Range
	default:
		out.TxPower = &r.TxPower
	}
	return out
}

func qualityOf(q plan.Quality, below *plan.Quality) topologies.Quality {
	if below == nil {
		return topologies.Quality{Loss: &q.Loss, Delay: &q.Delay, Jitter: &q.Jitter, Rate: &q.Rate, Queue: &q.Queue}
	}
	return topologies.Quality{
		Loss: unless(q.Loss, &below.Loss), Delay: unless(q.Delay, &below.Delay), Jitter: unless(q.Jitter, &below.Jitter),
		Rate: unless(q.Rate, &below.Rate), Queue: unless(q.Queue, &below.Queue),
	}
}

func pathOf(p *plan.Plan, number int) (path []plan.Fix) {
	track := mobility.New(p, number)
	for now := time.Duration(0); now <= p.Duration; {
		leg := track.Leg(now)
		path = append(path, plan.Fix{At: now, Position: leg.At(now)})
		if leg.End > p.Duration {
			return append(path, plan.Fix{At: p.Duration, Position: leg.At(p.Duration)})
		}
		path, now = append(path, plan.Fix{At: leg.End, Position: leg.To}), leg.End
	}
	return path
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

func eventOf(e plan.Event, names []string) topologies.Event {
	out, name := topologies.Event{At: &e.At}, names[e.Node]
	switch c := e.Change; {
	case e.Action == plan.Cut:
		out.Cut, out.OneWay = []string{name, names[e.Peer]}, e.OneWay
	case e.Action == plan.Restore:
		out.Restore, out.OneWay = []string{name, names[e.Peer]}, e.OneWay
	case e.Action == plan.SetLink:
		out.Link = &topologies.Link{From: name, To: names[e.Peer], OneWay: e.OneWay, RSSI: c.Signal,
			Quality: topologies.Quality{Loss: c.Loss, Delay: c.Delay, Jitter: c.Jitter, Rate: c.Rate, Queue: c.Queue}}
	case e.Action == plan.RadioOff && e.Presence:
		out.Leave = name
	case e.Action == plan.RadioOn && e.Presence:
		out.Join = name
	case e.Action == plan.RadioOff:
		out.RadioOff = name
	case e.Action == plan.RadioOn:
		out.RadioOn = name
	case e.Action == plan.Move:
		out.Move, out.To = name, &e.Position
	case e.Action == plan.Exec:
		out.Node, out.Exec = name, e.Command
	case e.Action == plan.Stop:
		out.Stop = name
	case e.Action == plan.Start:
		out.Start = name
	}
	return out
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
