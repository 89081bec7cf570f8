//go:build linux

package tests

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestTheShippedETXScenarioAvoidsItsLossyLink(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.runNamed("olsr-etx", "--virtual", "--set", "routing.metric=hop").exits(1, "delivery")
	d.runNamed("olsr-etx", "--virtual", "--set", "capture=full").exits(0)
	counts := map[string]int64{}
	for _, row := range d.tshark(outbound+" && olsr", "olsr.message_type", "_ws.malformed", "_ws.expert.message") {
		equal(t, "tshark's complaint", row[1]+row[2], "")
		for number := range strings.SplitSeq(row[0], ",") {
			counts[number]++
		}
	}
	messages := d.summary().Control[0].Messages
	equal(t, "message types", len(messages), 2)
	for _, message := range messages {
		equal(t, message.Type, message.Count, counts[map[string]string{"LQ_HELLO": "201", "LQ_TC": "202"}[message.Type]])
	}
}

func TestTheShippedDurationScenarioMovesOnce(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.runNamed("link-duration", "--virtual").exits(0)
	var hops []string
	for _, e := range jsonLines[event](d, "out/events.jsonl") {
		if e.Type == "route-set" && e.Node == "a" && e.Destination == "e" {
			hops = append(hops, e.NextHops...)
		}
	}
	equal(t, "a's next hops to e", strings.Join(slices.Compact(hops), " "), "b c")
}

func TestAFloodIntervalAboveTheBoundIsWarnedOf(t *testing.T) {
	t.Parallel()
	newDesk(t).run("duration: 1s\nlinks: [{from: a, to: b}]\nrouting: {protocol: olsr, metric: duration}\n", "--virtual").
		exits(0, "Theorem 2's bound of 26.791")
}

// dissectOLSR returns the distinct rows of some fields. tshark loads no Lua as root, so the desk must
// be an ordinary user's.
func (d *desk) dissectOLSR(filter string, fields ...string) string {
	d.t.Helper()
	script, err := os.ReadFile("../wireshark/olsr.lua")
	must(d.t, err)
	d.write("olsr.lua", string(script))
	cmd := exec.Command("nice", "-n19", testenv.Tool(d.t, "tshark"), "-n", "-X", "lua_script:olsr.lua", "-r", "out/capture.pcapng",
		"-Y", filter, "-T", "fields")
	for _, field := range fields {
		cmd.Args = append(cmd.Args, "-e", field)
	}
	cmd.Dir, cmd.Env, cmd.SysProcAttr = d.dir, append(os.Environ(), "HOME="+d.dir), &syscall.SysProcAttr{Credential: d.user}
	output, err := cmd.Output()
	must(d.t, err)
	var rows []string
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Join(strings.Fields(line), " "))
	}
	slices.Sort(rows)
	return strings.Join(slices.Compact(rows), "\n")
}

func TestOurDissectorReadsOLSRCosts(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withoutRoot()
	// At the sensitivity, rssi costs 5. After one flood of 2 units, duration costs 1000 x 0.5^2 + c.
	d.run(`
duration: 39s
capture: full
routing: {protocol: olsr}
nodes:
  - {name: a, routing: {metric: rssi, stretch: 1.05}}
  - {name: b, routing: {metric: duration, decay: 0.5, time_unit: 8s, flood_interval: 16s, final_costs: [{to: 10.77.0.1, cost: 12.5}]}}
links: [{from: a, to: b, rssi: -90dBm}]
`, "--virtual").exits(0)
	equal(t, "the messages", d.dissectOLSR("_ws.expert || frame.time_relative > 22 && count(olsrcost.type) == 1",
		"olsrcost.type", "olsrcost.originator", "olsrcost.flood", "olsrcost.htime", "olsrcost.willingness", "olsrcost.link_code",
		"olsrcost.neighbor", "olsrcost.cost", "_ws.expert.message"),
		"150 10.77.0.1 2 3 6 10.77.0.2 5\n151 10.77.0.1 10.77.0.2 5\n152 10.77.0.2 1 2 3 6 10.77.0.1 262.5\n153 10.77.0.2 1 10.77.0.1 262.5")
}
