//go:build linux

package tests

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// wallTimes reads the readings of the wall clock in a file.
func (d *desk) wallTimes(name string) (times []float64) {
	for _, word := range regexp.MustCompile(`\d{10}\.\d+`).FindAllString(d.read(name), -1) {
		at, err := strconv.ParseFloat(word, 64)
		must(d.t, err)
		times = append(times, at)
	}
	return times
}

// Each staging command stands between two readings of the wall clock. Pings that never meet the loop
// print that clock too, and tie it to the run's through the capture.
func TestATableLoopWithoutTrafficIsTimed(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	testenv.Tool(t, "ping")
	const stamped = `"date +%%s.%%N > %[1]s; ip route replace 10.77.0.4 %[2]s; date +%%s.%%N >> %[1]s"`
	d.run(chain+`
duration: 4500ms
events:
  - {at: 0s, node: a, exec: "ping -D -c5 -i0.1 b > pings"}
  - {at: 1s, node: c, exec: `+fmt.Sprintf(stamped, "start", "via 10.77.0.2 dev wlan0 onlink")+`}
  - {at: 4s, node: c, exec: `+fmt.Sprintf(stamped, "end", "dev wlan0")+`}
`).exits(0, "b -> c -> b, in the routing tables", "c changed its route at")
	loops := d.summary().Loops
	if len(loops) != 1 || *loops[0].Packets != 0 || loops[0].Trigger.Kind != "route-change" {
		t.Fatalf("loops: %+v", loops)
	}
	zero, printed := math.Inf(1), d.wallTimes("pings")
	for i, row := range d.tshark(inbound+" && icmp.type == 0", "frame.time_epoch") {
		at, err := strconv.ParseFloat(row[0], 64)
		must(t, err)
		zero = min(zero, printed[i]-at) // a reply is printed after it is captured
	}
	for name, got := range map[string]float64{"start": loops[0].Start, "end": loops[0].End} {
		times := d.wallTimes(name)
		before, after := times[0]-zero, times[1]-zero
		t.Logf("%s: reported at %.4f, staged between %.4f and %.4f", name, got, before, after)
		if got < before-0.05 || got > after+0.05 {
			t.Errorf("the loop's %s is more than 50 ms off", name)
		}
	}
}

func TestScopedVerdictsAndTheBreakBehindALoop(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	d.run(`
duration: 5s
routing: {protocol: oracle}
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: a, to: e}]
flows:
  - {from: a, to: b, rate: 10pps, size: 100}
  - {from: a, to: d, rate: 10pps, size: 100}
events:
  - {at: 1s, cut: [c, d]}
  - {at: 1500ms, cut: [a, e]}
  - {at: 2s, node: b, exec: "ip route replace 10.77.0.4 via 10.77.0.1 dev wlan0 onlink"}
  - {at: 2s, node: a, exec: "ip route replace 10.77.0.4 via 10.77.0.2 dev wlan0 onlink"}
  - {at: 3500ms, restore: [c, d]}
expect:
  - delivery == 100% for a -> b
  - delivery == 0 for a -> d from 1500ms to 3s
  - mean_hops == 3 for a -> d
  - loop_packets == 0 until 2s
  - table_loops == 1 from 2s to 3500ms
  - a reaches d at 500ms
  - a does not reach d at 1s
  - a reaches d at 5s
  - convergence < 1s from 3500ms
  - convergence < 1s
`).exits(1, "after the link c -> d broke at 1.")
	summary := d.summary()
	for i, e := range summary.Expectations {
		equal(t, e.Text, e.Passed, i < 9)
	}
	equal(t, "cases", strings.Count(d.read("out/junit.xml"), "<testcase "), 1+10)
	equal(t, "failures", strings.Count(d.read("out/junit.xml"), "<failure "), 1)
	equal(t, "entries", len(summary.Convergence), 5)
	equal(t, "the loop outlasted the next event", summary.Convergence[3].Overtaken, true)
}

func TestFaultsStrikeAndRepeat(t *testing.T) {
	d := newLabDesk(t)
	type event struct{ Type, Text string }
	story := func() (scripted string, counts map[string]int) {
		counts = map[string]int{}
		for _, e := range jsonLines[event](d, "out/events.jsonl") {
			if counts[e.Type]++; e.Type == "scripted" {
				scripted += e.Text + "\n"
			}
		}
		return scripted, counts
	}
	d.run(`
duration: 2500ms
topology: {shape: ring, size: 4}
routing: {command: sleep 60}
faults:
  - {kind: link-flap, every: 300ms..400ms, lasts: 100ms, stop: 900ms}
  - {kind: partition, every: 1200ms, lasts: 200ms, stop: 2s}
  - {kind: restart, every: 1s, lasts: 100ms, stop: 2s}
`).exits(0, "routes did not converge after the start")
	first, counts := story()
	equal(t, "directions broken by two flaps and a partition", counts["link-down"], 2*(2+2))
	equal(t, "directions that came up", counts["link-up"], 2*4+counts["link-down"])
	equal(t, "starts", counts["process-start"], 4+1)
	d.write("saved.yaml", d.read("out/scenario.yaml"))
	d.runNamed("saved.yaml").exits(0)
	again, _ := story()
	equal(t, "the faults of the saved scenario", again, first)
}
