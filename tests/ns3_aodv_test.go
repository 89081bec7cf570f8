//go:build linux

package tests

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
)

// n0 pings n5 along a chain. One link is then cut, and the way round it by n6 and n7 is two hops longer.
// Every link joins the two implementations. The node before the cut must be ours: without a Wi-Fi
// device to report failures, ns-3 takes a neighbour for alive as long as it forwards to it.
const mixedChain = `
duration: 12s
links:
  - {from: n0, to: n1}
  - {from: n1, to: n2}
  - {from: n2, to: n3}
  - {from: n3, to: n4}
  - {from: n4, to: n5}
  - {from: %[4]s, to: n6}
  - {from: n6, to: n7}
  - {from: n7, to: %[5]s}
nodes:
  - {name: n0, routing: {%[1]s}}
  - {name: n1, routing: {%[3]s}}
  - {name: n2, routing: {%[2]s}}
  - {name: n3, routing: {%[3]s}}
  - {name: n4, routing: {%[2]s}}
  - {name: n5, routing: {%[3]s}}
  - {name: n6, routing: {command: ./aodv-node}}
  - {name: n7, routing: {protocol: aodv}}
events:
  - {at: 0s, radio_off: n6}
  - {at: 5s, radio_on: n6}
  - {at: 5s, cut: [%[4]s, %[5]s]}
`

func TestAODVRoutesWithNS3(t *testing.T) {
	program := ns3Program(t, "aodv-node", "aodv fd-net-device internet-apps internet network core")
	t.Parallel()
	const ours, theirs = "protocol: aodv", "command: ./aodv-node"
	run := func(t *testing.T, scenario string) *desk {
		d := newLabDesk(t)
		must(t, os.Symlink(program, d.path("aodv-node")))
		d.run(scenario).exits(0)
		return d
	}

	t.Run("from ours", func(t *testing.T) {
		d := run(t, fmt.Sprintf(mixedChain, ours, ours, theirs, "n4", "n5")+
			"flows: [{from: n0, to: n5, type: ping, rate: 5pps, start: 2s, stop: 11500ms}]\n")
		d.checkMixedChain(int(d.summary().Totals.Delivered))
	})
	t.Run("from ns-3", func(t *testing.T) {
		d := run(t, fmt.Sprintf(mixedChain, theirs+" --ping=10.77.0.6 --start=2s --stop=1h", theirs, ours, "n3", "n4"))
		d.checkMixedChain(strings.Count(d.read("out/logs/n0.log"), "reply after"))
	})
}

// checkMixedChain checks the capture of mixedChain, and the number of pings that n0 says were answered.
func (d *desk) checkMixedChain(answered int) {
	d.t.Helper()
	const source, target = "10.77.0.1", "10.77.0.6"
	sent := map[[2]string]bool{}
	for _, row := range d.tshark(outbound+" && (aodv.orig_ip == "+source+" && aodv.dest_ip == "+target+" || aodv.unreach_dest_ip == "+target+")",
		"frame.interface_name", "aodv.type", "frame.time_epoch") {
		what := map[string]string{"1": "request", "2": "reply", "3": "route error"}[row[1]]
		at, err := strconv.ParseFloat(row[2], 64)
		must(d.t, err)
		if at >= 5 {
			what += " after the cut"
		}
		sent[[2]string{row[0], what}] = true
	}
	for what, senders := range map[string]string{
		"request":                   "n0 n1 n2 n3",
		"reply":                     "n1 n2 n3 n4",
		"route error after the cut": "n1 n2 n3",
		"request after the cut":     "n0 n1 n2 n3",
		"reply after the cut":       "n1 n2 n3 n6",
	} {
		for _, node := range strings.Fields(senders) {
			equal(d.t, node+" sent a "+what, sent[[2]string{node, what}], true)
		}
	}

	byTTL, seen := map[string]int{}, map[string]bool{}
	for _, reply := range d.tshark(inbound+` && frame.interface_name == "n0" && icmp.type == 0`, "ip.ttl", "icmp.seq") {
		equal(d.t, "a second reply to ping "+reply[1], seen[reply[1]], false)
		seen[reply[1]] = true
		byTTL[reply[0]]++
	}
	short, long := byTTL["60"], byTTL["58"]
	d.t.Logf("%d pings answered: %d over five hops, %d over seven", answered, short, long)
	if short < 5 || long < 5 || short+long != len(seen) || answered < len(seen)-1 { // the end may overtake one
		d.t.Errorf("n0 counts %d replies, and the capture has these by TTL: %v", answered, byTTL)
	}
	equal(d.t, "loop packets", *d.summary().Totals.LoopPackets, 0)
	equal(d.t, "malformed frames", len(d.tshark("_ws.malformed || ip.checksum.status == 0 || udp.checksum.status == 0", "frame.number")), 0)
}
