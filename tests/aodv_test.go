//go:build linux

package tests

import (
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestTsharkDecodesOurAODV(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	// e's search is answered by b, which also tells d. The cut causes route errors.
	d.run(`
duration: 40s
capture: full
routing: {protocol: aodv, hello_interval: 500ms}
nodes: [{name: a}, {name: b}, {name: c}, {name: d}, {name: e}]
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: e, to: b}]
flows: [{from: a, to: d, rate: 5pps, size: 1472, stop: 8s}, {from: e, to: d, rate: 5pps, start: 2s, stop: 8s}]
events: [{at: 5s, cut: [c, d]}]
expect: [delivery == 100% from 0s to 4s]
`, "--virtual").exits(0)
	bad := d.tshark("_ws.malformed || _ws.expert.severity >= warning || ip.checksum.status != 1 || udp.checksum.status != 1", "frame.number")
	equal(t, "bad frames", len(bad), 0)

	counts, bytes, gratuitous := map[string]int64{}, int64(0), 0
	packets := d.tshark(outbound+" && aodv", "aodv.type", "aodv.dest_ip", "aodv.orig_ip", "ip.src", "ip.len", "aodv.hopcount")
	for _, row := range packets {
		name := map[string]string{"1": "RREQ", "2": "RREP", "3": "RERR", "4": "RREP-ACK"}[row[0]]
		if name == "RREP" && row[1] == row[2] {
			name = "HELLO"
		}
		if strings.Join(row[:4], " ") == "2 10.77.0.5 10.77.0.4 10.77.0.2" {
			gratuitous++
			equal(t, "the gratuitous RREP's hop count", row[5], "1")
		}
		counts[name]++
		size, _ := strconv.ParseInt(row[4], 10, 64)
		bytes += size
	}
	equal(t, "gratuitous RREPs from b", gratuitous, 1)
	summary := d.summary()
	equal(t, "control packets", *summary.Totals.ControlPackets, int64(len(packets)))
	equal(t, "control bytes", *summary.Totals.ControlBytes, bytes)
	equal(t, "message types", len(summary.Control[0].Messages), 5)
	for _, message := range summary.Control[0].Messages {
		equal(t, message.Type, message.Count, counts[message.Type])
	}
}

func TestTheAODVScenarioHoldsOnBothMedia(t *testing.T) {
	t.Parallel()
	for _, mac := range []string{"ideal", "csma"} {
		newDesk(t).runNamed("aodv", "--virtual", "--set", "radio.mac="+mac).exits(0, "rebuild 1")
	}
}

func TestAODVTellsPingOfAnUnreachableNode(t *testing.T) {
	testenv.Tool(t, "ping")
	d := newLabDesk(t)
	d.run(`
duration: 2s
routing: {protocol: aodv, net_diameter: 2, rreq_retries: 0}
links: [{from: a, to: b}, {from: c, to: b, one_way: true}]
events: [{at: 500ms, node: a, exec: "ping -c1 -W1 c || true"}]
`).exits(0)
	if log := d.read("out/logs/a.log"); !strings.Contains(log, "Destination Host Unreachable") {
		t.Errorf("a's log: %s", log)
	}
}
