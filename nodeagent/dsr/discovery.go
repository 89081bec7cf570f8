package dsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// target is a node that this one sends to.
type target struct {
	route  path // as last used
	usedAt time.Duration

	timer    *ondemand.Timer // of the discovery under way
	floods   int             // in that discovery
	failures int             // floods since the last route, which set the back-off
	askedAt  time.Duration
}

// discover starts a discovery, unless one is under way (8.2.1).
func (a *twoWay) discover(to netip.Addr, t *target) {
	if t.timer.Pending() {
		return
	}
	note := nodeagent.Discovery
	if t.route != nil {
		note = nodeagent.Rebuild
	}
	a.host.Note(note, to)
	a.sought = append(a.sought, to)
	t.route, t.floods = nil, 0
	if a.now()-t.askedAt > 2*a.MaxRequestPeriod {
		t.failures = 0
	}
	if a.NonpropRequestTimeout > 0 {
		a.ask(to, t, 1, a.NonpropRequestTimeout)
	} else {
		a.flood(to, t)
	}
}

func (a *twoWay) flood(to netip.Addr, t *target) {
	if t.floods > a.MaxRequestRexmt || !a.buffer.Has(a.now(), to) {
		a.buffer.Take(a.now(), to)
		a.endDiscovery(to, t)
		a.host.Note(nodeagent.GaveUp, to)
		return
	}
	// The jitter parts discoveries that began together, which would otherwise meet at every try.
	a.ask(to, t, a.DiscoveryHopLimit, ondemand.Backoff(a.RequestPeriod, a.MaxRequestPeriod, t.failures)+a.jitter())
	t.floods++
	t.failures++
}

func (a *twoWay) ask(to netip.Addr, t *target, hopLimit int, wait time.Duration) {
	m := a.newRequest(to, hopLimit)
	if e := a.lastError; e != nil { // so that no cache answers with the broken link (3.4.4)
		if far, _ := e.unreachable(); a.cache.isBroken(a.now(), linkOf(e.from, far)) {
			m.errors = []routeError{*e}
		}
	}
	a.host.Send(everyone, m.encode())
	t.askedAt, t.timer = a.now(), a.timers.After(wait, func() { a.flood(to, t) })
}

func (a *twoWay) endDiscovery(to netip.Addr, t *target) {
	a.timers.Stop(t.timer)
	a.sought = slices.DeleteFunc(a.sought, func(addr netip.Addr) bool { return addr == to })
}

// concludeDiscoveries sends the packets that new links have given a route (8.2.6).
func (a *twoWay) concludeDiscoveries() {
	if !a.cache.grew {
		return
	}
	a.cache.grew = false
	for _, to := range slices.Clone(a.sought) {
		if a.cache.route(a.now(), to, nil) == nil {
			continue
		}
		t := a.targets.use(to)
		t.failures = 0
		a.endDiscovery(to, t)
		a.host.Note(nodeagent.Found, to)
		for _, ip := range a.buffer.Take(a.now(), to) {
			a.originate(ip)
		}
	}
}

// takeRequest answers or relays a request (8.2.2). Its links may be one-way, so none is cached.
func (a *twoWay) takeRequest(m *message, from netip.Addr) {
	way := m.travelled(a.addr)
	if len(way) > 2 && way[len(way)-3] == a.addr {
		a.acquit(from) // it relayed what this node sent
	}
	if a.passedHere(m) {
		return
	}
	if m.request.target == a.addr {
		a.reply(way, nil)
		m.Dst = a.addr
		a.deliver(m)
		return
	}
	nonPropagating := m.TTL <= 1 && len(way) == 2 // it has no copies, so it need not be remembered
	if a.distrusts(from, m) || !nonPropagating && !a.requests.admit(a.now(), m.Src, m.request) {
		return
	}
	if a.CachedReplies && !m.HasData() && len(m.replies) == 0 { // 8.2.3
		onward := a.cache.route(a.now(), m.request.target, way[:len(way)-1])
		if onward != nil && len(way)+len(onward)-2 <= maxHops {
			a.reply(way, onward[1:])
			return
		}
	}
	a.broadcastAfter(a.jitter(), a.relayed(m))
}

// reply offers the route that leads along way to this node, and then onward. It goes back along way, to
// prove that those links work in both directions (8.2.4).
func (a *twoWay) reply(way, onward path) {
	m := a.unicastAlong(way.Reversed())
	m.replies = []routeReply{{route: slices.Concat(way[1:], onward)}}
	a.later(a.jitter(), func() { a.transmit(m) })
}
