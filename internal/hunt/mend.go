package hunt

import (
	"cmp"
	"slices"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// mend drops what an edit has left without meaning, which a scenario would refuse.
func (s *specimen) mend() {
	has := setOf(s.names()...)
	joins := func(e ends) bool { return has[e.from] && has[e.to] && e.from != e.to }
	linked := map[ends]bool{}
	s.links = slices.DeleteFunc(s.links, func(l topologies.Link) bool {
		return !joins(ends{l.From, l.To}) || !flip(linked, ends{l.From, l.To}, true)
	})
	for i := range s.flows {
		if flow := &s.flows[i]; flow.Stop != nil && *flow.Stop >= s.duration {
			flow.Stop = nil
		}
	}
	s.flows = slices.DeleteFunc(s.flows, func(f topologies.Flow) bool {
		return !joins(ends{f.From, f.To}) || *f.Start >= *cmp.Or(f.Stop, &s.duration)
	})
	slices.SortStableFunc(s.events, func(a, b topologies.Event) int { return cmp.Compare(*a.At, *b.At) })
	now := state{byGraph: s.byGraph, linked: linked, cut: map[ends]bool{}, absent: map[string]bool{}, silent: map[string]bool{}, halted: map[string]bool{}}
	s.events = slices.DeleteFunc(s.events, func(e topologies.Event) bool {
		link, _, ofLink := endsOf(e)
		return *e.At > s.duration || ofLink && !joins(link) || !ofLink && !has[subjectOf(e)] || !now.changesBy(e)
	})
	for i := range s.nodes {
		s.nodes[i].path = tighten(s.nodes[i].path)
	}
}

// state is what the events so far have done.
type state struct {
	byGraph                bool
	linked, cut            map[ends]bool
	absent, silent, halted map[string]bool
}

func (s state) changesBy(e topologies.Event) (changes bool) {
	if link, oneWay, ok := endsOf(e); ok {
		directions := link.directions(oneWay)
		if e.Link == nil && s.byGraph && !slices.ContainsFunc(directions, func(d ends) bool { return s.linked[d] }) {
			return false
		}
		for _, direction := range directions {
			if e.Link != nil {
				changes = flip(s.linked, direction, true) || changes || e.Link.RSSI != nil || e.Link.Quality != topologies.Quality{}
			} else {
				changes = flip(s.cut, direction, e.Cut != nil) || changes
			}
		}
		return changes
	}
	switch name := subjectOf(e); name {
	case e.Join, e.Leave:
		if changes = flip(s.absent, name, name == e.Leave); changes {
			s.silent[name], s.halted[name] = s.absent[name], s.absent[name]
		}
		return changes
	case e.RadioOff, e.RadioOn:
		return !s.absent[name] && flip(s.silent, name, name == e.RadioOff)
	case e.Stop, e.Start:
		return !s.absent[name] && flip(s.halted, name, name == e.Stop)
	}
	return true
}

// flip sets a state, and reports whether that changed it.
func flip[K comparable](states map[K]bool, key K, state bool) bool {
	changed := states[key] != state
	states[key] = state
	return changed
}

// tighten leaves out the fixes that say nothing.
func tighten(path []plan.Fix) (tight []plan.Fix) {
	for i, fix := range path {
		next := path[min(i+1, len(path)-1)]
		switch {
		case i+1 < len(path) && (next == fix || next.At == 0):
		case len(tight) > 0 && fix.Position == tight[len(tight)-1].Position && fix.Position == next.Position:
		default:
			tight = append(tight, fix)
		}
	}
	return tight
}
