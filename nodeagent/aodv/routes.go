package aodv

import (
	"cmp"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// route is an entry of the routing table (6.2).
//
// Routes hold no loop because the next hop's entry is always the better one: it has a newer
// sequence number, or the same and fewer hops. So an entry's number never falls, it rises when the
// route is lost, and the entry outlasts every route that leads through it.
type route struct {
	dest       addr
	next       *neighbor // nil while the route is invalid
	hops       uint8     // the last known
	seq        sequence
	hasSeq     bool // a number was ever known
	numbered   bool // seq came with this route, and is not left from an earlier one
	broke      bool // it was lost, and did not just expire
	installed  bool // the IP stack has it
	precursors []addr
	answered   addr // the destination of the last RREP sent this way since the last RREQ came

	// expires ends a valid route, and deletes an invalid one.
	expires time.Duration
	// backed is the same, but for what the next hop knows of: not traffic in the other direction.
	backed    time.Duration
	usedUntil time.Duration
	timer     *ondemand.Timer
	timerAt   time.Duration
}

func (r *route) valid() bool { return r != nil && r.next != nil }

func (r *route) direct() bool { return r.valid() && r.next.addr == r.dest }

// improvedBy is the rule of 6.2 and 6.7. A route without a number of its own still refuses one older
// than the last that it knew.
func (r *route) improvedBy(seq sequence, hops uint8) bool {
	return !r.hasSeq || seq.newerThan(r.seq) || seq == r.seq && (!r.numbered || hops < r.hops)
}

func (r *route) addPrecursor(n addr) {
	if !slices.Contains(r.precursors, n) && len(r.precursors) < maxNeighbors {
		r.precursors = append(r.precursors, n)
	}
}

// prolong keeps a valid route, for a reason that its next hop knows of too.
func (r *route) prolong(until time.Duration) {
	r.backed, r.expires = max(r.backed, until), max(r.expires, until)
}

// entry finds or adds an entry. It is nil if the table is full.
func (a *agent) entry(dest addr) *route {
	r := a.routes[dest]
	if r == nil {
		if len(a.routes) >= maxRoutes {
			a.overflow("routing table")
			return nil
		}
		r = &route{dest: dest}
		a.routes[dest] = r
	}
	return r
}

// learn takes a route from a RREQ or RREP. It returns the entry, and whether that changed.
func (a *agent) learn(dest addr, seq sequence, hops uint8, via *neighbor, lifetime time.Duration) (*route, bool) {
	r := a.entry(dest)
	switch {
	case r == nil:
		return nil, false
	case r.improvedBy(seq, hops):
		r.seq, r.hasSeq, r.numbered = seq, true, true
		a.point(r, via, hops, lifetime)
		return r, true
	case r.next == via && r.seq == seq:
		r.prolong(a.now() + lifetime)
	}
	return r, false
}

// learnNeighbor makes the route to a node that was heard, without a sequence number (6.5, 6.7). A
// longer route that works gives way only to a link that is known to work in both directions.
func (a *agent) learnNeighbor(n *neighbor, lifetime time.Duration) *route {
	if a.distrusts(n) {
		return nil
	}
	r := a.entry(n.addr)
	switch {
	case r == nil:
	case r.direct():
		r.prolong(a.now() + lifetime)
	case !r.valid() || a.trusts(n):
		a.point(r, n, 1, lifetime)
	case a.now() < r.usedUntil:
		a.probe(n)
	}
	return r
}

// point makes a route valid, through a neighbour.
func (a *agent) point(r *route, via *neighbor, hops uint8, lifetime time.Duration) {
	sameHop, sameLength := r.next == via, r.hops == hops
	if !r.valid() {
		r.expires = 0
	}
	if !sameHop {
		r.backed = 0
	}
	r.next, r.hops, r.broke = via, hops, false
	r.prolong(a.now() + lifetime)
	a.watch(r)
	switch {
	case r.installed && sameHop && sameLength:
	case r.installed && sameHop || a.trusts(via):
		a.install(r)
	default:
		a.uninstall(r)
		if a.buffer.Has(a.now(), r.dest.ip()) || a.searches[r.dest] != nil {
			a.probe(via)
		}
	}
}

// install hands a valid route to the IP stack, and sends what waited for it.
func (a *agent) install(r *route) {
	r.installed = true
	a.host.SetRoute(nodeagent.Route{Prefix: r.dest.prefix(), NextHop: r.next.addr.ip(), Hops: int(r.hops)})
	a.endSearch(r.dest, nodeagent.Found)
	for _, packet := range a.buffer.Take(a.now(), r.dest.ip()) {
		a.forward(r, packet)
	}
}

func (a *agent) uninstall(r *route) {
	if r.installed {
		r.installed = false
		a.host.DeleteRoute(r.dest.prefix())
	}
}

// invalidate ends a valid route (6.11). The higher number refuses every route that led through it.
func (a *agent) invalidate(r *route) {
	if r.numbered {
		r.seq++
	}
	r.next, r.numbered, r.precursors, r.expires = nil, false, nil, a.now()+a.DeletePeriod
	a.uninstall(r)
	a.watch(r)
	a.reroute(r.dest)
}

// watch makes sure that an entry is looked at when it expires. A longer life leaves the timer as it
// is, so that a packet costs no timer.
func (a *agent) watch(r *route) {
	if r.timer.Pending() && r.timerAt <= r.expires {
		return
	}
	a.timers.Stop(r.timer)
	r.timerAt = r.expires
	r.timer = a.timers.After(r.expires-a.now(), func() { a.expire(r) })
}

func (a *agent) expire(r *route) {
	switch {
	case a.now() < r.expires:
		a.watch(r)
	case r.valid():
		a.invalidate(r)
	case a.searches[r.dest] != nil: // 6.4
		r.expires = a.now() + 2*a.NetTraversalTime
		a.watch(r)
	default:
		delete(a.routes, r.dest)
	}
}

// routesVia lists the valid routes through a neighbour, by destination.
func (a *agent) routesVia(n *neighbor) (routes []*route) {
	for _, r := range a.routes {
		if r.next == n {
			routes = append(routes, r)
		}
	}
	slices.SortFunc(routes, func(x, y *route) int { return cmp.Compare(x.dest, y.dest) })
	return routes
}
