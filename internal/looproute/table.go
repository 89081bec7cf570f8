package looproute

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/shim"
)

// Loop leads from the source through the target and back. Neither half has a cycle, though a node
// may stand in both.
type Loop struct {
	Route shim.Path
	hops  int    // to the target
	ID    uint16 // of its latest use
	// Once it has broken, the links of route[intact:silent+1] are suspect: an LPROB has come through
	// as far as intact, and the node at silent has timed out.
	intact, silent int
}

func (l *Loop) suspects() shim.Path { return l.Route[min(l.intact, l.silent) : l.silent+1] }

// Table holds the loops that one flood has found.
type Table struct {
	Through []*Loop     // the target, in the order found
	aside   []shim.Path // those that miss the target, which serve for probing
	broken  []*Loop
}

// Add keeps a route that is new, if there are fewer than limit of its sort.
func (t *Table) Add(route shim.Path, target netip.Addr, limit int) {
	at := slices.Index(route, target)
	if at < 0 {
		if len(t.aside) < limit {
			t.aside = append(t.aside, route)
		}
		return
	}
	out := route[:at+1].WithoutCycles()
	route = slices.Concat(out, route[at:].WithoutCycles()[1:])
	if len(t.Through) < limit && !slices.ContainsFunc(t.Through, func(l *Loop) bool { return slices.Equal(l.Route, route) }) {
		t.Through = append(t.Through, &Loop{Route: route, hops: len(out) - 1})
	}
}

// IsValid takes every break into account, so that news of one never clears another's suspects.
func (t *Table) IsValid(l *Loop) bool {
	return !slices.ContainsFunc(t.broken, func(b *Loop) bool { return ShareLink(l.Route, b.suspects()) })
}

// Best returns the valid loop with the fewest hops to the target, then in all, or nil.
func (t *Table) Best() (best *Loop) {
	for _, l := range t.Through {
		if (best == nil || cmp.Or(l.hops-best.hops, len(l.Route)-len(best.Route)) < 0) && t.IsValid(l) {
			best = l
		}
	}
	return best
}

// Invalidate suspects every link upstream of a node that timed out (3.2, step 3).
func (t *Table) Invalidate(l *Loop, silent int) {
	l.intact, l.silent = 0, silent
	if !slices.Contains(t.broken, l) {
		t.broken = append(t.broken, l)
	}
}

// Narrow applies a later DBREAK (3.2, step 4) or a returned LPROB (3.3, step 3). For the latter the
// paper's step clears the link after the last node reached too, which nothing has proved; its
// introduction to 3.3 does not.
func (t *Table) Narrow(m Message) {
	for _, l := range t.broken {
		switch {
		case l.ID != m.ID:
		case m.Kind == KindBreak:
			l.silent = min(l.silent, m.Reporter)
		default:
			l.intact = max(l.intact, sharedStart(l.Route, m.Route)-1)
		}
	}
}

// Probes returns the routes that could show a part of a broken loop to be intact (3.3, step 1).
func (t *Table) Probes(broken *Loop) []shim.Path {
	routes := slices.Clone(t.aside)
	for _, l := range t.Through {
		routes = append(routes, l.Route)
	}
	return slices.DeleteFunc(routes, func(r shim.Path) bool { return !ShareLink(r, broken.Route[:broken.silent]) })
}

// ShareLink reports whether two paths have a directed link in common.
func ShareLink(a, b shim.Path) bool {
	for i := 1; i < len(b); i++ {
		if a.HasLink(b[i-1], b[i]) {
			return true
		}
	}
	return false
}

// sharedStart counts the nodes with which both paths begin.
func sharedStart(a, b shim.Path) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}
