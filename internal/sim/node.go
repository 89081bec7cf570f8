package sim

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/packet"
)

const everyone = -1 // as a next hop

// node is the part of a kernel that a flow and an agent need: it routes, forwards and answers echoes.
// It sends no ICMP errors and no ARP.
type node struct {
	sim    *sim
	number int
	mac    address.MAC
	addr   netip.Addr
	routes routes
	agent  agent
	lastID uint16
	frame  []byte // scratch
}

func (n *node) init(s *sim, number int) {
	n.sim, n.number, n.mac, n.addr = s, number, address.MACOf(number), address.IPv4(number)
	n.initRoutes()
	n.initAgent()
}

// frameTo starts a frame for an IP packet, in the node's scratch.
func (n *node) frameTo(nextHop int, ipv6 bool) []byte {
	to, kind := address.Broadcast, uint16(packet.TypeIPv4)
	if nextHop != everyone {
		to = address.MACOf(nextHop)
	}
	if ipv6 {
		kind = packet.TypeIPv6
	}
	return binary.BigEndian.AppendUint16(append(append(n.frame[:0], to[:]...), n.mac[:]...), kind)
}

func (n *node) transmit(frame []byte) {
	n.frame = frame
	s := n.sim
	s.frames++
	s.record.frame(s.now, &evidence.Frame{Node: n.number, Length: len(frame), Data: frame}, true)
	s.medium.Send(s.now, n.number, frame)
}

// output sends a packet of the node's own.
func (n *node) output(to netip.Addr, ip []byte) {
	if nextHop, routed := n.routes.lookUp(to); routed {
		n.transmit(append(n.frameTo(nextHop, to.Is6()), ip...))
		n.agent.carried(n.addr, to)
	} else if n.agent.takes(to) {
		n.agent.onDemand.Unrouted(n.agent.now(), ip)
	}
}

func (n *node) receive(d *air.Delivery) {
	target := address.MAC(d.Frame)
	if d.Failed {
		n.agent.failed(target, d.Frame[packet.EthernetLen:])
		return
	}
	addressed := target == n.mac
	n.sim.record.frame(n.sim.now, &evidence.Frame{
		Node: n.number, Inbound: true, Length: len(d.Frame), Data: d.Frame, Signal: float64(d.Signal), Rate: float64(d.Rate),
	}, addressed)
	if n.agent.isFor(d.Frame) {
		n.agent.receive(d)
		return
	}
	if !addressed {
		return
	}
	ip, ok := packet.ParseEthernet(d.Frame)
	if owner, known := address.NodeOfIP(ip.Dst); known && owner == n.number {
		n.agent.carried(ip.Src, ip.Dst)
		n.sim.flows.arrive(n, &ip)
	} else if ok && ip.TTL > 1 && !n.agent.forwardsItself() {
		n.forward(&ip, d.Frame[packet.EthernetLen:])
	}
}

func (n *node) forward(parsed *packet.IP, ip []byte) {
	if nextHop, routed := n.routes.lookUp(parsed.Dst); routed {
		frame := append(n.frameTo(nextHop, parsed.Dst.Is6()), ip...)
		packet.LowerTTL(frame[packet.EthernetLen:])
		n.transmit(frame)
		n.agent.carried(parsed.Src, parsed.Dst)
	} else if n.agent.takes(parsed.Dst) {
		ip = slices.Clone(ip)
		packet.LowerTTL(ip)
		n.agent.onDemand.Unrouted(n.agent.now(), ip)
	}
}

func (n *node) canSend(to netip.Addr) bool {
	_, routed := n.routes.lookUp(to)
	return routed || n.agent.takes(to)
}
