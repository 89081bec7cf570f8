package olsr

import (
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/leastcost"
)

// arc is a tuple that leads from the node that announced it to another.
type arc = leastcost.Arc[tuple]

type tuple struct {
	prefix prefix
	until  time.Duration
}

// arcSet holds the two-hop tuples, the topology tuples or the associations of one originator.
type arcSet struct {
	arcs []arc // by prefix
}

// search returns where an arc is, or belongs. Messages list addresses in rising runs, so it walks on
// from where the last search ended.
func (a *agent) search(s *arcSet, p prefix) (at int, found bool) {
	arcs := s.arcs
	if at = a.cursor; at >= len(arcs) || arcs[at].Tuple.prefix > p {
		at = 0
	}
	for at < len(arcs) && arcs[at].Tuple.prefix < p {
		at++
	}
	a.cursor = at
	return at, at < len(arcs) && arcs[at].Tuple.prefix == p
}

// putArc adds or refreshes an arc. It returns the arc if it is new or its cost has changed, and
// whether it is new.
func (a *agent) putArc(s *arcSet, p prefix, cost float32, until time.Duration) (changed *arc, added bool) {
	at, found := a.search(s, p)
	if found {
		old := &s.arcs[at]
		old.Tuple.until = until
		if old.Cost == cost {
			return nil, false
		}
		old.Cost = cost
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
	s.arcs = slices.Insert(s.arcs, at, arc{Tuple: tuple{prefix: p, until: until}, To: to.id, Cost: cost})
	return &s.arcs[at], true
}

// withdraw makes an arc expire at the next purge.
func (a *agent) withdraw(s *arcSet, p prefix) {
	if at, found := a.search(s, p); found {
		s.arcs[at].Tuple.until = 0
	}
}

// holdAll gives every arc the same time. With 0 they expire at the next purge, unless refreshed first.
func (s *arcSet) holdAll(until time.Duration) {
	for i := range s.arcs {
		s.arcs[i].Tuple.until = until
	}
}

// purge removes the expired arcs, and reports each. It returns when the next one expires.
func (a *agent) purge(s *arcSet, removed func(to id)) time.Duration {
	earliest, expired := never, false
	for i := range s.arcs {
		if until := s.arcs[i].Tuple.until; until > a.now {
			earliest = min(earliest, until)
		} else {
			expired = true
			removed(s.arcs[i].To)
		}
	}
	if expired {
		s.arcs = slices.DeleteFunc(s.arcs, func(arc arc) bool { return arc.Tuple.until <= a.now })
	}
	a.expireAt(earliest)
	return earliest
}
