//go:build linux

package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/testenv"
)

// loopPacketsByTshark counts, without our analysis, the packets that were twice at one node.
func (d *desk) loopPacketsByTshark(filter string, identity ...string) int64 {
	number := map[string]int{"a": 1, "b": 2, "c": 3, "d": 4}
	visits, looped := map[string]bool{}, map[string]bool{}
	for _, row := range d.tshark(inbound+" && "+filter, append([]string{"frame.interface_name", "eth.dst", "ip.src"}, identity...)...) {
		node := number[row[0]]
		if row[1] != fmt.Sprintf("02:77:00:00:00:%02x", node) {
			continue // overheard
		}
		packet := strings.Join(row[2:], " ")
		if visits[row[0]+packet] || row[2] == fmt.Sprintf("10.77.0.%d", node) {
			looped[packet] = true
		}
		visits[row[0]+packet] = true
	}
	return int64(len(looped))
}

const chain = `
routing: {protocol: oracle}
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]
`

func TestAStagedLoopIsCountedExactly(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "ip")
		testenv.Tool(t, "ping")
		// The second flow and the ping live wholly inside the loop's time, and the others outside it.
		d.run(chain+`
duration: 7s
flows:
  - {from: a, to: d, rate: 10pps, size: 100, stop: 500ms}
  - {from: a, to: d, rate: 10pps, size: 100, start: 2s, stop: 4500ms}
  - {from: a, to: d, rate: 10pps, size: 100, start: 6500ms}
events:
  - {at: 1s, node: c, exec: "ip route replace 10.77.0.4 via 10.77.0.2 dev wlan0 onlink"}
  - {at: 2s, node: b, exec: "! ping -c3 -i0.3 -W1 d"}
  - {at: 5s, node: c, exec: "ip route replace 10.77.0.4 dev wlan0"}
`).exits(0, "b -> c -> b")
		summary := d.summary()
		equal(t, "loop packets", *summary.Totals.LoopPackets, 25+3)
		equal(t, "by tshark", d.loopPacketsByTshark("udp && !icmp", "udp.payload")+d.loopPacketsByTshark("icmp.type#1 == 8", "icmp.seq"), 25+3)
		equal(t, "delivered", summary.Totals.Delivered, 10)
		equal(t, "table loops", summary.Totals.TableLoops, 1)
		if len(summary.Loops) != 1 || summary.Loops[0].Destination != "d" || !slices.Equal(summary.Loops[0].Cycle, []string{"b", "c"}) {
			t.Fatalf("loops: %+v", summary.Loops)
		}
		equal(t, "the cut", causes(summary.Flows[1]), "loop")

		first := d.read("out/summary.json")
		d.write("out/summary.json", "{}")
		equal(t, "analyze", d.manetbed("analyze", "out", "--json").exits(0).stdout, first)
	})
}

func TestDuplicatedAndOverheardFramesAreNoLoop(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	testenv.Tool(t, "nft")
	d.write("twice.nft", `table ip twice {
	chain out {
		type filter hook postrouting priority 0
		ip daddr 10.77.0.4 dup to 10.77.0.3 device "wlan0"
	}
}
`)
	d.run(chain + `
duration: 3s
flows: [{from: a, to: d, rate: 10pps, size: 100, start: 2s}]
events:
  - {at: 0s, node: a, exec: "ip link set wlan0 promisc on"}
  - {at: 0s, node: b, exec: "ip link set wlan0 promisc on; nft -f twice.nft"}
`).exits(0)
	equal(t, "copies at d", len(d.tshark(inbound+` && udp && frame.interface_name == "d"`, "frame.number")), 20)
	equal(t, "overheard by a", len(d.tshark(inbound+` && udp && frame.interface_name == "a"`, "frame.number")), 20)
	summary := d.summary()
	equal(t, "loop packets", *summary.Totals.LoopPackets, 0)
	equal(t, "loops", len(summary.Loops), 0)
	equal(t, "delivered", summary.Totals.Delivered, 10)
}

func causes(flow analysis.Flow) string {
	var all []string
	for _, cut := range flow.Cuts {
		all = append(all, string(cut.Cause))
	}
	return strings.Join(all, " ")
}

func TestEachCauseOfACut(t *testing.T) {
	t.Parallel()
	const flow = "duration: 4500ms\nflows: [{from: a, to: c, rate: 20pps, size: 100}]\n"
	const triangle = "links: [{from: a, to: b}, {from: b, to: c}, {from: a, to: c}]\n"
	const pair = "links: [{from: a, to: c}]\n"
	for cause, scenario := range map[string]string{
		"partition":   pair + "events: [{at: 1s, radio_off: c}, {at: 4s, radio_on: c}]",
		"broken-link": triangle + "events: [{at: 1s, cut: [a, c]}, {at: 4s, restore: [a, c]}]",
		"loss":        pair + "events: [{at: 1s, link: {from: a, to: c, loss: 100%}}, {at: 4s, link: {from: a, to: c, loss: 0%}}]",
		"delay":       pair + "events: [{at: 1s, link: {from: a, to: c, delay: 2500ms}}]",
		"no-route": `routing: {protocol: oracle}
links: [{from: a, to: b}, {from: b, to: c}]
events: [{at: 1s, node: b, exec: "ip route del 10.77.0.3"}, {at: 4s, node: b, exec: "ip route add 10.77.0.3 dev wlan0"}]`,
	} {
		t.Run(cause, func(t *testing.T) {
			d := newLabDesk(t)
			testenv.Tool(t, "ip")
			d.run(flow + scenario).exits(0)
			summary := d.summary()
			equal(t, "causes", causes(summary.Flows[0]), cause)
			equal(t, "sent", summary.Totals.Sent, 90)
			equal(t, "a path always existed", *summary.Totals.BestDelivery == 1, cause != "partition")
			equal(t, "all arrived", summary.Totals.Delivered == 90, cause == "delay")
		})
	}
}

func TestWithoutACaptureWhatNeedsFramesIsNull(t *testing.T) {
	d := newLabDesk(t)
	d.run(chain + "duration: 1s\ncapture: none\nflows: [{from: a, to: d, rate: 10pps, size: 100}]\nexpect: [loop_packets == 0]").exits(1)
	totals := d.summary().Totals
	if totals.Delivered != 10 || totals.LoopPackets != nil || totals.ControlPackets != nil {
		t.Errorf("totals: %s", d.read("out/summary.json"))
	}
}
