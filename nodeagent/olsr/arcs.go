package olsr

import (
	"cmp"
	"slices"
	"time"
)

// arc is a tuple that leads from the node that announced it to another.
type arc struct {
	prefix prefix
	until  time.Duration
	to     id
	cost   float32
}

// arcSet holds the two-hop tuples, the topology tuples or the associations of one originator.
type arcSet struct {
	arcs     []arc         // by prefix
	earliest time.Duration // no arc expires before this
	cursor   int           // after the last one found: messages tend to list them in order
}

// search returns where an arc is, or belongs.
func (s *arcSet) search(p prefix) (at int, found bool) {
	at = s.cursor
	if at >= len(s.arcs) {
		at = 0
	}
	if found = at < len(s.arcs) && s.arcs[at].prefix == p; !found {
		at, found = slices.BinarySearchFunc(s.arcs, p, func(a arc, p prefix) int { return cmp.Compare(a.prefix, p) })
	}
	s.cursor = at + 1
	return at, found
}

// putArc adds or refreshes an arc. It returns the arc if it is new or its cost has changed, and
// whether it is new.
func (a *agent) putArc(s *arcSet, p prefix, cost float32, until time.Duration) (changed *arc, added bool) {
	s.earliest = min(s.earliest, until)
	at, found := s.search(p)
	if found {
		old := &s.arcs[at]
		old.until = until
		if old.cost == cost {
			return nil, false
		}
		old.cost = cost
		return old, false
	}
	if len(s.arcs) == maxArcs {
		a.overflow("set of one node's announcements")
		return nil, false
	}
	to := a.intern(p)
	if to == nil {
		return nil, false
	}
	s.arcs = slices.Insert(s.arcs, at, arc{prefix: p, until: until, to: to.id, cost: cost})
	return &s.arcs[at], true
}

// withdraw makes an arc expire at the next purge.
func (s *arcSet) withdraw(p prefix) {
	if at, found := s.search(p); found {
		s.arcs[at].until, s.earliest = 0, 0
	}
}

// withdrawAll makes every arc expire at the next purge, unless it is refreshed first.
func (s *arcSet) withdrawAll() {
	for i := range s.arcs {
		s.arcs[i].until = 0
	}
	s.earliest = 0
}

// purge removes the expired arcs, and reports each.
func (a *agent) purge(s *arcSet, removed func(to id)) {
	if s.earliest <= a.now {
		s.earliest = never
		kept := s.arcs[:0]
		for _, arc := range s.arcs {
			if arc.until <= a.now {
				removed(arc.to)
				continue
			}
			s.earliest = min(s.earliest, arc.until)
			kept = append(kept, arc)
		}
		s.arcs = kept
	}
	a.expireAt(s.earliest)
}
