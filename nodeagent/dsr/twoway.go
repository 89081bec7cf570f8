package dsr

import (
	"hash/crc32"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// twoWay is the RFC's DSR, for a network whose unicasts need links that work both ways (3.3.1).
type twoWay struct {
	agent
	linkFeedback bool // in place of network-layer ACKs
	cache        *cache
	targets      *table[netip.Addr, target]
	sought       path // the targets of the discoveries under way
	blacklist    *table[netip.Addr, suspect]
	hops         *table[netip.Addr, nextHop]
	asked        ondemand.Seen[hopID, question]
	lastAckID    uint16
	lastError    *routeError // that concerned this node's own packets
	reported     ondemand.Seen[[2]netip.Addr, struct{}]
	shortened    ondemand.Seen[[2]netip.Addr, struct{}] // the gratuitous route reply table (4.4)
	delivered    ondemand.Seen[fingerprint, struct{}]
}

func newTwoWay(host nodeagent.Host, node nodeagent.Node, o *options) *twoWay {
	a := &twoWay{
		agent:        newAgent(host, node, o),
		linkFeedback: node.Acknowledged && !o.tunesNetworkACKs(),
		cache:        newCache(node.Addr, o.RouteCacheTimeout),
		blacklist:    newTable[netip.Addr, suspect](tableSize, nil),
		asked:        ondemand.Seen[hopID, question]{Size: tableSize, Lifetime: copyLifetime},
		lastAckID:    uint16(node.Rand.Uint32()),
		reported:     ondemand.Seen[[2]netip.Addr, struct{}]{Size: tableSize, Lifetime: errorHoldoff},
		shortened:    ondemand.Seen[[2]netip.Addr, struct{}]{Size: tableSize, Lifetime: o.GratReplyHoldoff},
		delivered:    ondemand.Seen[fingerprint, struct{}]{Size: 4 * tableSize, Lifetime: copyLifetime},
	}
	a.targets = newTable(tableSize, a.endDiscovery)
	a.hops = newTable(tableSize, func(_ netip.Addr, h *nextHop) { a.timers.Stop(h.timer) })
	return a
}

func (a *twoWay) Unrouted(now time.Duration, ip []byte) {
	a.timers.Enter(now)
	a.originate(ip)
}

// originate sends a packet of the node's own, or keeps it until there is a route (8.1.1).
func (a *twoWay) originate(ip []byte) {
	m, ok := a.own(ip)
	if !ok {
		return
	}
	t, route := a.targets.use(m.Dst), a.cache.route(a.now(), m.Dst, nil)
	if a.now()-t.usedAt > a.RouteCacheTimeout {
		t.route = nil // it expired, and did not break
	}
	if route == nil {
		a.buffer.Add(a.now(), m.Dst, ip)
		a.discover(m.Dst, t)
		return
	}
	if !slices.Equal(route, t.route) && !a.cache.holds(t.route) {
		a.host.Note(nodeagent.Switch, m.Dst)
	}
	t.route, t.usedAt = route, a.now()
	a.cache.learn(a.now(), route)
	m.follow(route, 0)
	a.transmit(m)
}

func (a *twoWay) Receive(now time.Duration, frame nodeagent.Frame) {
	a.timers.Enter(now)
	m := a.read(frame, new(parser))
	switch {
	case m == nil:
	case m.request != nil:
		if !m.doomed && (frame.To == everyone || frame.To == a.addr) {
			a.takeErrors(m)
			a.takeRequest(m, frame.From)
		}
	case m.nextHop() == a.addr:
		a.takeUnicast(m, frame.From)
	case a.Promiscuous && !m.doomed:
		a.overhear(m)
	}
	a.concludeDiscoveries()
}

// takeUnicast processes a packet whose next hop is this node (8.1.4).
func (a *twoWay) takeUnicast(m *message, from netip.Addr) {
	if h := a.hops.find(from); h != nil {
		h.heard = true
	}
	if a.acknowledge(m, from) {
		return
	}
	route, at := m.path()
	if m.unsupported != 0 {
		a.report(route[:at+1], routeError{kind: optionNotSupported, salvage: m.route.salvage, detail: []byte{m.unsupported}})
	}
	if m.doomed {
		return
	}
	a.learn(m, route, at, a.cache.confirm)
	a.takeErrors(m)
	for _, answer := range m.acks {
		if answer.to == a.addr {
			a.takeAck(answer)
		}
	}
	if len(m.acks) > 0 || len(m.replies) > 0 {
		a.acquit(from)
	}
	if m.Dst == a.addr {
		a.resendErrors(m)
		a.deliver(m)
	} else if m.advance() {
		a.transmit(m)
	}
}

// learn caches the links of a unicast that has come as far as route[at]. Those ahead of a reply are left
// out: only the reply's crossing shows that they work both ways (3.3.1). So are external hops.
func (a *twoWay) learn(m *message, route path, at int, crossed func(time.Duration, path)) {
	first, end := 0, len(route)
	if m.route.external&firstExternal != 0 {
		first++
	}
	if m.route.external&lastExternal != 0 {
		end--
	}
	crossed(a.now(), route[first:min(at+1, end)])
	if len(m.replies) == 0 {
		a.cache.learn(a.now(), route[max(at, first):end])
	}
	for _, reply := range m.replies {
		found := slices.Concat(path{m.Dst}, reply.route)
		if reply.flags&replyExternal != 0 {
			found = found[:len(found)-1]
		}
		if i := slices.Index(found, route[at]); i >= 0 && !slices.ContainsFunc(found, isGroup) {
			a.cache.learn(a.now(), found[i:])
		}
	}
}

// overhear learns from a unicast between others, and offers its source a shorter route (3.4.3).
func (a *twoWay) overhear(m *message) {
	route, at := m.path()
	a.learn(m, route, at-1, a.cache.learn)
	a.takeErrors(m)
	here, sender := slices.Index(route, a.addr), route[at-1]
	if here <= at || !m.HasData() || m.route.salvage > 0 || a.isProbable(sender) {
		return
	}
	if _, isNew := a.shortened.Visit(a.now(), [2]netip.Addr{m.Src, sender}); isNew {
		a.reply(slices.Concat(route[:at], path{a.addr}), route[here+1:])
	}
}

// fingerprint tells a packet from others, without an option that the RFC does not have.
type fingerprint struct {
	src netip.Addr
	id  uint16
	sum uint32
}

// deliver passes a packet up once. It comes twice if it was salvaged when only an ACK was lost.
func (a *twoWay) deliver(m *message) {
	if !m.HasData() {
		return
	}
	ip := m.AppendData(nil)
	if m.ID() != 0 { // without an identification, the same bytes may well be another packet
		const fragmentFields = 6
		sum := crc32.Update(uint32(be.Uint16(ip[fragmentFields:])), crc32.IEEETable, m.Payload)
		if _, isNew := a.delivered.Visit(a.now(), fingerprint{m.Src, m.ID(), sum}); !isNew {
			return
		}
	}
	a.host.Deliver(ip)
}
