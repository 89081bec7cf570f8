//go:build linux

package tests

import (
	"fmt"
	"math"
	"testing"
)

// virtualCost runs a scenario on the virtual clock, and tells its CPU time a frame and its peak memory.
func (d *desk) virtualCost(scenario string) (microseconds, megabytes float64) {
	d.write("s.yaml", scenario)
	cmd, peak := d.weighed("run", "s.yaml", "--virtual", "--out", "out")
	d.start(cmd)().exits(0)
	return cpuSeconds(cmd) * 1e6 / float64(d.summary().Fidelity.Frames), peak()
}

// crowd keeps 30 nodes to the square kilometre.
func crowd(nodes int, duration, routing string) string {
	side := 1000 * math.Sqrt(float64(nodes)/30)
	return fmt.Sprintf(`
duration: %s
capture: none
area: [%.0f, %.0[2]f]
radio: {range: 300m, propagation: disc, mac: csma, rate: 2Mbit}
mobility: {model: random-waypoint, speed: 5km/h, pause: 10s}
routing: %s
nodes: [{name: n, count: %d}]
`, duration, side, routing, nodes)
}

func BenchmarkVirtualScale(b *testing.B) {
	d := newDesk(b)
	for _, c := range []struct{ what, routing, duration string }{
		{"OLSR that only senses links", "{protocol: olsr, willingness: 0}", "2m"},
		{"OLSR", "{protocol: olsr}", "7s"},
	} {
		small, _ := d.virtualCost(crowd(300, c.duration, c.routing))
		large, _ := d.virtualCost(crowd(3000, c.duration, c.routing))
		figures = append(figures, figure{"a virtual frame among 3,000 nodes, " + c.what, fmt.Sprintf("%.1f µs", large),
			fmt.Sprintf("among 300: %.1f µs", small), ratio(large, small), "at most 2", large <= 2*small})
	}
}

func BenchmarkVirtualMemory(b *testing.B) {
	d := newDesk(b)
	const flows = "flows: [{random: 5, rate: 20kbit, size: 512}]"
	_, short := d.virtualCost(crowd(30, "1h", "{protocol: olsr}") + flows)
	_, long := d.virtualCost(crowd(30, "4h", "{protocol: olsr}") + flows)
	figures = append(figures, figure{"peak memory of a virtual run of 4 hours", fmt.Sprintf("%.0f MB", long), fmt.Sprintf("1 hour: %.0f MB", short),
		ratio(long, short), "does not grow", long <= 1.25*short})
}
