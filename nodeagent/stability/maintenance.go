package stability

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

// The paper leaves it to the upper layer to miss an acknowledgement and ask for a new discovery (V.A).
// An IP stack does not, so the source asks the destination for one while it sends.

func (a *agent) check(r *route) {
	if r.check.Pending() {
		return
	}
	var try func(left int)
	try = func(left int) {
		if left == 0 {
			a.breakRoute(r, true)
			return
		}
		a.sendControl(kindCheck, uint32(a.clock()), r.path)
		r.check = a.timers.After(a.CheckTimeout+r.roundTrip, func() { try(left - 1) })
	}
	try(a.CheckTries)
}

func (a *agent) receiveConfirm(m routed) {
	r, took := a.routes[m.path[0]], a.clock().since(stamp(m.value))
	if r == nil || !r.isReverseOf(m.path) || took < 0 {
		return
	}
	a.timers.Stop(r.check)
	r.roundTrip, r.nextCheck = min(time.Duration(took)*time.Millisecond, maxRoundTrip), a.now()+a.CheckInterval
}

// maxRoundTrip bounds what one slow answer adds to later waits.
const maxRoundTrip = 10 * time.Second

// Failed implements [nodeagent.LinkWatcher]. The packet is not sent again, since it may have arrived.
func (a *agent) Failed(now time.Duration, neighbor netip.Addr, ip []byte) {
	a.timers.Enter(now)
	if !a.isBroken(neighbor) {
		return
	}
	a.breakLink(a.addr, neighbor)
	p, err := shim.Parse(ip)
	if err != nil || p.Kind != kindData && p.Kind != kindCheck {
		return
	}
	m, err := parseRouted(p.Body)
	if err != nil || m.position == 1 || m.path[m.position-1] != a.addr {
		return
	}
	if _, isNew := a.reported.Visit(now, [2]netip.Addr{m.path[0], neighbor}); isNew {
		a.sendControl(kindError, be.Uint32(neighbor.AsSlice()), m.path[:m.position].Reversed())
	}
}

// isBroken counts a failure. Collisions cause single ones, and a needless discovery is slow.
func (a *agent) isBroken(neighbor netip.Addr) bool {
	if a.failures[neighbor] == 0 && len(a.failures) == maxNeighbors {
		clear(a.failures)
	}
	a.failures[neighbor]++
	return a.failures[neighbor] >= a.MaxFailures
}

func (a *agent) breakLink(from, to netip.Addr) {
	for _, r := range a.sortedRoutes() {
		if r.path.HasLink(from, to) {
			a.breakRoute(r, a.inUse(r))
		}
	}
}

func (a *agent) breakRoute(r *route, rebuild bool) {
	a.deleteRoute(r)
	if rebuild {
		a.startSearch(last(r.path), nodeagent.Rebuild)
	}
}
