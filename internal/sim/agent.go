package sim

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/nodeagent"
)

// agent is the nodeagent.Host of one node's protocol.
type agent struct {
	*node
	definition *nodeagent.Definition[any] // nil if the node runs none
	protocol   nodeagent.Protocol         // nil while stopped
	onDemand   nodeagent.OnDemand         // the same, if it is one
	watcher    nodeagent.TrafficWatcher
	starts     int
	startedAt  time.Duration
}

func (n *node) initAgent() {
	s := n.sim
	n.agent.node = n
	name := s.plan.Nodes[n.number].Routing.Protocol
	if i := slices.IndexFunc(s.Agents, func(d nodeagent.Definition[any]) bool { return d.Name == name }); i >= 0 {
		n.agent.definition = &s.Agents[i]
		s.medium.NeedSignal(n.number)
	} else if s.plan.Radiotap {
		s.medium.NeedSignal(n.number)
	}
}

func (n *node) startAgent() {
	a, s, spec := &n.agent, n.sim, &n.sim.plan.Nodes[n.number]
	if a.definition == nil || a.protocol != nil {
		return
	}
	s.record.event(s.now, evidence.Event{Kind: evidence.ProcessStart, Node: n.number, Text: a.definition.Name})
	a.startedAt = s.now
	a.protocol = a.definition.New(a, nodeagent.Node{
		Addr: n.addr, Sensitivity: spec.Radio.Sensitivity, Restarted: a.starts > 0, Acknowledged: s.plan.Channel.ACKs,
		Rand: seeded.Stream(s.plan.Seed, "agent", fmt.Sprintf("%s/%d", spec.Name, a.starts)),
	}, spec.Routing.Options)
	a.onDemand, _ = a.protocol.(nodeagent.OnDemand)
	a.watcher, _ = a.protocol.(nodeagent.TrafficWatcher)
	s.medium.Overhear(n.number, a.definition.Overhears != nil && a.definition.Overhears(spec.Routing.Options))
	a.starts++
	a.protocol.Start(0)
}

func (n *node) stopAgent() {
	if n.agent.protocol == nil {
		return
	}
	n.agent.protocol, n.agent.onDemand, n.agent.watcher = nil, nil, nil
	n.sim.medium.Overhear(n.number, false)
	n.sim.timers.set(n.number, never)
	n.sim.record.event(n.sim.now, evidence.Event{Kind: evidence.ProcessStop, Node: n.number})
	n.deleteAllRoutes()
}

func (a *agent) now() time.Duration { return a.sim.now - a.startedAt }

func (a *agent) wake() { a.protocol.Wake(a.now()) }

// forwardsItself stays true while the agent is stopped: such a node then forwards nothing.
func (a *agent) forwardsItself() bool { return a.definition != nil && a.definition.IPProtocol != 0 }

func (a *agent) isFor(frame []byte) bool {
	if a.forwardsItself() {
		return packet.IsIPv4Of(frame, a.definition.IPProtocol)
	}
	return a.definition != nil && packet.IsUDPTo(frame, a.definition.Port)
}

// receive passes on what a lab's agent would get, down to the rounding of the signal.
func (a *agent) receive(d *air.Delivery) {
	if a.protocol == nil {
		return
	}
	frame := nodeagent.Frame{
		From: address.IPv4(d.From), Packet: d.Frame[packet.EthernetLen:],
		Signal: nodeagent.DBm(packet.NewTrailer(float64(d.Signal), 0).Signal()), Rate: d.Rate, LinkRate: d.Rate,
	}
	if to, unicast := address.NodeOfMAC(address.MAC(d.Frame)); unicast {
		frame.To = address.IPv4(to)
	}
	if p := a.sim.plan; p.Channel.AutoRate {
		frame.LinkRate, _ = p.Channel.LinkRate(frame.Signal, p.Nodes[a.number].Radio.Sensitivity)
	}
	a.protocol.Receive(a.now(), frame)
}

func (a *agent) carried(src, dst netip.Addr) {
	if a.watcher != nil && dst.Is4() {
		a.watcher.Carried(a.now(), src, dst)
	}
}

// takes reports whether the agent wants a packet that has no route.
func (a *agent) takes(to netip.Addr) bool { return a.onDemand != nil && address.Subnet4.Contains(to) }

func (a *agent) failed(neighbor address.MAC, ip []byte) {
	number, known := address.NodeOfMAC(neighbor)
	if watcher, watches := a.protocol.(nodeagent.LinkWatcher); watches && known && ip[0]>>4 == 4 {
		watcher.Failed(a.now(), address.IPv4(number), ip)
	}
}

func (a *agent) Send(neighbor netip.Addr, ip []byte) {
	nextHop, known := address.NodeOfIP(neighbor)
	switch {
	case len(ip) > address.MTU+address.ShimRoom || len(ip) > address.MTU && !a.forwardsItself():
		a.Logf("sending: %d bytes are more than a frame holds", len(ip))
	case !neighbor.IsValid():
		a.transmit(append(a.frameTo(everyone, false), ip...))
	case known:
		a.transmit(append(a.frameTo(nextHop, false), ip...))
	default:
		a.Logf("sending: %s is not the address of a node", neighbor)
	}
}

func (a *agent) SetRoute(route nodeagent.Route) { a.setRoute(route.Prefix, route.NextHop, route.Hops) }

func (a *agent) DeleteRoute(prefix netip.Prefix) { a.deleteRoute(prefix) }

func (a *agent) WakeAt(at time.Duration) {
	a.sim.timers.set(a.number, max(a.startedAt+min(at, never-a.startedAt), a.sim.now))
}

func (a *agent) Logf(format string, args ...any) {
	if a.sim.Log != nil {
		a.sim.Log(a.number, fmt.Appendf(nil, "%9.3f %s\n", a.now().Seconds(), fmt.Sprintf(format, args...)))
	}
}

func (a *agent) Note(note nodeagent.Note, about netip.Addr) {
	peer, known := address.NodeOfIP(about)
	if !known {
		peer = evidence.NoNode
	}
	a.sim.record.event(a.sim.now, evidence.Event{Kind: evidence.AgentNote, Node: a.number, Peer: peer, Text: string(note)})
}

type delivered struct {
	node *node
	ip   []byte
}

// Deliver reuses the buffers of earlier entries.
func (a *agent) Deliver(ip []byte) {
	s := a.sim
	s.delivered = slices.Grow(s.delivered, 1)[:len(s.delivered)+1]
	last := &s.delivered[len(s.delivered)-1]
	last.node, last.ip = a.node, append(last.ip[:0], ip...)
}

func (s *sim) takeDelivered() {
	for i := 0; i < len(s.delivered); i++ {
		if ip, ok := packet.ParseIP(s.delivered[i].ip); ok && ip.Dst == s.delivered[i].node.addr {
			s.flows.arrive(s.delivered[i].node, &ip)
		}
	}
	s.delivered = s.delivered[:0]
}
