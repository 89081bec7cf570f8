// Package lbsr is Loop-Based Source Routing and its multiple-route extension, from Asano, Sagawa and
// Higaki. A source finds a loop through its target and back, so every link may be one-way. Section
// numbers in comments are the paper's.
package lbsr

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// Definition describes LBSR to the testbed.
func Definition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name: "lbsr", IPProtocol: packet.ProtoLBSR, OnDemand: true, Messages: looproute.ReportMessages,
		Options: func() any { return defaultOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			return newAgent(host, node, multiOptions{Common: *settings.(*options), MaxLoops: 1}, false)
		},
	}
}

// MultiRouteDefinition describes MR-LBSR to the testbed.
func MultiRouteDefinition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name: "mr-lbsr", IPProtocol: packet.ProtoLBSR, OnDemand: true, Messages: looproute.ReportMessages,
		Options: func() any { return defaultMultiOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			return newAgent(host, node, *settings.(*multiOptions), true)
		},
	}
}

// The sizes of the tables.
const (
	maxTargets = 1024
	maxFloods  = 1024
	maxWatches = 4096
)

// agent is no [nodeagent.LinkWatcher]: over a one-way link every unicast fails, and arrives.
type agent struct {
	options
	multi            bool // MR-LBSR
	maxLoops         int
	revalidate       bool
	revalidationWait time.Duration

	host   nodeagent.Host
	node   nodeagent.Node
	timers *ondemand.Timers

	targets map[netip.Addr]*target
	buffer  ondemand.SendBuffer
	floods  ondemand.Seen[floodKey, caches]
	watches map[watchKey]*watch

	lastID, lastPacket uint16
	malformed          ondemand.Malformed
	body, out          []byte // reused by transmit
}

func newAgent(host nodeagent.Host, node nodeagent.Node, o multiOptions, multi bool) *agent {
	return &agent{
		options: o.Common, multi: multi,
		maxLoops: o.MaxLoops, revalidate: o.Revalidate, revalidationWait: o.RevalidationWait,
		host: host, node: node, timers: ondemand.NewTimers(host),
		targets: map[netip.Addr]*target{},
		buffer:  ondemand.SendBuffer{Size: o.Common.BufferSize, Timeout: o.Common.BufferTimeout},
		floods:  ondemand.Seen[floodKey, caches]{Size: maxFloods, Lifetime: o.Common.CacheTimeout},
		watches: map[watchKey]*watch{},
		lastID:  uint16(node.Rand.Uint32()), // others may remember the numbers from before a restart
	}
}

// Start implements [nodeagent.Protocol].
func (a *agent) Start(now time.Duration) { a.timers.Enter(now) }

// Wake implements [nodeagent.Protocol].
func (a *agent) Wake(now time.Duration) { a.timers.Run(now) }

// Receive implements [nodeagent.Protocol].
func (a *agent) Receive(now time.Duration, frame nodeagent.Frame) {
	a.timers.Enter(now)
	p, m, err := looproute.ParsePacket(frame.Packet)
	switch {
	case err != nil:
		a.malformed.Drop(a.host, frame, err)
	case m.IsFlood() && m.Source() == a.node.Addr:
		a.cameBack(m)
	case m.IsFlood():
		a.relayRequest(m)
	case m.Route[m.Position] != a.node.Addr: // overheard
	case m.Kind == looproute.KindData:
		a.carry(p, m)
	case m.Position == len(m.Route)-1:
		a.cameBack(m)
	case m.Kind == looproute.KindLoop:
		a.relayLoop(m)
	default:
		a.observe(m)
		a.forward(m)
	}
}

// carry takes data one hop further, or delivers it.
func (a *agent) carry(p shim.Packet, m looproute.Message) {
	a.observe(m)
	if m.Target == a.node.Addr {
		a.out = p.AppendData(a.out[:0])
		a.host.Deliver(a.out)
	} else if p.TTL > 1 {
		p.TTL--
		m.Position++
		a.transmit(m.Route[m.Position], p, m)
	}
}

// forward sends a control message from its position to the next.
func (a *agent) forward(m looproute.Message) {
	m.Position++
	next := m.Route[m.Position]
	a.lastPacket++
	a.transmit(next, shim.Control(a.node.Addr, next, 1, a.lastPacket), m)
}

func (a *agent) broadcast(m looproute.Message) {
	m.Position = len(m.Route)
	a.lastPacket++
	a.transmit(netip.Addr{}, shim.Control(a.node.Addr, shim.Broadcast, 1, a.lastPacket), m)
}

func (a *agent) transmit(neighbor netip.Addr, p shim.Packet, m looproute.Message) {
	a.body = m.Append(a.body[:0])
	p.Kind, p.Body = uint8(m.Kind), a.body
	a.out = p.Append(a.out[:0], packet.ProtoLBSR)
	a.host.Send(neighbor, a.out)
}

// jittered keeps apart the answers of nodes that heard the same frame.
func (a *agent) jittered(call func()) {
	a.timers.After(ondemand.Jitter(a.node.Rand, a.MaxJitter), call)
}

func (a *agent) nextID() uint16 {
	a.lastID++
	return a.lastID
}
