package dsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// oneWay is the paper's DSR for one-way links: a flood each way, end-to-end ACKs and no cache. It is no
// LinkWatcher, since a unicast over a one-way link fails though it arrives.
type oneWay struct {
	agent
	control    *relayControl // nil in the baseline
	peers      *table[netip.Addr, peer]
	parser     parser // this mode keeps no message beyond its frame
	lastNumber uint32
	delivered  ondemand.Seen[numbered, struct{}]
}

// peer is the other end of a connection.
type peer struct {
	addr   netip.Addr
	route  path // kept when it breaks, for its length and for receipts
	usable bool
	usedAt time.Duration
	untold path // the peer's route to this node, until a receipt shows that it has one

	search   *ondemand.Timer // the wait for an answer, or the pause after giving up
	tries    int             // in the search under way; 0 if there is none
	failures int             // searches since the last route, which set the pause

	flight
}

func newOneWay(host nodeagent.Host, node nodeagent.Node, o *options) *oneWay {
	a := &oneWay{
		agent: newAgent(host, node, o), lastNumber: node.Rand.Uint32(),
		delivered: ondemand.Seen[numbered, struct{}]{Size: 4 * tableSize, Lifetime: o.SendBufferTimeout + copyLifetime},
	}
	a.peers = newTable(tableSize, func(_ netip.Addr, p *peer) {
		a.timers.Stop(p.search)
		a.timers.Stop(p.owedTimer)
		a.ground(p)
	})
	return a
}

func (a *oneWay) peer(addr netip.Addr) *peer {
	p := a.peers.use(addr)
	p.addr = addr
	return p
}

func (a *oneWay) Unrouted(now time.Duration, ip []byte) {
	a.timers.Enter(now)
	m, ok := a.own(ip)
	if !ok {
		return
	}
	p := a.peer(m.Dst)
	if p.usable && now-p.usedAt > a.RouteIdleTimeout && len(p.parcels) == 0 {
		p.usable = false
	}
	if p.usable {
		a.enqueue(p, slices.Clone(ip))
		a.release(p)
		return
	}
	a.buffer.Add(now, p.addr, ip)
	a.seek(p, nodeagent.Discovery)
}

func (a *oneWay) Receive(now time.Duration, frame nodeagent.Frame) {
	a.timers.Enter(now)
	m := a.read(frame, &a.parser)
	if m == nil || m.doomed {
		return
	}
	if m.request != nil {
		a.takeRequest(m)
		return
	}
	if a.control != nil {
		a.control.observe(m)
	}
	switch {
	case m.nextHop() != a.addr || a.acknowledge(m, frame.From):
	case m.Dst == a.addr:
		a.arrive(m)
	case m.advance():
		a.host.Send(m.nextHop(), m.encode())
	}
}

// seek starts a search for both routes, unless one is under way or has just failed.
func (a *oneWay) seek(p *peer, why nodeagent.Note) {
	if !p.search.Pending() {
		a.host.Note(why, p.addr)
		a.ask(p, why == nodeagent.Rebuild)
	}
}

// ask sends a request. Only the first of a rebuild stays near the old route (paper, 4.1.3).
func (a *oneWay) ask(p *peer, near bool) {
	a.host.Send(everyone, a.requestFor(p, near).encode())
	p.tries++
	p.search = a.timers.After(a.RouteWait, func() {
		if p.tries < a.RouteTries {
			a.ask(p, false)
		} else {
			a.giveUp(p)
		}
	})
}

func (a *oneWay) requestFor(p *peer, near bool) *message {
	m := a.newRequest(p.addr, a.DiscoveryHopLimit)
	if near && a.control != nil && p.route != nil {
		m.estimate = uint8(len(p.route) - 1)
	}
	return m
}

// giveUp is where the paper ends the connection. Here packets wait on, for a new search after a pause.
func (a *oneWay) giveUp(p *peer) {
	a.host.Note(nodeagent.GaveUp, p.addr)
	pause := ondemand.Backoff(a.RequestPeriod, a.MaxRequestPeriod, p.failures) + a.jitter()
	p.tries, p.failures = 0, p.failures+1
	p.search = a.timers.After(pause, func() {
		if a.dropStale(p); len(p.backlog) > 0 || a.buffer.Has(a.now(), p.addr) {
			a.seek(p, nodeagent.Discovery)
		} else {
			p.failures = 0
		}
	})
}

func (a *oneWay) takeRequest(m *message) {
	if a.control != nil {
		a.control.count(m) // before duplicates are dropped, for they are what counts
	}
	switch {
	case a.passedHere(m) || !a.requests.admit(a.now(), m.Src, m.request):
	case m.request.target == a.addr:
		a.answer(m)
	case a.control != nil && m.estimate != 0:
		a.control.relay(m)
	default:
		a.broadcastAfter(a.jitter(), a.relayed(m))
	}
}

// answer takes the first copy of a request for this node. The initiator learns the way that it took from
// a request in the other direction (8.2.4), and the way of that one goes back with the data.
func (a *oneWay) answer(m *message) {
	p, way := a.peer(m.Src), m.travelled(a.addr)
	if route := a.offered(m); route != nil {
		p.untold = way
		if a.connect(p, route); len(p.parcels) == 0 {
			a.tell(p)
		}
		return
	}
	back := a.requestFor(p, m.estimate != 0)
	back.replies = []routeReply{{route: way[1:]}}
	a.broadcastAfter(a.jitter(), back.encode())
}

// offered gives the route to a packet's source that the packet carries, or nil.
func (a *oneWay) offered(m *message) path {
	for _, reply := range m.replies {
		route := slices.Concat(path{a.addr}, reply.route)
		if route[len(route)-1] == m.Src && !hasDuplicates(route) && !slices.ContainsFunc(route, isGroup) {
			return route
		}
	}
	return nil
}

// tell sends the peer its route in a packet of its own.
func (a *oneWay) tell(p *peer) {
	m := a.unicastAlong(p.route)
	m.replies = []routeReply{{route: p.untold[1:]}}
	a.host.Send(m.nextHop(), m.encode())
}

// connect takes a route to a peer, and sends what waited for one.
func (a *oneWay) connect(p *peer, route path) {
	if p.tries > 0 {
		a.host.Note(nodeagent.Found, p.addr)
	}
	a.timers.Stop(p.search)
	wasUsable := p.usable
	p.route, p.usable, p.usedAt, p.tries, p.failures = route, true, a.now(), 0, 0
	if wasUsable {
		return
	}
	a.dropStale(p)
	for _, ip := range a.buffer.Take(a.now(), p.addr) {
		a.enqueue(p, ip)
	}
	a.release(p)
}

// arrive takes a unicast for this node.
func (a *oneWay) arrive(m *message) {
	p := a.peer(m.Src)
	if route := a.offered(m); route != nil {
		a.connect(p, route)
	}
	if m.receipt != nil {
		a.takeReceipt(p, *m.receipt)
	}
	isNew := true
	if m.ticket != nil {
		a.oweReceipt(p, m.ticket)
		_, isNew = a.delivered.Visit(a.now(), numbered{m.Src, m.ticket.number})
	}
	if isNew && m.HasData() {
		a.host.Deliver(m.AppendData(nil))
	}
}
