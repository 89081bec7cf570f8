package lbsr

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// loop leads from the source through the target and back. Neither half has a cycle, though a node
// may stand in both.
type loop struct {
	route ondemand.Path
	hops  int    // to the target
	id    uint16 // of its latest use
	// Once it has broken, the links of route[intact:silent+1] are suspect: an LPROB has come through
	// as far as intact, and the node at silent has timed out.
	intact, silent int
}

func (l *loop) suspects() ondemand.Path { return l.route[min(l.intact, l.silent) : l.silent+1] }

// loopTable holds the loops that one flood has found.
type loopTable struct {
	through []*loop         // the target, in the order found
	aside   []ondemand.Path // those that miss the target, which serve for probing
	broken  []*loop
}

// add keeps a route that is new, if there are fewer than limit of its sort.
func (t *loopTable) add(route ondemand.Path, target netip.Addr, limit int) {
	at := slices.Index(route, target)
	if at < 0 {
		if len(t.aside) < limit {
			t.aside = append(t.aside, route)
		}
		return
	}
	out := route[:at+1].WithoutCycles()
	route = slices.Concat(out, route[at:].WithoutCycles()[1:])
	if len(t.through) < limit && !slices.ContainsFunc(t.through, func(l *loop) bool { return slices.Equal(l.route, route) }) {
		t.through = append(t.through, &loop{route: route, hops: len(out) - 1})
	}
}

// isValid takes every break into account, so that news of one never clears another's suspects.
func (t *loopTable) isValid(l *loop) bool {
	return !slices.ContainsFunc(t.broken, func(b *loop) bool { return shareLink(l.route, b.suspects()) })
}

// best returns the valid loop with the fewest hops to the target, then in all, or nil.
func (t *loopTable) best() (best *loop) {
	for _, l := range t.through {
		if (best == nil || cmp.Or(l.hops-best.hops, len(l.route)-len(best.route)) < 0) && t.isValid(l) {
			best = l
		}
	}
	return best
}

// invalidate suspects every link upstream of a node that timed out (3.2, step 3).
func (t *loopTable) invalidate(l *loop, silent int) {
	l.intact, l.silent = 0, silent
	if !slices.Contains(t.broken, l) {
		t.broken = append(t.broken, l)
	}
}

// narrow applies a later DBREAK (3.2, step 4) or a returned LPROB (3.3, step 3). For the latter the
// paper's step clears the link after the last node reached too, which nothing has proved; its
// introduction to 3.3 does not.
func (t *loopTable) narrow(m message) {
	for _, l := range t.broken {
		switch {
		case l.id != m.id:
		case m.kind == kindBreak:
			l.silent = min(l.silent, m.reporter)
		default:
			l.intact = max(l.intact, sharedStart(l.route, m.route)-1)
		}
	}
}

// probes returns the routes that could show a part of a broken loop to be intact (3.3, step 1).
func (t *loopTable) probes(broken *loop) []ondemand.Path {
	routes := slices.Clone(t.aside)
	for _, l := range t.through {
		routes = append(routes, l.route)
	}
	return slices.DeleteFunc(routes, func(r ondemand.Path) bool { return !shareLink(r, broken.route[:broken.silent]) })
}

func shareLink(a, b ondemand.Path) bool {
	for i := 1; i < len(b); i++ {
		if a.HasLink(b[i-1], b[i]) {
			return true
		}
	}
	return false
}

// sharedStart counts the nodes with which both paths begin.
func sharedStart(a, b ondemand.Path) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}
