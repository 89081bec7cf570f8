// Package aodv is Ad hoc On-Demand Distance Vector routing, RFC 3561, for a node with one interface.
// Section numbers in comments are the RFC's.
package aodv

import (
	"math/bits"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// Definition describes AODV to the testbed.
func Definition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name:     "aodv",
		Port:     port,
		OnDemand: true,
		Options:  func() any { return defaultOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			return newAgent(host, node, settings.(*options))
		},
		Messages: reportMessage,
	}
}

// The sizes of the tables, which the RFC leaves open.
const (
	maxRoutes    = 1 << 16
	maxNeighbors = 4096
	maxSeen      = 1 << 14
	maxSearches  = 1024
	maxRelays    = 1024 // RREQs that wait out their jitter
)

type agent struct {
	options // with nothing left unset
	host    nodeagent.Host
	rand    *rand.Rand
	timers  *ondemand.Timers
	self    addr

	seq       sequence
	requestID uint32
	packetID  uint16

	routes    map[addr]*route
	neighbors map[addr]*neighbor
	searches  map[addr]*search
	seen      ondemand.Seen[requestKey, struct{}]
	buffer    ondemand.SendBuffer
	relays    int

	requestLimit, errorLimit rateLimit

	hello                      *ondemand.Timer
	activeUntil, lastBroadcast time.Duration
	quietUntil                 time.Duration // the end of the wait after a restart
	restarted                  bool

	malformed    ondemand.Malformed
	overflows    uint64
	body, packet []byte // scratch
}

func newAgent(host nodeagent.Host, node nodeagent.Node, settings *options) *agent {
	o := settings.resolve(node.Acknowledged)
	return &agent{
		options: o, host: host, rand: node.Rand, timers: ondemand.NewTimers(host), self: addrOf(node.Addr),
		routes: map[addr]*route{}, neighbors: map[addr]*neighbor{}, searches: map[addr]*search{},
		seen:          ondemand.Seen[requestKey, struct{}]{Size: maxSeen, Lifetime: o.PathDiscoveryTime},
		buffer:        ondemand.SendBuffer{Size: o.BufferSize, Timeout: o.BufferTimeout},
		requestLimit:  rateLimit{perSecond: o.RREQRateLimit},
		errorLimit:    rateLimit{perSecond: o.RERRRateLimit},
		lastBroadcast: -o.HelloInterval,
		restarted:     node.Restarted,
	}
}

// Start implements [nodeagent.Protocol].
func (a *agent) Start(now time.Duration) {
	a.timers.Enter(now)
	if a.restarted {
		a.quietUntil = now + a.DeletePeriod
		a.host.Logf("restarted: takes no part in routing for %v, until no neighbour can route through it", a.DeletePeriod)
	}
}

// Wake implements [nodeagent.Protocol].
func (a *agent) Wake(now time.Duration) { a.timers.Run(now) }

// Receive implements [nodeagent.Protocol].
func (a *agent) Receive(now time.Duration, frame nodeagent.Frame) {
	a.timers.Enter(now)
	ip, m, err := parsePacket(frame.Packet)
	if err != nil {
		a.malformed.Drop(a.host, frame, err)
		return
	}
	sender, unicast := addrOf(ip.Src), addrOf(ip.Dst) == a.self
	if sender == a.self || frame.To.IsValid() && !unicast {
		return
	}
	if m.kind == typeRequest {
		a.catchUp(&m)
	}
	if a.quiet() {
		return
	}
	from := a.hear(sender)
	switch {
	case from == nil:
	case m.kind == typeRequest:
		a.receiveRequest(from, m, ip.TTL, unicast)
	case m.kind == typeReply && unicast && !m.isHello():
		a.receiveReply(from, m)
	case m.kind == typeReply && m.dest == sender:
		a.receiveHello(from, &m)
	case m.kind == typeError:
		a.receiveError(from, &m)
	case m.kind == typeAck && unicast:
		a.receiveAck(from)
	}
}

func (a *agent) now() time.Duration { return a.timers.Now }

// quiet reports whether neighbours may still route through this node's earlier life (6.13).
func (a *agent) quiet() bool { return a.now() < a.quietUntil }

func (a *agent) jitter() time.Duration { return ondemand.Jitter(a.rand, a.MaxJitter) }

func (a *agent) send(to addr, ttl uint8, m *message) {
	a.packetID++
	a.body = m.append(a.body[:0])
	a.packet = packet.AppendUDP(a.packet[:0],
		netip.AddrPortFrom(a.self.ip(), port), netip.AddrPortFrom(to.ip(), port), ttl, a.packetID, a.body)
	if to == everyone {
		a.lastBroadcast = a.now()
		a.host.Send(netip.Addr{}, a.packet)
	} else {
		a.host.Send(to.ip(), a.packet)
	}
}

// overflow logs the 1st, 2nd, 4th, 8th ... time, so that a flood cannot fill the log.
func (a *agent) overflow(table string) {
	if a.overflows++; bits.OnesCount64(a.overflows) == 1 {
		a.host.Logf("the %s is full: ignored an entry (%d so far)", table, a.overflows)
	}
}
