package loader

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// A weaver merges faults with the scripted events. A link is cut, and a process stopped, for as long
// as the script or any fault wants it so.
type weaver struct {
	plan   *plan.Plan
	events []plan.Event

	// What the script wants, and how many faults hold each link and process.
	cut       map[pair]bool
	halted    map[int]bool
	linkHolds map[pair]int
	nodeHolds map[int]int
}

func weave(p *plan.Plan, mishaps []*mishap) []plan.Event {
	w := &weaver{plan: p, cut: map[pair]bool{}, halted: map[int]bool{}, linkHolds: map[pair]int{}, nodeHolds: map[int]int{}}
	for number := range p.Nodes {
		w.halted[number] = p.Nodes[number].Absent
	}
	type step struct {
		at time.Duration
		do func()
	}
	// At one time, faults begin first and end last, so that nothing comes back for an instant.
	var steps []step
	for _, m := range mishaps {
		steps = append(steps, step{m.from, func() { w.hold(m, m.from, +1) }})
	}
	for _, event := range p.Events {
		steps = append(steps, step{event.At, func() { w.scripted(event) }})
	}
	for _, m := range mishaps {
		if m.until < p.Duration {
			steps = append(steps, step{m.until, func() { w.hold(m, m.until, -1) }})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	for _, s := range steps {
		s.do()
	}
	return w.events
}

// scripted leaves a restore or a start that comes during a fault to that fault's end.
func (w *weaver) scripted(event plan.Event) {
	switch ends := (pair{event.Node, event.Peer}); event.Action {
	case plan.Cut, plan.Restore:
		for _, direction := range ends.directions(event.OneWay) {
			w.cut[direction] = event.Action == plan.Cut
		}
		if event.Action == plan.Restore && w.linkHolds[ends.ascending()] > 0 {
			return
		}
	case plan.Stop, plan.Start:
		w.halted[event.Node] = event.Action == plan.Stop
		if w.nodeHolds[event.Node] > 0 {
			return
		}
	}
	w.events = append(w.events, event)
}

// hold begins a mishap with +1, and ends it with -1.
func (w *weaver) hold(m *mishap, at time.Duration, change int) {
	onProcess, onLink := plan.Stop, plan.Cut
	if change < 0 {
		onProcess, onLink = plan.Start, plan.Restore
	}
	isFirstOrLast := func(holds int) bool { return holds == max(change, 0) }
	if m.kind == restart {
		if w.nodeHolds[m.node] += change; isFirstOrLast(w.nodeHolds[m.node]) && !w.halted[m.node] {
			text := fmt.Sprintf("%s %s (%s)", onProcess, w.plan.Nodes[m.node].Name, m.kind)
			w.events = append(w.events, plan.Event{At: at, Action: onProcess, Node: m.node, Text: text})
		}
	}
	for _, link := range m.links {
		w.linkHolds[link] += change
		free := slices.DeleteFunc(link.directions(false), func(direction pair) bool { return w.cut[direction] })
		if !isFirstOrLast(w.linkHolds[link]) || len(free) == 0 {
			continue
		}
		event := plan.Event{At: at, Action: onLink, Node: free[0].from, Peer: free[0].to, OneWay: len(free) == 1}
		event.Text = fmt.Sprintf("%s %s %s", onLink, w.plan.Nodes[event.Node].Name, w.plan.Nodes[event.Peer].Name)
		if event.OneWay {
			event.Text += " one way"
		}
		event.Text += " (" + m.kind + ")"
		w.events = append(w.events, event)
	}
}
