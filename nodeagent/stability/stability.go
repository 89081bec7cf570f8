// Package stability is the on-demand source routing of Gallo, Perilli and De Bonis, "Link Stability
// in MANETs Routing Protocols". Section numbers in comments are the paper's.
package stability

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// Definition describes the protocol to the testbed.
func Definition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name:       "stability",
		IPProtocol: packet.ProtoStability,
		OnDemand:   true,
		Options:    func() any { return defaultOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			return newAgent(host, node, settings.(*options))
		},
		Messages: reportMessages,
	}
}

// The bounds of the tables.
const (
	maxNeighbors  = 256 // so many fit a request
	maxRoutes     = 1024
	maxSearches   = 256
	maxFloods     = 4096
	maxTimers     = 8192 // beyond this, requests are ignored
	floodLifetime = time.Minute
)

type agent struct {
	*options
	host   nodeagent.Host
	rand   *rand.Rand
	addr   netip.Addr
	timers *ondemand.Timers

	burst     burst
	neighbors []*neighbor
	floods    ondemand.Seen[floodID, flood]
	searches  map[netip.Addr]*search
	routes    map[netip.Addr]*route
	failures  map[netip.Addr]int // unicasts to a neighbour, since it was last heard
	waiting   ondemand.SendBuffer
	reported  ondemand.Seen[[2]netip.Addr, struct{}] // a source, and the neighbour that failed it

	epoch     stamp // random, so that a restart repeats no stamp
	lastStamp int64 // in milliseconds from the start
	packetID  uint16
	malformed ondemand.Malformed
	body, out []byte
}

func newAgent(host nodeagent.Host, node nodeagent.Node, o *options) *agent {
	a := &agent{
		options: o, host: host, rand: node.Rand, addr: node.Addr, timers: ondemand.NewTimers(host),
		searches: map[netip.Addr]*search{}, routes: map[netip.Addr]*route{}, failures: map[netip.Addr]int{},
		epoch: stamp(node.Rand.Uint32()),
	}
	a.burst.number = uint16(node.Rand.Uint32())
	a.floods.Size, a.floods.Lifetime = maxFloods, floodLifetime
	a.reported.Size, a.reported.Lifetime = maxRoutes, o.CheckTimeout
	a.waiting.Size, a.waiting.Timeout = o.BufferSize, o.BufferTimeout
	return a
}

// Start implements [nodeagent.Protocol].
func (a *agent) Start(now time.Duration) { a.timers.Enter(now) }

// Wake implements [nodeagent.Protocol].
func (a *agent) Wake(now time.Duration) { a.timers.Run(now) }

// Receive implements [nodeagent.Protocol].
func (a *agent) Receive(now time.Duration, frame nodeagent.Frame) {
	a.timers.Enter(now)
	delete(a.failures, frame.From)
	if err := a.receive(frame); err != nil {
		a.malformed.Drop(a.host, frame, err)
	}
}

func (a *agent) receive(frame nodeagent.Frame) error {
	p, err := shim.Parse(frame.Packet)
	if err != nil {
		return err
	}
	if p.HasData() != (p.Kind == kindData) {
		return errPayload
	}
	switch p.Kind {
	case kindProbe:
		m, err := parseProbe(p.Body)
		if err == nil {
			a.receiveProbe(m, frame)
		}
		return err
	case kindRequest:
		m, err := parseRequest(p.Body)
		if err != nil {
			return err
		}
		return a.receiveRequest(m, frame)
	case kindACK, kindData, kindCheck, kindConfirm, kindError:
		m, err := parseRouted(p.Body)
		if err != nil {
			return err
		}
		return a.receiveRouted(p, m, frame)
	}
	return errKind
}

func (a *agent) now() time.Duration { return a.timers.Now }

func (a *agent) clock() stamp { return a.epoch + stamp(a.now().Milliseconds()) }

func (a *agent) jitter() time.Duration { return ondemand.Jitter(a.rand, a.MaxJitter) }

func (a *agent) control(to netip.Addr, ttl, kind uint8) shim.Packet {
	a.packetID++
	p := shim.Control(a.addr, to, ttl, a.packetID)
	p.Kind = kind
	return p
}

// message is the body of a shim.
type message interface{ append(b []byte) []byte }

func (a *agent) broadcast(kind uint8, m message) {
	a.send(netip.Addr{}, a.control(shim.Broadcast, 1, kind), m)
}

func (a *agent) send(neighbor netip.Addr, p shim.Packet, m message) {
	a.body = m.append(a.body[:0])
	p.Body = a.body
	a.out = p.Append(a.out[:0], packet.ProtoStability)
	a.host.Send(neighbor, a.out)
}
