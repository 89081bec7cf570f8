package dsr

import (
	"net/netip"
	"slices"
	"time"
)

// errorHoldoff is the least time between two errors to one node about one link (3.4.2).
const errorHoldoff = 100 * time.Millisecond

// linkBroke deals with a link that could not be confirmed, and with the packets that were sent over it.
func (a *twoWay) linkBroke(neighbor netip.Addr, lost ...[]byte) {
	a.cache.forget(a.now(), linkOf(a.addr, neighbor))
	for _, ip := range lost {
		if m, err := parse(ip); err == nil && m.request == nil {
			a.undeliverable(m)
		}
	}
}

// undeliverable reports that a packet's next hop is out of reach, and sends it another way if it can.
func (a *twoWay) undeliverable(m *message) {
	route, at := m.path()
	next, behind := route[at], route[:at]
	broken := routeError{kind: nodeUnreachable, salvage: m.route.salvage, from: a.addr, to: a.addr, detail: next.AsSlice()}
	m.ackRequest = nil
	if len(m.replies) > 0 {
		a.suspect(next)
	}
	if len(behind) > 1 {
		if _, isNew := a.reported.Visit(a.now(), [2]netip.Addr{behind[0], next}); isNew {
			a.report(behind, broken)
		}
	}
	switch {
	case m.Src == a.addr && m.HasData():
		a.lastError = &broken
		a.originate(m.AppendData(nil))
	case m.HasData() || len(m.errors) > 0:
		a.salvage(m, behind)
	}
}

// report sends an error back along the way by which a packet came to this node (8.3.4).
func (a *twoWay) report(way path, e routeError) {
	m := a.unicastAlong(way.Reversed())
	e.from, e.to = a.addr, way[0]
	m.errors = []routeError{e}
	a.transmit(m)
}

// salvage gives a packet a route from the cache (8.3.6), through none of the nodes that it has passed.
func (a *twoWay) salvage(m *message, behind path) {
	if int(m.route.salvage) >= a.MaxSalvageCount {
		return
	}
	if route := a.cache.route(a.now(), m.Dst, slices.Concat(behind, path{m.Src})); route != nil {
		a.cache.learn(a.now(), route)
		m.replies = nil
		m.follow(route, m.route.salvage+1)
		a.transmit(m)
	}
}

// takeErrors removes the links that a packet reports as broken (8.3.5).
func (a *twoWay) takeErrors(m *message) {
	for _, e := range m.errors {
		if far, ok := e.unreachable(); ok && m.Src != a.addr {
			if a.cache.forget(a.now(), linkOf(e.from, far)); e.to == a.addr {
				a.lastError = &e
			}
		}
	}
}

// resendErrors finds another way for errors of this node's that came back behind a new one (8.3.5).
func (a *twoWay) resendErrors(m *message) {
	if len(m.errors) < 2 || m.errors[1].from != a.addr {
		return
	}
	if route := a.cache.route(a.now(), m.errors[1].to, nil); route != nil {
		again := a.unicastAlong(route)
		again.follow(route, m.errors[0].salvage)
		again.errors = m.errors[1:]
		a.transmit(again)
	}
}
