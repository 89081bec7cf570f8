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
	arcs []arc // by prefix
}

// search returns where an arc is, or belongs. Messages list addresses in rising runs, so it walks on
// from where the last search ended.
func (a *agent) search(s *arcSet, p prefix) (at int, found bool) {
	arcs := s.arcs
	if at = a.cursor; at >= len(arcs) || arcs[at].prefix > p {
		at = 0
	}
	for at < len(arcs) && arcs[at].prefix < p {
		at++
	}
	a.cursor = at
	return at, at < len(arcs) && arcs[at].prefix == p
}

// putArc adds or refreshes an arc. It returns the arc if it is new or its cost has changed, and
// whether it is new.
func (a *agent) putArc(s *arcSet, p prefix, cost float32, until time.Duration) (changed *arc, added bool) {
	at, found := a.search(s, p)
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
func (a *agent) withdraw(s *arcSet, p prefix) {
	if at, found := a.search(s, p); found {
		s.arcs[at].until = 0
	}
}

// holdAll gives every arc the same time. With 0 they expire at the next purge, unless refreshed first.
func (s *arcSet) holdAll(until time.Duration) {
	for i := range s.arcs {
		s.arcs[i].until = until
	}
}

// purge removes the expired arcs, and reports each. It returns when the next one expires.
func (a *agent) purge(s *arcSet, removed func(to id)) time.Duration {
	earliest, expired := never, false
	for i := range s.arcs {
		if until := s.arcs[i].until; until > a.now {
			earliest = min(earliest, until)
		} else {
			expired = true
			removed(s.arcs[i].to)
		}
	}
	if expired {
		s.arcs = slices.DeleteFunc(s.arcs, func(arc arc) bool { return arc.until <= a.now })
	}
	a.expireAt(earliest)
	return earliest
}
