package linkemu

import (
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// graphSignal is the signal of a link that an event adds to a graph without giving one.
const graphSignal units.DBm = -50

type pair struct{ from, to int }

// setting is what a graph or an event said about one directed pair.
type setting struct {
	quality   plan.Quality
	signal    units.DBm
	hasSignal bool
	gone      bool
}

// effective holds the jitter at the delay. The setting keeps the jitter as given, for when the delay
// rises again.
func (s setting) effective() plan.Quality {
	s.quality.Jitter = min(s.quality.Jitter, s.quality.Delay)
	return s.quality
}

func (s setting) with(c plan.LinkChange) setting {
	s.hasSignal, s.gone = s.hasSignal || c.Signal != nil, c.Gone
	take(&s.signal, c.Signal)
	take(&s.quality.Loss, c.Loss)
	take(&s.quality.Delay, c.Delay)
	take(&s.quality.Jitter, c.Jitter)
	take(&s.quality.Rate, c.Rate)
	take(&s.quality.Queue, c.Queue)
	return s
}

func take[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}

// script is all that the scenario has said about links so far, apart from geometry.
type script struct {
	plan     *plan.Plan
	settings map[pair]setting // by graph, these are the pairs that are joined
	cut      map[pair]bool
	off      []bool
	wired    map[pair]bool // by geometry, the pairs that are in reach at any distance
	wiredTo  map[int][]int // by node, those with a wire to it or from it
}

func newScript(p *plan.Plan) script {
	s := script{plan: p, settings: map[pair]setting{}, cut: map[pair]bool{}, off: make([]bool, len(p.Nodes))}
	for number := range p.Nodes {
		s.off[number] = p.Nodes[number].Absent
	}
	s.wired, s.wiredTo = map[pair]bool{}, map[int][]int{}
	for _, link := range p.Links {
		s.settings[pair{link.From, link.To}] = setting{link.Quality, link.Signal, true, link.Gone}
		if p.Geometric {
			s.wired[pair{link.From, link.To}] = true
			s.wiredTo[link.From], s.wiredTo[link.To] = append(s.wiredTo[link.From], link.To), append(s.wiredTo[link.To], link.From)
		}
	}
	return s
}

func (s *script) allows(from, to int) bool {
	return from != to && !s.off[from] && !s.off[to] && !s.cut[pair{from, to}]
}

func (s *script) setting(from, to int) setting {
	if given, ok := s.settings[pair{from, to}]; ok {
		return given
	}
	return setting{s.plan.Nodes[from].Radio.Quality, graphSignal, !s.plan.Geometric, false}
}

// Apply carries out an event at a time, and returns the changes as Advance does. Events that are not
// about links or positions change nothing.
func (t *Table) Apply(now time.Duration, e plan.Event) []Change {
	t.moveTo(now)
	switch e.Action {
	case plan.Cut, plan.Restore, plan.SetLink:
		t.applyToLink(e.Node, e.Peer, &e)
		if !e.OneWay {
			t.applyToLink(e.Peer, e.Node, &e)
		}
	case plan.RadioOff, plan.RadioOn:
		t.switchRadio(e.Node, e.Action == plan.RadioOff)
	case plan.Move:
		if t.geometry != nil {
			t.geometry.place(e.Node, e.Position)
		}
	}
	return t.sortedChanges()
}

// switchRadio looks only at the nodes nearby, since thousands may join and leave in a run.
func (t *Table) switchRadio(node int, off bool) {
	t.script.off[node] = off
	refresh := func(other int) {
		t.refresh(node, other)
		t.refresh(other, node)
	}
	if g := t.geometry; g != nil {
		g.nearby = append(g.grid.appendNear(g.nearby[:0], node), t.script.wiredTo[node]...)
		for _, other := range g.nearby {
			refresh(other)
		}
		return
	}
	for other := range t.out {
		refresh(other)
	}
}

func (t *Table) applyToLink(from, to int, e *plan.Event) {
	switch e.Action {
	case plan.Cut:
		t.script.cut[pair{from, to}] = true
	case plan.Restore:
		delete(t.script.cut, pair{from, to})
	default:
		t.alter(from, to, e.Change)
	}
	t.refresh(from, to)
}

func (t *Table) alter(from, to int, change plan.LinkChange) {
	before := t.script.setting(from, to)
	after := before.with(change)
	t.script.settings[pair{from, to}] = after
	before.quality, after.quality = before.effective(), after.effective()
	if i, exists := t.find(from, to); exists && after != before && !after.gone {
		t.out[from][i].Quality = after.quality
		t.changes = append(t.changes, Change{from, to, Altered})
	}
}
