//go:build linux

package tests

import (
	"fmt"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

const babeldCommand = `{command: "babeld -I /run/babeld.pid -S /run/babeld.state $MANETBED_IFACE"}`

// leipzig has 210 nodes, and flows that start once routes should have converged.
func leipzig(t testing.TB, routing string) string {
	return fmt.Sprintf(`
duration: 70s
topology: {file: %q}
routing: %s
flows: [{random: 100, rate: 5pps, size: 512, start: 55s}]
`, testenv.Corpus(t, "meshnet-lab/freifunk-leipzig.json"), routing)
}

func TestFreifunkLeipzig(t *testing.T) {
	if testing.Short() {
		t.Skip("takes minutes")
	}
	testenv.Tool(t, "babeld")
	for name, routing := range map[string]string{"babeld": babeldCommand, "olsr": "{protocol: olsr}"} {
		t.Run(name, func(t *testing.T) {
			d := newSoleLabDesk(t)
			d.run(leipzig(t, routing) + "expect: [delivery >= 99%]").exits(0)
			summary := d.summary()
			equal(t, "nodes", summary.Nodes, 210)
			t.Logf("delivery %v, route gaps %d", *summary.Totals.Delivery, summary.Fidelity.RouteGaps)
		})
	}
}
