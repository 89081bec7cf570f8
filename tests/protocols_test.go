//go:build linux

package tests

import (
	"fmt"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

const (
	quickOLSR   = "protocol: olsr, hello_interval: 200ms, tc_interval: 500ms"
	quickFloods = ", request_timeout: 300ms, max_request_timeout: 600ms"
)

var everyProtocol = map[string]string{
	"olsr-etx":      quickOLSR + ", metric: etx",
	"olsr-duration": quickOLSR + ", metric: duration",
	"aodv":          "protocol: aodv",
	"dsr":           "protocol: dsr",
	"dsr-one-way":   "protocol: dsr, one_way: true",
	"dsr-relay":     "protocol: dsr-relay",
	"lbsr":          "protocol: lbsr" + quickFloods,
	"mr-lbsr":       "protocol: mr-lbsr" + quickFloods,
	"stability":     "protocol: stability",
}

// The way from a to e takes four hops, and five by x and y. Those come on once the short way is in use,
// and it is then cut. Little runs at once, since on csma a flood is easily lost among other frames.
const twoWays = `
duration: 18s
radio: {mac: %s, rate: 11Mbit}
routing: {%s}
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: d, to: e}, {from: b, to: x}, {from: x, to: y}, {from: y, to: d}]
flows:
  - {from: a, to: e, type: tcp, bulk: true, start: 5s, stop: 7s}
  - {from: a, to: e, size: 1472, start: 4s, stop: 5s}
  - {from: a, to: e, type: ping, size: 12, rate: 3pps, start: 7s, stop: 16s}
  - {from: a, to: e, type: tcp, size: 4000, start: 16s}
events:
  - {at: 0s, radio_off: x}
  - {at: 1s, node: a, exec: "until ping -c1 -W2 -s1472 -Mdo e; do sleep 0.3; done"}
  - {at: 7s, radio_on: x}
  - {at: 8s, cut: [c, d]}
`

func TestEveryProtocolCarriesPingAndTCPAndRecoversFromACut(t *testing.T) {
	testenv.Tool(t, "ping")
	t.Parallel()
	for name, routing := range everyProtocol {
		for _, mac := range []string{"ideal", "csma"} {
			t.Run(name+"/"+mac, func(t *testing.T) {
				asBothUsers(t, func(t *testing.T, d *desk) {
					// On csma, a run of collisions can cost a protocol one of these short windows.
					lacking := d.lacksOnTwoWays(mac, routing)
					if lacking != "" && mac == "csma" {
						t.Log(lacking, "; running again")
						lacking = d.lacksOnTwoWays(mac, routing)
					}
					equal(t, "what is lacking", lacking, "")
				})
			})
		}
	}
}

func (d *desk) lacksOnTwoWays(mac, routing string) string {
	d.run(fmt.Sprintf(twoWays, mac, routing)).exits(0)
	flows := d.summary().Flows
	switch bulk, udp, after := flows[0], flows[1], flows[3]; {
	case !strings.Contains(d.read("out/logs/a.log"), "1480 bytes from e"):
		return "no full-size ping was answered"
	case bulk.Delivered*4096 < 50_000:
		return fmt.Sprintf("TCP carried only %d records", bulk.Delivered)
	case udp.Delivered < udp.Sent/2 || *udp.MeanHops != 4:
		return fmt.Sprintf("%d of %d full datagrams arrived, or not over four hops", udp.Delivered, udp.Sent)
	case after.Delivered < after.Sent/2 || *after.MeanHops < 5:
		return fmt.Sprintf("after the cut, TCP carried %d of %d records", after.Delivered, after.Sent)
	}
	return ""
}
