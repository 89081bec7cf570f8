package analyzer

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// exchange is a flow between n0 and n2 through n1, with n3 as a spare way, and routes both ways.
type exchange struct {
	*script
	flow plan.Flow
	made uint32
}

func newExchange(flow plan.Flow) *exchange {
	flow.To, flow.Port, flow.Size, flow.Stop = 2, packet.FlowPort, 100, 10*sec
	x := &exchange{script: newScript(4), flow: flow}
	x.plan.Flows = []plan.Flow{flow}
	for _, l := range []link{{0, 1}, {1, 2}, {0, 3}, {3, 2}} {
		x.link(0, evidence.LinkUp, l.from, l.to)
		x.link(0, evidence.LinkUp, l.to, l.from)
	}
	x.route(0, 0, x.prefix(2).String(), 1)
	x.route(0, 2, x.prefix(0).String(), 1)
	x.traffic(0, evidence.FlowOn, 0)
	x.traffic(10*sec, evidence.FlowOff, 0)
	return x
}

func (x *exchange) prefix(node int) netip.Prefix {
	addr := x.flow.Address(node)
	return netip.PrefixFrom(addr, addr.BitLen())
}

// outage takes links down from 3 s to 6 s.
func (x *exchange) outage(links ...link) {
	for _, l := range links {
		x.link(2990*ms, evidence.LinkDown, l.from, l.to)
		x.link(5990*ms, evidence.LinkUp, l.from, l.to)
	}
}

func (x *exchange) unroute(node, target int) {
	x.event(evidence.Event{At: 2990 * ms, Kind: evidence.RouteRemoved, Node: node, Route: evidence.Route{Prefix: x.prefix(target)}})
	x.route(5990*ms, node, x.prefix(target).String(), 1)
}

// packet makes a datagram, an echo or a segment. No two segments have the same time stamp.
func (x *exchange) packet(seq int, back bool) []byte {
	payload := make([]byte, x.flow.Size)
	packet.FlowHeader{Seq: seq}.Put(payload)
	from, to, ports := 0, 2, []uint16{40000, packet.FlowPort}
	if back {
		from, to = to, from
		slices.Reverse(ports)
	}
	header, _ := binary.Append(nil, binary.BigEndian, ports)
	var protocol uint8
	switch x.flow.Type {
	case plan.UDP:
		protocol, payload = packet.ProtoUDP, slices.Concat(header, []byte{0, 108, 0, 0}, payload)
	case plan.TCP:
		x.made++
		protocol, payload = packet.ProtoTCP, append(binary.BigEndian.AppendUint32(append(header, make([]byte, 20)...), x.made), payload...)
	case plan.Ping:
		protocol = map[bool]uint8{false: packet.ProtoICMP, true: packet.ProtoICMPv6}[x.flow.IPv6]
		payload = packet.Echo{Reply: back, ID: packet.FlowPort, Payload: payload}.Append(nil, x.flow.IPv6)
	}
	if x.flow.IPv6 {
		return ip6(from, address.IPv6(to), protocol, payload)
	}
	return ip4(from, to, protocol, 0, payload)
}

// travel takes a packet along a path, and its answer along the rest of the path beyond n2. A step to
// -n is a frame to n that nobody hears.
func (x *exchange) travel(at time.Duration, seq int, path ...int) {
	legs := [][]int{path}
	if turn := slices.Index(path, 2); turn >= 0 && x.flow.NeedsWayBack() {
		legs = [][]int{path[:turn+1], path[turn:]}
	}
	for i, leg := range legs {
		ip, last := x.packet(seq, i == 1), len(leg)-1
		if leg[last] < 0 {
			x.frame(at+time.Duration(last-1)*ms, leg[last-1], false, ethernet(leg[last-1], address.MACOf(-leg[last]), ip, last-1))
			leg = leg[:last]
		}
		x.carry(at, ip, leg...)
		at += time.Duration(last) * ms
	}
}

func (x *exchange) succeed(at time.Duration, seq int) {
	if x.flow.NeedsWayBack() {
		x.travel(at, seq, 0, 1, 2, 1, 0)
	} else {
		x.travel(at, seq, 0, 1, 2)
	}
	x.traffic(at+4*ms, evidence.Arrived, seq)
}

// troubles are what may befall the packets from 3 s to 6 s.
var troubles = []struct {
	back   bool
	cause  analysis.Cause
	detail string
	path   []int
	stage  func(*exchange)
}{
	{false, analysis.CausePartition, "no path led from n0 to n2", []int{0, 1, -2}, func(x *exchange) { x.outage(link{1, 2}, link{3, 2}) }},
	{false, analysis.CauseBrokenLink, "n1 kept sending to n2, link down since 3.0s", []int{0, 1, -2}, func(x *exchange) { x.outage(link{1, 2}) }},
	{false, analysis.CauseNoRoute, "n1 had no route to n2", []int{0, 1}, nil},
	{false, analysis.CauseBrokenLink, "n1 kept sending to n3, link down from the start", []int{0, 1}, func(x *exchange) { x.route(0, 1, x.prefix(2).String(), 3) }},
	{false, analysis.CauseLoop, "n0 -> n1 -> n0, ", []int{0, 1, 0, 1}, nil},
	{false, analysis.CauseLoss, " lost from n1 to n2, with the link up", []int{0, 1, -2}, nil},
	{true, analysis.CausePartition, "no path led from n2 to n0", []int{0, 1, 2, -1}, func(x *exchange) { x.outage(link{2, 1}, link{2, 3}) }},
	{true, analysis.CauseBrokenLink, "n2 kept sending to n1, link down since 3.0s", []int{0, 1, 2, -1}, func(x *exchange) { x.outage(link{2, 1}) }},
	{true, analysis.CauseNoRoute, "n1 had no route to n0", []int{0, 1, 2, 1}, nil},
	{true, analysis.CauseNoRoute, "n2 had no route to n0", []int{0, 1, 2}, func(x *exchange) { x.unroute(2, 0) }},
	{true, analysis.CauseLoop, "n1 -> n2 -> n1, ", []int{0, 1, 2, 1, 2, 1}, nil},
	{true, analysis.CauseLoss, " lost from n2 to n1, with the link up", []int{0, 1, 2, -1}, nil},
}

func TestEveryTypeAndFamilyGetsTheSameCauses(t *testing.T) {
	for kind := range plan.FlowType(len(plan.FlowTypes)) {
		for _, ipv6 := range []bool{false, true} {
			for _, c := range troubles {
				x := newExchange(plan.Flow{Type: kind, IPv6: ipv6, Interval: 100 * ms})
				if c.back && kind == plan.UDP {
					continue
				} else if c.stage != nil {
					c.stage(x)
				}
				// TCP tries three times in vain, and then delivers all that waited.
				delivered, troubled := 70, 30
				if kind == plan.TCP {
					delivered, troubled = 100, 3
				}
				for seq := range 100 {
					at := time.Duration(seq) * 100 * ms
					x.traffic(at, evidence.Sent, seq)
					if seq < 30 || seq >= 60 {
						x.succeed(at, seq)
						continue
					}
					if kind != plan.TCP || seq%10 == 0 {
						x.travel(at, seq, c.path...)
					}
					if kind == plan.TCP {
						x.traffic(6004*ms, evidence.Arrived, seq)
					}
				}
				checkTrouble(t, x, c.back, c.cause, c.detail, delivered, troubled)
			}
		}
	}
}

func checkTrouble(t *testing.T, x *exchange, back bool, cause analysis.Cause, detail string, delivered, troubled int) {
	t.Helper()
	words, victims := "30 packets", int64(30)
	switch x.flow.Type {
	case plan.Ping:
		words = "30 pings"
	case plan.TCP: // only those due by 4 s wait over 2 s
		words, victims = map[bool]string{true: "11 records", false: "segments"}[cause == analysis.CauseLoop], 11
	}
	loops, best := 0, 1.0
	switch cause {
	case analysis.CauseLoop:
		detail, loops = detail+words, troubled
	case analysis.CauseLoss:
		detail = words + detail
	case analysis.CausePartition:
		best = 0.7
	}
	if back {
		detail = "on the way back, " + detail
	}
	got := x.live()
	flow := got.Flows[0]
	name := fmt.Sprint(flow.Type, " ", flow.Family, " ", detail)
	equal(t, name, flow.Cuts, asJSON([]analysis.Cut{{Start: 2.904, End: 6.004, Seconds: 3.1, Cause: cause, Detail: detail, Nodes: namedIn(cause, detail), Packets: map[analysis.Cause]int64{cause: victims}}}))
	equal(t, name, []any{got.Valid, flow.Delivered, flow.BestDelivery, flow.LoopPackets, got.Totals.LoopPackets, flow.MeanHops, flow.GoodputBps},
		asJSON([]any{true, delivered, best, loops, loops, 2, delivered * 80}))
}

func TestAnExpectationOnATCPFlowSeesItsSegmentsLoop(t *testing.T) {
	x := newExchange(plan.Flow{Type: plan.TCP, Interval: 10 * sec})
	x.plan.Expect = []plan.Expectation{{Key: "loop_packets", Op: "==", Pair: &plan.Pair{To: 2}}}
	x.traffic(0, evidence.Sent, 0)
	x.travel(0, 0, 0, 1, 0, 1)
	x.succeed(sec, 0)
	equal(t, "loop packets", x.live().Expectations[0].Measured, `1`)
}

func TestARecordWaitsForItsSourcesRoute(t *testing.T) {
	x := newExchange(plan.Flow{Type: plan.TCP, Interval: 100 * ms})
	x.unroute(0, 2)
	for seq := range 100 {
		at := time.Duration(seq) * 100 * ms
		if x.traffic(at, evidence.Sent, seq); seq >= 30 {
			at = max(at, 6*sec)
		}
		x.succeed(at, seq)
	}
	for _, x.plan.Capture = range []plan.Capture{plan.CaptureHeaders, plan.CaptureNone} {
		flow := x.analyse(t).Flows[0]
		equal(t, "the flow", []any{flow.Delivery, flow.DelayP99Ms, flow.Cuts[0].Detail}, `[1,2904,"n0 had no route to n2"]`)
	}
}

// The records are in the source's socket long before the partition, and arrive after they are settled.
func TestABulkFlowIsCutByWhatCameAfterItsRecords(t *testing.T) {
	x := newExchange(plan.Flow{Type: plan.TCP, Bulk: true})
	for seq := range 4 {
		x.traffic(time.Duration(97+seq)*ms, evidence.Sent, seq)
	}
	x.succeed(100*ms, 0)
	x.travel(sec, 1, 0, 1, -2) // a full queue
	x.succeed(1500*ms, 1)
	x.succeed(2900*ms, 2)
	x.outage(link{1, 2}, link{3, 2})
	x.travel(2980*ms, 3, 0, 1) // the last that n0 could send
	x.route(time.Minute, 3, "10.0.0.0/8")
	x.succeed(100*sec, 3)
	flow := x.analyse(t).Flows[0]
	equal(t, "cuts", flow.Cuts, asJSON([]analysis.Cut{{Start: 2.904, End: 10, Seconds: 7.096, Cause: analysis.CausePartition, Detail: "no path led from n0 to n2", Nodes: []string{}, Packets: map[analysis.Cause]int64{analysis.CausePartition: 1}}}))
	equal(t, "figures", []any{flow.Delivered, flow.DelayP99Ms, flow.GoodputBps}, `[4,99904,240]`)
}
