package hunt

import (
	"cmp"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// A tree holds the shortest paths from some nodes, by the links of one moment.
type tree struct {
	order  []string          // the nodes that are reached, nearest first
	before map[string]string // on the way to each; empty for a root
}

func treeAt(p *plan.Plan, at time.Duration, roots ...string) tree {
	table, names := linkemu.TableAt(p, min(max(at, 0), p.Duration)), p.Names()
	t := tree{before: map[string]string{}}
	var queue []int
	reach := func(number int, from string) {
		if _, seen := t.before[names[number]]; !seen {
			t.before[names[number]], t.order, queue = from, append(t.order, names[number]), append(queue, number)
		}
	}
	for _, root := range roots {
		if number := slices.Index(names, root); number >= 0 {
			reach(number, "")
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, link := range table.From(queue[i]) {
			reach(link.To, names[queue[i]])
		}
	}
	return t
}

func (t tree) reaches(name string) bool {
	_, reached := t.before[name]
	return reached
}

func (t tree) pathTo(name string) (path []string) {
	for ; t.reaches(name); name = t.before[name] {
		path = append(path, name)
	}
	return path
}

// asGraph replaces positions and movement by the links that they give, and by events where those
// come and go. A link keeps the signal that it had last before a moment, or else its first.
func asGraph(p *plan.Plan, moment time.Duration) edit {
	return func(s *specimen) {
		s.events = slices.DeleteFunc(s.events, func(e topologies.Event) bool { return e.Move != "" || e.Cut != nil || e.Restore != nil })
		signals, changes := linksOverTime(p, moment)
		// Wires stand first, so that mend keeps them in place of the links that follow.
		s.links = slices.DeleteFunc(s.links, func(wire topologies.Link) bool {
			_, everUp := signals[ends{wire.From, wire.To}]
			return !everUp
		})
		for j, later := range s.nodes {
			for _, earlier := range s.nodes[:j] {
				for _, d := range (ends{earlier.Name, later.Name}).directions(false) {
					if signal, exists := signals[d]; exists {
						s.links = append(s.links, topologies.Link{From: d.from, To: d.to, OneWay: true, RSSI: explicit.Signal(signal)})
					}
				}
			}
		}
		s.events = slices.DeleteFunc(s.events, func(e topologies.Event) bool {
			link, _, ok := endsOf(e)
			_, exists := signals[link]
			return ok && !exists
		})
		s.events, s.byGraph, s.shared.Walls = append(s.events, changes...), true, nil
		dropGeometry(&s.shared.Radio)
		for i := range s.nodes {
			s.nodes[i].path = nil
			dropGeometry(&s.nodes[i].Radio)
		}
	}
}

func dropGeometry(r *topologies.Radio) {
	r.Range, r.TxPower, r.Gain, r.Frequency = nil, nil, nil, nil
	r.Path = topologies.Path{Fading: r.Fading, NakagamiM: r.NakagamiM, SoftEdge: r.SoftEdge}
}

func linksOverTime(p *plan.Plan, moment time.Duration) (signals map[ends]units.DBm, changes []topologies.Event) {
	const step = 100 * time.Millisecond
	bare := *p // radios that go off stay events of their own
	bare.Nodes = slices.Clone(p.Nodes)
	for i := range bare.Nodes {
		bare.Nodes[i].Absent = false
	}
	table, events, names := linkemu.NewTable(&bare), p.Events, p.Names()
	signals, up := map[ends]units.DBm{}, map[ends]bool{}
	for now := time.Duration(0); now <= p.Duration; now += step {
		for table.Advance(now); len(events) > 0 && events[0].At <= now; events = events[1:] {
			if e := events[0]; e.Action != plan.RadioOff && e.Action != plan.RadioOn {
				table.Apply(now, e)
			}
		}
		for from := range names {
			for to := range names {
				d := ends{names[from], names[to]}
				_, exists := table.Link(from, to)
				_, known := signals[d]
				if exists && (!known || now <= moment) {
					signals[d] = roundTo(table.Signal(from, to), 0.1)
				}
				if !flip(up, d, exists) || now == 0 {
					continue
				}
				if !known {
					changes = addChange(changes, 0, d, false)
				}
				changes = addChange(changes, now, d, exists)
			}
		}
	}
	return signals, changes
}

// addChange cuts or restores one direction, in one event with the way back if that does the same.
func addChange(changes []topologies.Event, at time.Duration, d ends, up bool) []topologies.Event {
	for i, e := range slices.Backward(changes) {
		if link, _, _ := endsOf(e); link == d.reversed() && *e.At == at && up == (e.Restore != nil) {
			changes[i].OneWay = false
			return changes
		}
	}
	if up {
		return append(changes, topologies.Event{At: &at, Restore: []string{d.from, d.to}, OneWay: true})
	}
	return append(changes, topologies.Event{At: &at, Cut: []string{d.from, d.to}, OneWay: true})
}

// merge makes a path one hop shorter: a node's links and flows, and their events, go to a neighbour.
func merge(gone, heir string) edit {
	rename := func(names ...*string) {
		for _, name := range names {
			if *name == gone {
				*name = heir
			}
		}
	}
	return func(s *specimen) {
		// Of two links that become one, mend keeps the first.
		slices.SortStableFunc(s.links, func(a, b topologies.Link) int {
			return cmp.Compare(count(a.From == gone || a.To == gone), count(b.From == gone || b.To == gone))
		})
		for i := range s.links {
			rename(&s.links[i].From, &s.links[i].To)
		}
		for i := range s.flows {
			rename(&s.flows[i].From, &s.flows[i].To)
		}
		for i := range s.events {
			e := &s.events[i]
			e.Cut, e.Restore = slices.Clone(e.Cut), slices.Clone(e.Restore)
			for _, both := range [][]string{e.Cut, e.Restore} {
				if both != nil {
					rename(&both[0], &both[1])
				}
			}
			if e.Link != nil {
				e.Link = new(*e.Link)
				rename(&e.Link.From, &e.Link.To)
			}
		}
		dropNodes(gone)(s)
	}
}

func dropNodes(names ...string) edit {
	return func(s *specimen) {
		gone := setOf(names...)
		s.nodes = slices.DeleteFunc(s.nodes, func(n node) bool { return gone[n.Name] && !s.pinned[n.Name] })
	}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
