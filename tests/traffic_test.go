//go:build linux

package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// everyFlow is udp, tcp and ping over IPv4, and then over IPv6.
func everyFlow(keys string) string {
	flows := "flows:\n"
	for _, ipv6 := range []bool{false, true} {
		for _, kind := range []string{"udp", "tcp", "ping"} {
			flows += fmt.Sprintf("  - {type: %s, ipv6: %v, %s}\n", kind, ipv6, keys)
		}
	}
	return flows
}

func TestEveryTypeOfFlowOverBothFamilies(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		d.run(chain + "duration: 1s\ncapture: full\nradio: {delay: 20ms}\n" + everyFlow("from: a, to: d, rate: 20pps, size: 1452")).exits(0)
		summary := d.summary()
		equal(t, "loop packets", *summary.Totals.LoopPackets, 0)
		var names []string
		for _, flow := range summary.Flows {
			name := flow.Type + "/" + flow.Family
			names = append(names, name)
			equal(t, name, fmt.Sprint(flow.Sent, flow.Delivered, *flow.BestDelivery, *flow.MeanHops, len(flow.Cuts)), "20 20 1 3 0")
			if roundTrip := *flow.DelayP50Ms >= 120; *flow.DelayP50Ms < 60 || flow.Type != "tcp" && roundTrip != (flow.Type == "ping") {
				t.Errorf("%s: a delay of %v ms over three links of 20 ms", name, *flow.DelayP50Ms)
			}
		}
		equal(t, "flows", strings.Join(names, " "), "udp/ipv4 tcp/ipv4 ping/ipv4 udp/ipv6 tcp/ipv6 ping/ipv6")

		seen := map[string]int{}
		const arrived = `(frame.interface_name == "d" && (udp.checksum.status == 1 || tcp.len > 0 && tcp.checksum.status == 1) ||
			frame.interface_name == "a" && (icmp.type == 0 && icmp.checksum.status == 1 || icmpv6.type == 129 && icmpv6.checksum.status == 1))`
		for _, row := range d.tshark(inbound+" && "+arrived, "ip.proto", "ipv6.nxt", "tcp.nxtseq") {
			if row[2] == "" {
				seen[row[0]+"/"+row[1]]++
			} else if row[2] == fmt.Sprint(20*1452+1) {
				seen[row[0]+"/"+row[1]] = 20
			}
		}
		equal(t, "by tshark", fmt.Sprint(seen), "map[/17:20 /58:20 /6:20 1/:20 17/:20 6/:20]")
	})
}

func TestIPv6InsideANode(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "ip")
		testenv.Tool(t, "ping")
		d.write("look.sh", `set -e
ip link set wlan0 down
ip link set wlan0 up
until ip -6 route get fd77::4 >/dev/null 2>&1 && ping -6 -c1 -W0.2 d; do sleep 0.05; done
ip -br addr show wlan0
ip -6 neigh show
ping -w1 ff02::1%wlan0
ping -4 -c1 d
echo done
`)
		d.run(chain + `duration: 3s
ipv6: true
events: [{at: 0s, node: b, exec: "sleep 0.1; sh look.sh"}]`).exits(0)
		log := d.read("out/logs/b.log")
		for _, want := range []string{
			"fd77::2/128", "(fd77::4): icmp_seq=1 ttl=63", "fd77::3 dev wlan0 lladdr 02:77:00:00:00:03 PERMANENT",
			"from fe80::77:ff:fe00:1%", "from fe80::77:ff:fe00:3%", "(10.77.0.4)", "done",
		} {
			if !strings.Contains(log, want) {
				t.Errorf("the log lacks %q:\n%s", want, log)
			}
		}
		equal(t, "multicast went two hops", strings.Contains(log, "fe00:4%"), false)
	})
}

func TestCutsOfEveryTypeOfFlow(t *testing.T) {
	t.Parallel()
	const triangle = "links: [{from: a, to: b}, {from: b, to: d}, {from: a, to: d}]\n"
	for name, c := range map[string]struct {
		scenario, cause, detail string
		sparesUDP               bool
	}{
		"no way back": {chain + "events: [{at: 500ms, cut: [c, b], one_way: true}]", "partition", "on the way back, no path led from d to a", true},
		"broken link": {triangle + "events: [{at: 500ms, cut: [a, d]}]", "broken-link", "a kept sending to d", false},
		"broken way back": {
			triangle + "events: [{at: 500ms, cut: [d, a], one_way: true}]", "broken-link", "on the way back, d kept sending to a", true,
		},
		"no route": {
			chain + `events: [{at: 500ms, node: b, exec: "ip route del 10.77.0.4; ip route del fd77::4"}]`, "no-route", "b had no route to d", false,
		},
		"loop": {
			chain + `events: [{at: 500ms, node: c, exec: "ip route replace 10.77.0.4 via 10.77.0.2 dev wlan0 onlink;
  ip route replace fd77::4 via fe80::77:ff:fe00:2 dev wlan0"}]`, "loop", "b -> c -> b", false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newLabDesk(t)
			testenv.Tool(t, "ip")
			// At this rate TCP has filled its window, and stalls, soon after its ACKs stop.
			d.run("duration: 4s\n" + everyFlow("from: a, to: d, rate: 40pps, size: 1000") + c.scenario).exits(0)
			summary := d.summary()
			var looped int64
			for _, flow := range summary.Flows {
				name := flow.Type + "/" + flow.Family
				looped += *flow.LoopPackets
				if c.sparesUDP && flow.Type == "udp" {
					equal(t, name+" delivered", flow.Delivered, 160)
				} else if len(flow.Cuts) != 1 || causes(flow) != c.cause || !strings.HasPrefix(flow.Cuts[0].Detail, c.detail) {
					t.Errorf("%s: cuts %+v", name, flow.Cuts)
				}
				equal(t, name+" looped", *flow.LoopPackets > 0, c.cause == "loop")
			}
			equal(t, "loop packets", *summary.Totals.LoopPackets, looped)
			if c.cause == "loop" { // each packet comes back to b once with this hop limit
				again := d.tshark(inbound+` && frame.interface_name == "b" && ipv6.hlim#1 == 62 && ipv6.dst#1 == fd77::4`, "frame.number")
				equal(t, "IPv6 loop packets by tshark", int64(len(again)), *summary.Flows[3].LoopPackets+*summary.Flows[4].LoopPackets+*summary.Flows[5].LoopPackets)
			}
		})
	}
}

func TestTCPRetransmitsAndReconnects(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "nft")
	d.write("reset.nft", "table inet reset_flow {\nchain in {\ntype filter hook input priority 0\ntcp dport 47701 reject with tcp reset\n}\n}\n")
	d.run(chain + `duration: 3500ms
flows:
  - {from: a, to: d, type: tcp, ipv6: true, rate: 20pps}
  - {from: a, to: d, type: tcp, rate: 20pps}
events:
  - {at: 300ms, link: {from: b, to: c, loss: 100%}}
  - {at: 600ms, link: {from: b, to: c, loss: 0%}}
  - {at: 1500ms, node: d, exec: "nft -f reset.nft; sleep 0.3; nft flush ruleset"}
`).exits(0)
	summary := d.summary()
	equal(t, "loop packets", *summary.Totals.LoopPackets, 0)
	equal(t, "delivered despite loss", summary.Flows[0].Delivered, 70)
	lost := summary.Flows[1].Sent - summary.Flows[1].Delivered
	if lost == 0 || !strings.Contains(d.read("out/traffic.csv"), "arrived,1,69\n") {
		t.Errorf("a dead connection must take records with it, and the next must bring the last; %d were lost", lost)
	}
	rows := d.tshark(outbound+` && frame.interface_name == "d" && tcp.flags == 0x12`, "tcp.srcport")
	equal(t, "handshakes by tshark", fmt.Sprint(slices.Sorted(slices.Values(slices.Concat(rows...)))), "[47700 47701 47701]")
}

func TestABulkFlowFillsItsLink(t *testing.T) {
	d := newLabDesk(t).withoutRoot()
	d.run("duration: 3s\nlinks: [{from: a, to: b, rate: 2Mbit, queue: 20}]\nflows: [{from: a, to: b, bulk: true, ipv6: true}]").exits(0)
	flow := d.summary().Flows[0]
	// A frame of 1514 bytes holds 1428 of payload, behind IPv6 and TCP with time stamps.
	if ceiling := 2e6 * 1428 / 1514; *flow.GoodputBps > ceiling || *flow.GoodputBps < 0.7*ceiling {
		t.Errorf("a goodput of %.0f bit/s, where the link allows %.0f", *flow.GoodputBps, ceiling)
	}
	t.Log("goodput", *flow.GoodputBps)
	equal(t, "cuts", len(flow.Cuts), 0)
}
