package loader

import (
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const twoNodes = "version: 1\nduration: 1s\nlinks: [{from: a, to: b}]\n"

func TestTypesAndFamiliesOfFlows(t *testing.T) {
	p := planOf(t, twoNodes+`flows:
  - {from: a, to: b, type: Ping, ipv6: true, size: 1452}
  - {from: a, to: b, type: tcp, size: 10000, rate: 800kbit}
  - {from: a, to: b, bulk: true}
  - {from: b, to: a, type: tcp}
`, Options{})
	const tenth = 100 * time.Millisecond
	equal(t, "flows", p.Flows, []plan.Flow{
		{To: 1, Type: plan.Ping, IPv6: true, Size: 1452, Interval: tenth, Stop: time.Second},
		{To: 1, Type: plan.TCP, Port: 47700, Size: 10000, Interval: tenth, Stop: time.Second},
		{To: 1, Type: plan.TCP, Port: 47701, Bulk: true, Size: 4096, Stop: time.Second},
		{From: 1, Type: plan.TCP, Port: 47700, Size: 512, Interval: tenth, Stop: time.Second},
	})
	equal(t, "implied by a flow", p.IPv6, true)
	equal(t, "by default", planOf(t, twoNodes, Options{}).IPv6, false)
	equal(t, "on request", planOf(t, twoNodes+"ipv6: true", Options{}).IPv6, true)
}

func TestFlowsThatCannotBeHonoured(t *testing.T) {
	for text, want := range map[string]string{
		"flows: [{from: a, to: b, type: tpc}]":                              `unknown type "tpc"`,
		"flows: [{from: a, to: b, ipv6: true, size: 1453}]":                 "size 1453 is out of bounds; give 12 to 1452",
		"flows: [{from: a, to: b, type: ping, size: 1473}]":                 "size 1473 is out of bounds; give 12 to 1472",
		"flows: [{from: a, to: b, type: tcp, size: 65537}]":                 "give 12 to 65536",
		"flows: [{from: a, to: b, type: udp, bulk: true}]":                  "only TCP finds its own rate",
		"flows: [{from: a, to: b, bulk: true, rate: 1pps}]":                 "remove rate, or remove bulk",
		"flows: [{from: a, to: b, ipv6: true}]\nipv6: false":                "this flow needs IPv6",
		"flows: [{random: 1, ipv6: true}]\nrouting: {protocol: olsr}":       "runs olsr, which routes only IPv4",
		"flows: [{from: a, to: b, ipv6: true}]\nrouting: {agent: ./router}": "a runs an agent, which routes only IPv4",
	} {
		inFolder(t, twoNodes+text)
		if _, err := Load("s.yaml", Options{Protocols: testProtocols}); err == nil || !strings.HasPrefix(err.Error(), "s.yaml:4:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", text, err, want)
		}
	}
}
