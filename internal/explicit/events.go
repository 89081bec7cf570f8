package explicit

import (
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// Events has all that happens in a plan, and first says who and what is missing at time zero.
func Events(p *plan.Plan) (events []topologies.Event) {
	names := p.Names()
	for _, n := range p.Nodes {
		if n.Absent {
			events = append(events, topologies.Event{At: new(time.Duration(0)), Leave: n.Name})
		}
	}
	gone := map[[2]int]bool{}
	setGone := func(at time.Duration, from, to int, is bool) { // a scenario can only cut what a file ends
		if gone[[2]int{from, to}] == is {
			return
		}
		gone[[2]int{from, to}] = is
		event := plan.Event{At: at, Action: plan.Restore, Node: from, Peer: to, OneWay: true}
		if is {
			event.Action = plan.Cut
		}
		events = append(events, eventOf(event, names))
	}
	for _, link := range p.Links {
		setGone(0, link.From, link.To, link.Gone)
	}
	for _, event := range p.Events {
		if event.Replayed {
			if setGone(event.At, event.Node, event.Peer, event.Change.Gone); event.Change == (plan.LinkChange{Gone: event.Change.Gone}) {
				continue
			}
		}
		// A join or a leave brings its own start or stop.
		if !event.Presence || event.Action == plan.RadioOn || event.Action == plan.RadioOff {
			events = append(events, eventOf(event, names))
		}
	}
	return events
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
