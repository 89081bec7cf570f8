package sim

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/linkemu/air"
	"github.com/manetbed/manetbed/nodeagent"
)

// agent is the nodeagent.Host of one node's protocol.
type agent struct {
	*node
	definition *nodeagent.Definition // nil if the node runs none
	protocol   nodeagent.Protocol    // nil while stopped
	starts     int
	startedAt  time.Duration
}

func (n *node) initAgent() {
	s := n.sim
	n.agent.node = n
	name := s.plan.Nodes[n.number].Routing.Protocol
	if i := slices.IndexFunc(s.Agents, func(d nodeagent.Definition) bool { return d.Name == name }); i >= 0 {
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
	a.starts++
	a.protocol.Start(0)
}

func (n *node) stopAgent() {
	if n.agent.protocol == nil {
		return
	}
	n.agent.protocol = nil
	n.sim.timers.set(n.number, never)
	n.sim.record.event(n.sim.now, evidence.Event{Kind: evidence.ProcessStop, Node: n.number})
	n.deleteAllRoutes()
}

func (a *agent) now() time.Duration { return a.sim.now - a.startedAt }

func (a *agent) wake() { a.protocol.Wake(a.now()) }

// receive passes on what a lab's agent would get, down to the rounding of the signal.
func (a *agent) receive(d *air.Delivery) {
	if a.protocol == nil || !packet.IsUDPTo(d.Frame, a.definition.Port) {
		return
	}
	a.protocol.Receive(a.now(), nodeagent.Frame{
		From: address.IPv4(d.From), Packet: d.Frame[packet.EthernetLen:],
		Signal: nodeagent.DBm(packet.NewTrailer(float64(d.Signal), 0).Signal()), Rate: d.Rate,
	})
}

func (a *agent) failed(neighbor address.MAC, ip []byte) {
	number, known := address.NodeOfMAC(neighbor)
	if watcher, watches := a.protocol.(nodeagent.LinkWatcher); watches && known && ip[0]>>4 == 4 {
		watcher.Failed(a.now(), address.IPv4(number), ip)
	}
}

func (a *agent) Send(neighbor netip.Addr, ip []byte) {
	nextHop, known := address.NodeOfIP(neighbor)
	switch {
	case len(ip) > address.MTU:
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
