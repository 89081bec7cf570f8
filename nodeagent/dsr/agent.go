package dsr

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

const (
	controlTTL = 255
	// copyLifetime is how long after a packet another copy of it is expected.
	copyLifetime = time.Minute
)

// everyone is the neighbour of a broadcast.
var everyone netip.Addr

// agent is what both modes have in common.
type agent struct {
	*options
	host      nodeagent.Host
	addr      netip.Addr
	rand      *rand.Rand
	timers    *ondemand.Timers
	buffer    ondemand.SendBuffer
	requests  requestTable
	answered  ondemand.Seen[hopID, struct{}]
	malformed ondemand.Malformed
	delayed   int // packets that wait out a jitter

	lastRequestID, lastPacketID uint16
}

// hopID names a request for an ACK, by the neighbour at the other end.
type hopID struct {
	neighbor netip.Addr
	id       uint16
}

func newAgent(host nodeagent.Host, node nodeagent.Node, o *options) agent {
	return agent{
		options: o, host: host, addr: node.Addr, rand: node.Rand, timers: ondemand.NewTimers(host),
		buffer:   ondemand.SendBuffer{Size: o.SendBufferSize, Timeout: o.SendBufferTimeout},
		requests: requestTable{o.RequestTableIDs, newTable[netip.Addr, []seenRequest](o.RequestTableSize, nil)},
		answered: ondemand.Seen[hopID, struct{}]{Size: tableSize, Lifetime: copyLifetime},
		// Others may remember the numbers of an earlier start (4.3).
		lastRequestID: uint16(node.Rand.Uint32()),
	}
}

func (a *agent) Start(now time.Duration) { a.timers.Enter(now) }

func (a *agent) Wake(now time.Duration) { a.timers.Run(now) }

func (a *agent) now() time.Duration { return a.timers.Now }

func (a *agent) jitter() time.Duration { return ondemand.Jitter(a.rand, a.BroadcastJitter) }

// own wraps a packet of this node's IP stack. A source route can start only at the agent's address,
// and a packet has at most one DSR header (8.1.2).
func (a *agent) own(ip []byte) (*message, bool) {
	p, err := shim.Own(ip)
	return &message{Packet: p}, err == nil && p.Next != packet.ProtoDSR && p.Src == a.addr && p.Dst != a.addr && !isGroup(p.Dst)
}

// read gives nil for a frame that is malformed.
func (a *agent) read(frame nodeagent.Frame, room *parser) *message {
	m, err := room.parse(frame.Packet)
	if err != nil {
		a.malformed.Drop(a.host, frame, err)
		return nil
	}
	return m
}

// unicastAlong starts a control packet on a route from this node.
func (a *agent) unicastAlong(route path) *message {
	a.lastPacketID++
	m := &message{Packet: shim.Control(a.addr, route[len(route)-1], controlTTL, a.lastPacketID)}
	m.follow(route, 0)
	return m
}

func (a *agent) newRequest(target netip.Addr, hopLimit int) *message {
	a.lastPacketID++
	a.lastRequestID++
	return &message{
		Packet:  shim.Control(a.addr, shim.Broadcast, uint8(hopLimit), a.lastPacketID),
		request: &routeRequest{id: a.lastRequestID, target: target},
	}
}

// passedHere reports whether a request has been at this node before.
func (a *agent) passedHere(m *message) bool {
	return m.Src == a.addr || slices.Contains(m.request.record, a.addr)
}

// relayed returns a request as this node would pass it on, or nil if it may go no further.
func (a *agent) relayed(m *message) []byte {
	if m.TTL <= 1 || len(m.request.record) >= maxHops-1 {
		return nil
	}
	m.TTL--
	m.request.record = append(m.request.record, a.addr)
	return m.encode()
}

// later makes a call after a wait, unless too many wait already.
func (a *agent) later(wait time.Duration, call func()) {
	if a.delayed < tableSize {
		a.delayed++
		a.timers.After(wait, func() { a.delayed--; call() })
	}
}

func (a *agent) broadcastAfter(wait time.Duration, ip []byte) {
	if ip != nil {
		a.later(wait, func() { a.host.Send(everyone, ip) })
	}
}

// acknowledge answers a request for an ACK (8.3.3), and reports whether the packet is a retransmission
// of one that has arrived.
func (a *agent) acknowledge(m *message, from netip.Addr) (again bool) {
	if m.ackRequest == nil || from == a.addr {
		return false
	}
	if len(m.acks) > 0 && (m.Dst != a.addr || m.acks[0].from != from) {
		return false // a request beside an ACK is for that ACK's destination, who answers its source directly
	}
	answer := a.unicastAlong(path{a.addr, from})
	answer.acks = []ack{{*m.ackRequest, a.addr, from}}
	a.host.Send(from, answer.encode())
	_, isNew := a.answered.Visit(a.now(), hopID{from, *m.ackRequest})
	m.ackRequest = nil
	return !isNew
}

// advance readies a packet for its next hop, unless its TTL has run out (8.1.5).
func (m *message) advance() bool {
	m.TTL, m.route.left = max(m.TTL, 1)-1, m.route.left-1
	return m.TTL > 0
}
