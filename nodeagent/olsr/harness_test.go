package olsr

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

const second = time.Second

type setting = func(*options)

func rssi(o *options)           { o.Metric = metricRSSI }
func etx(o *options)            { o.Metric = metricETX }
func withHysteresis(o *options) { o.Hysteresis = true }

// duration is the paper's, at a pace that puts a flood every 5 s.
func duration(o *options) {
	o.Metric, o.TimeUnit, o.FloodInterval = metricDuration, 200*time.Millisecond, 5*second
}

var everyMetric = [][]setting{{}, {etx}, {rssi}, {duration}}

func withStretch(r float64) setting { return func(o *options) { o.Stretch = r } }

func validOptions(t testing.TB, settings ...setting) *options {
	t.Helper()
	o := defaultOptions()
	for _, set := range settings {
		set(o)
	}
	if err := o.Validate(); err != nil {
		t.Fatal(err)
	}
	return o
}

func newNetwork(t testing.TB, seed int64, size int, settings ...setting) *agenttest.Network {
	t.Helper()
	net, o := agenttest.New(seed), validOptions(t, settings...)
	for range size {
		net.Add(Definition(), o)
	}
	return net
}

func chain(net *agenttest.Network) {
	for i := 1; i < len(net.Nodes); i++ {
		net.Join(i-1, i, agenttest.Strong)
	}
}

func agentOf(n *agenttest.Node) *agent { return n.Protocol.(*agent) }

func number(a addr) int {
	node, _ := address.NodeOfIP(a.ip())
	return node
}

func addrOf(node int) addr { return readAddr(address.IPv4(node).AsSlice()) }

// sent is a message as it left a node.
type sent struct {
	message
	at     time.Duration
	packet uint16
}

// watch collects what one node sends.
func watch(t testing.TB, net *agenttest.Network, node int) *[]sent {
	var log []sent
	net.OnSend = func(from *agenttest.Node, datagram []byte) {
		if from.Number != node {
			return
		}
		seq, messages, err := parsePacket(bytes.Clone(datagram[packet.IPv4Len+packet.UDPLen:]))
		if err != nil {
			t.Fatalf("node %d sent a malformed packet: %v", node, err)
		}
		for len(messages) > 0 {
			var m message
			m, messages = nextMessage(messages)
			log = append(log, sent{m, net.Now(), seq})
		}
	}
	return &log
}

func ofKind(log []sent, kind uint8) []sent {
	return slices.DeleteFunc(slices.Clone(log), func(s sent) bool { return s.kind() != kind })
}

// The builders below follow the RFC's diagrams, and use none of the agent's writers.

// Time codes (18.3).
const (
	twoSeconds     = 0x05
	sixSeconds     = 0x86
	fifteenSeconds = 0xe7
)

// Link codes (6.1.1).
const (
	codeAsym = 0x01
	codeLost = 0x03
	codeSym  = 0x06
	codeMPR  = 0x0a
)

func u16(v int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(v)) }

func addresses(nodes ...int) (b []byte) {
	for _, node := range nodes {
		b = append(b, address.IPv4(node).AsSlice()...)
	}
	return b
}

func rawMessage(kind, vtime uint8, origin int, ttl uint8, seq int, body []byte) []byte {
	return slices.Concat([]byte{kind, vtime}, u16(12+len(body)), addresses(origin), []byte{ttl, 0}, u16(seq), body)
}

func listed(code uint8, nodes ...int) []byte {
	return slices.Concat([]byte{code, 0}, u16(4+4*len(nodes)), addresses(nodes...))
}

func rawHello(origin int, willingness uint8, links ...[]byte) []byte {
	return rawMessage(1, sixSeconds, origin, 1, 0, append([]byte{0, 0, twoSeconds, willingness}, slices.Concat(links...)...))
}

// detailed is a link message with one entry of 8 bytes.
func detailed(code uint8, node int, detail ...byte) []byte {
	return slices.Concat([]byte{code, 0, 0, 12}, addresses(node), detail)
}

func detailedHello(kind uint8, origin, reserved int, links ...[]byte) []byte {
	return rawMessage(kind, sixSeconds, origin, 1, 0, slices.Concat(u16(reserved), []byte{twoSeconds, 3}, slices.Concat(links...)))
}

func rawTC(origin, seq, ansn int, nodes ...int) []byte {
	return rawMessage(2, fifteenSeconds, origin, 255, seq, slices.Concat(u16(ansn), u16(0), addresses(nodes...)))
}

func rawPacket(seq int, messages ...[]byte) []byte {
	all := slices.Concat(messages...)
	return slices.Concat(u16(4+len(all)), u16(seq), all)
}

func frameFrom(node int, payload []byte) nodeagent.Frame {
	from, to := netip.AddrPortFrom(address.IPv4(node), 698), netip.MustParseAddrPort("10.77.255.255:698")
	return nodeagent.Frame{From: from.Addr(), Packet: packet.AppendUDP(nil, from, to, 1, 0, payload), Signal: agenttest.Strong}
}

// script is node 0 alone, with the test playing all the others.
type script struct {
	*agenttest.Network
	t       testing.TB
	node    *agenttest.Node
	log     *[]sent
	packets map[int]int // the next packet number of each of the others
}

func newScript(t testing.TB, settings ...setting) *script {
	net := newNetwork(t, 1, 1, settings...)
	return &script{Network: net, t: t, node: net.Nodes[0], log: watch(t, net, 0), packets: map[int]int{}}
}

func (s *script) hear(from int, messages ...[]byte) {
	s.node.Inject(frameFrom(from, rawPacket(s.packets[from], messages...)))
	s.packets[from]++
}

func (s *script) hello(from int, links ...[]byte) { s.hear(from, rawHello(from, 3, links...)) }

// keep runs the clock, with a HELLO from node 1 each second.
func (s *script) keep(d time.Duration, links ...[]byte) {
	for ; d > 0; d -= second {
		s.hello(1, links...)
		s.Run(min(d, second))
	}
}

// next runs the clock until the node has sent a message of a kind.
func (s *script) next(kind uint8) sent {
	s.t.Helper()
	*s.log = nil
	for end := s.Now() + 6*second; s.Now() < end; s.Run(10 * time.Millisecond) {
		if found := ofKind(*s.log, kind); len(found) > 0 {
			return found[0]
		}
	}
	s.t.Fatalf("no message of type %d", kind)
	return sent{}
}

func (s *script) wantLinks(links ...[]byte) {
	s.t.Helper()
	if got, want := s.next(typeHello).body()[4:], slices.Concat(links...); !bytes.Equal(got, want) {
		s.t.Errorf("at %v the HELLO lists % x, want % x", s.Now(), got, want)
	}
}

func (s *script) wantRoute(to, via, hops int) {
	s.t.Helper()
	if route, _ := s.node.RouteTo(to); route.NextHop != address.IPv4(via) || route.Hops != hops {
		s.t.Errorf("at %v the route to %d is %+v, want %d hops via %d", s.Now(), to, route, hops, via)
	}
}

func (s *script) wantNoRoute(to ...int) {
	s.t.Helper()
	for _, node := range to {
		if route, ok := s.node.RouteTo(node); ok {
			s.t.Errorf("at %v there is a route %+v", s.Now(), route)
		}
	}
}
