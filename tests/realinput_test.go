//go:build linux

package tests

import (
	"encoding/json"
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

func (d *desk) namesIn(scenario string) (names []string) {
	d.write("names.yaml", "version: 1\n"+scenario)
	var network struct{ Nodes []struct{ Name string } }
	must(d.t, json.Unmarshal([]byte(d.manetbed("inspect", "names.yaml", "--json").exits(0).stdout), &network))
	for _, node := range network.Nodes {
		names = append(names, node.Name)
	}
	return names
}

func TestFreifunkLeipzig(t *testing.T) {
	if testing.Short() {
		t.Skip("takes minutes")
	}
	testenv.Tool(t, "babeld")
	testenv.Tool(t, "ip")
	for name, routing := range map[string]string{"babeld": babeldCommand, "olsr": "{protocol: olsr}"} {
		t.Run(name, func(t *testing.T) {
			d := newSoleLabDesk(t)
			scenario := leipzig(t, routing) + "expect: [delivery >= 99%]\nevents:\n"
			nodes := d.namesIn(leipzig(t, routing))
			const saving = 47 // seconds; one node after another, so that the host keeps up
			for i, node := range nodes {
				scenario += fmt.Sprintf("  - {at: %dms, node: %q, exec: %q}\n", saving*1000+15*i, node, saveTable)
			}
			o := d.run(scenario, "--duration", "52s", "--set", "flows.0.start=42s")
			routes := d.replayMatchesSavedTables(nodes, saving)
			t.Logf("%d routes replayed, with %d gaps", routes, d.countEvents("route-gap"))
			if routes < 210*200 {
				t.Errorf("the nodes have only %d routes", routes)
			}
			o.exits(0)
			summary := d.summary()
			equal(t, "nodes", summary.Nodes, 210)
			equal(t, "gaps in the summary", summary.Fidelity.RouteGaps, d.countEvents("route-gap"))
			t.Logf("delivery %v, table loops %d", *summary.Totals.Delivery, summary.Totals.TableLoops)
		})
	}
}
