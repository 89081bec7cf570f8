//go:build linux

package tests

import (
	"slices"
	"strings"
	"testing"
)

func TestTsharkDecodesOurDSR(t *testing.T) {
	t.Parallel()
	// b salvages a packet for d after the cut, over the way that it learned first.
	const scenario = `
duration: 7s
capture: full
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: b, to: d}, {from: d, to: e}]
flows:
  - {from: b, to: d, rate: 1pps, stop: 1s}
  - {from: e, to: a, type: ping, rate: 1pps, start: 1500ms, stop: 2s, size: 33}
  - {from: a, to: d, rate: 2pps, start: 2s, size: 1472}
events: [{at: 0s, cut: [b, d]}, {at: 1s, restore: [b, d]}, {at: 3100ms, cut: [b, d]}]
expect: [delivery == 100%]
`
	names := map[string]string{"RREQ": "1", "RREP": "2", "RERR": "3", "ACK": "32", "END_ACK": "END_ACK"}
	for routing, options := range map[string]string{"dsr": "1 160 2 3 32 96", "dsr-relay": "0 1 2 96"} {
		t.Run(routing, func(t *testing.T) {
			d := newDesk(t)
			d.run(scenario+"routing: {protocol: "+routing+"}", "--virtual").exits(0)
			bad := d.tshark("!dsr || _ws.malformed || _ws.expert.severity >= warning || ip.checksum.status != 1 || "+
				"udp.checksum.status != 1 || icmp.checksum.status != 1 || (dsr.nexthdr != 59 && !udp && !icmp)", "frame.number")
			equal(t, "bad frames", len(bad), 0)

			control, seen, salvaged := map[string]int64{}, []string{}, false
			for _, row := range d.tshark(outbound, "dsr.nexthdr", "dsr.option.type", "dsr.option.srcrt.salvage", "dsr.option.err.unreachablenode") {
				for option := range strings.SplitSeq(row[1], ",") {
					if seen = append(seen, option); row[0] == "0x3b" {
						control[option]++
					}
				}
				salvaged = salvaged || row[2] == "0x01"
				if row[3] != "" {
					equal(t, "the unreachable node", row[3], "10.77.0.4")
				}
			}
			slices.Sort(seen)
			equal(t, "options", strings.Join(slices.Compact(seen), " "), options)
			equal(t, "a salvaged packet", salvaged, routing == "dsr")
			control["END_ACK"] = int64(len(d.tshark(outbound+" && dsr.nexthdr == 59 && dsr[4] == 1e", "frame.number")))
			for _, message := range d.summary().Control[0].Messages {
				equal(t, message.Type, message.Count, control[names[message.Type]])
			}
		})
	}
}

func TestTheShippedDSRScenariosPass(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.runNamed("dsr", "--virtual").exits(0, "PASS")
	d.runNamed("dsr-relay", "--virtual").exits(0, "PASS")
}
