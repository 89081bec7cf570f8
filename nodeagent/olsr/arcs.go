package olsr

import (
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
	arcs   []arc // by prefix
	cursor int   // where the last search ended
}

// search returns where an arc is, or belongs. Messages list addresses in rising runs, so it walks on
// from the last one.
func (s *arcSet) search(p prefix) (at int, found bool) {
	if at = s.cursor; at >= len(s.arcs) || s.arcs[at].prefix > p {
		at = 0
	}
	for at < len(s.arcs) && s.arcs[at].prefix < p {
		at++
	}
	s.cursor = at
	return at, at < len(s.arcs) && s.arcs[at].prefix == p
}

// putArc adds or refreshes an arc. It returns the arc if it is new or its cost has changed, and
// whether it is new.
func (a *agent) putArc(s *arcSet, p prefix, cost float32, until time.Duration) (changed *arc, added bool) {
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
		s.arcs[at].until = 0
	}
}

// withdrawAll makes every arc expire at the next purge, unless it is refreshed first.
func (s *arcSet) withdrawAll() {
	for i := range s.arcs {
		s.arcs[i].until = 0
	}
}

// purge removes the expired arcs, and reports each.
func (a *agent) purge(s *arcSet, removed func(to id)) {
	earliest := never
	for i := range s.arcs {
		earliest = min(earliest, s.arcs[i].until)
	}
	if earliest > a.now {
		a.expireAt(earliest)
		return
	}
	s.arcs = slices.DeleteFunc(s.arcs, func(arc arc) bool {
		a.expireAt(arc.until)
		if arc.until <= a.now {
			removed(arc.to)
		}
		return arc.until <= a.now
	})
}
