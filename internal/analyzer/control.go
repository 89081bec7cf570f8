package analyzer

import (
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// Decoder says that a UDP port or an IP protocol is a routing protocol's, and reads its messages.
type Decoder struct {
	Protocol string
	Port     uint16
	// IPProtocol, in place of Port, is that of packets which start with a source-routing header.
	IPProtocol uint8
	// Messages reports each message in a UDP or IP payload, which a capture may have cut short. It may be nil.
	Messages func(payload []byte, report func(name string, size int))
	// OnDemand says that the protocol finds routes only when traffic needs them. A run in which a
	// node has it then has no convergence to measure.
	OnDemand bool
}

const (
	protoOSPF = 89
	portBGP   = 179
)

var wellKnown = []Decoder{
	{Protocol: "manet", Port: 269}, // RFC 5498, for OLSRv2 and others
	{Protocol: "rip", Port: 520},
	{Protocol: "ripng", Port: 521},
	{Protocol: "aodv", Port: 654},
	{Protocol: "olsr", Port: 698},
	{Protocol: "babel", Port: 6696},
}

// controlCounter counts the routing protocols' own traffic, as it is transmitted.
type controlCounter struct {
	plan      *plan.Plan
	ports     map[uint16]Decoder
	shims     []Decoder
	protocols map[string]*protocolCount
	// latest is each node's last control packet. Its further fragments show no port.
	latest []controlPacket
}

type protocolCount struct {
	packets, bytes int64
	messages       map[string]*analysis.Message
	report         func(name string, size int)
}

type controlPacket struct {
	src, dst netip.Addr
	id       uint32
	protocol string
}

func newControlCounter(p *plan.Plan, decoders []Decoder) *controlCounter {
	c := &controlCounter{
		plan: p, ports: map[uint16]Decoder{}, protocols: map[string]*protocolCount{},
		latest: make([]controlPacket, len(p.Nodes)),
	}
	for _, d := range slices.Concat(wellKnown, decoders) {
		if d.IPProtocol != 0 {
			c.shims = append(c.shims, d)
		} else {
			c.ports[d.Port] = d
		}
	}
	return c
}

func (c *controlCounter) count(node int, target address.MAC, ip *packet.IP) {
	d := c.classify(node, target, ip)
	if d.Protocol == "" {
		return
	}
	c.latest[node] = controlPacket{ip.Src, ip.Dst, ip.ID, d.Protocol}
	count := c.add(d.Protocol, ip.Length)
	if udp, ok := ip.UDP(); ok && d.Messages != nil {
		d.Messages(udp.Payload, count.report)
	} else if d.IPProtocol != 0 && d.Messages != nil {
		d.Messages(ip.Payload, count.report)
	}
}

func isShimmed(ip *packet.IP) bool {
	return packet.HasShim(ip.Protocol) && ip.Dst.Is4()
}

// classifyShimmed takes a flood for control even if it carries data. Protocols may share a format, so
// the sender's own gives the name.
func (c *controlCounter) classifyShimmed(node int, target address.MAC, ip *packet.IP) (found Decoder) {
	if len(ip.Payload) > 0 && ip.Payload[0] != packet.NoNextHeader && !target.IsGroup() {
		return found
	}
	for _, d := range c.shims {
		if d.IPProtocol == ip.Protocol && (found.Protocol == "" || d.Protocol == c.plan.Nodes[node].Routing.Protocol) {
			found = d
		}
	}
	return found
}

// classify gives a Decoder without a Protocol for what is not control traffic.
func (c *controlCounter) classify(node int, target address.MAC, ip *packet.IP) Decoder {
	if ip.Protocol == protoOSPF {
		return Decoder{Protocol: "ospf"}
	}
	if isShimmed(ip) {
		return c.classifyShimmed(node, target, ip)
	}
	if ip.Offset > 0 {
		if first := c.latest[node]; first.id == ip.ID && first.src == ip.Src && first.dst == ip.Dst {
			return Decoder{Protocol: first.protocol}
		}
		return Decoder{}
	}
	if len(ip.Payload) < 4 {
		return Decoder{}
	}
	src, dst := binary.BigEndian.Uint16(ip.Payload), binary.BigEndian.Uint16(ip.Payload[2:])
	if ip.Protocol == packet.ProtoTCP && (src == portBGP || dst == portBGP) {
		return Decoder{Protocol: "bgp"}
	}
	if ip.Protocol != packet.ProtoUDP || dst == packet.FlowPort {
		return Decoder{}
	}
	for _, port := range [...]uint16{dst, src} {
		if d, ok := c.ports[port]; ok {
			return d
		}
	}
	if c.runsCommand(node) && target.IsGroup() && (!ip.Dst.IsMulticast() || ip.Dst.IsLinkLocalMulticast()) {
		return Decoder{Protocol: "other-udp"}
	}
	return Decoder{}
}

func (c *controlCounter) countNonIP(f evidence.Frame) {
	switch binary.BigEndian.Uint16(f.Data[12:]) {
	case packet.TypeARP, packet.TypeIPv4, packet.TypeIPv6:
	default:
		if c.runsCommand(f.Node) && address.MAC(f.Data).IsGroup() {
			c.add("other-non-ip", max(f.Length, len(f.Data))-packet.EthernetLen)
		}
	}
}

// runsCommand says that the node's routing process is someone else's, so that what it announces to its
// neighbours is taken for control traffic.
func (c *controlCounter) runsCommand(node int) bool {
	routing := &c.plan.Nodes[node].Routing
	return routing.Command != "" || routing.Daemon
}

func (c *controlCounter) add(protocol string, size int) *protocolCount {
	count := c.protocols[protocol]
	if count == nil {
		count = &protocolCount{messages: map[string]*analysis.Message{}}
		count.report = count.addMessage
		c.protocols[protocol] = count
	}
	count.packets++
	count.bytes += int64(size)
	return count
}

func (p *protocolCount) addMessage(name string, size int) {
	m := p.messages[name]
	if m == nil {
		m = &analysis.Message{Type: name}
		p.messages[name] = m
	}
	m.Count++
	m.Bytes += int64(size)
}

func (c *controlCounter) summarize(s *analysis.Summary) {
	var packets, bytes int64
	s.Control = []analysis.Control{}
	for _, protocol := range slices.Sorted(maps.Keys(c.protocols)) {
		count := c.protocols[protocol]
		messages := []analysis.Message{}
		for _, name := range slices.Sorted(maps.Keys(count.messages)) {
			messages = append(messages, *count.messages[name])
		}
		s.Control = append(s.Control, analysis.Control{Protocol: protocol, Packets: count.packets, Bytes: count.bytes, Messages: messages})
		packets, bytes = packets+count.packets, bytes+count.bytes
	}
	s.Totals.ControlPackets, s.Totals.ControlBytes = &packets, &bytes
}
