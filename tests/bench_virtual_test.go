//go:build linux

package tests

import (
	"fmt"
	"math"
	"os"
	"testing"
)

// frameCost measures the microseconds of CPU for each frame of a run on the virtual clock.
func (d *desk) frameCost(scenario string) func() float64 {
	return func() float64 {
		d.write("s.yaml", scenario)
		cmd := d.command("run", "s.yaml", "--virtual", "--out", "out")
		d.start(cmd)().exits(0)
		return cpuSeconds(cmd) * 1e6 / float64(d.summary().Fidelity.Frames)
	}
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
		m := medians(3, d.frameCost(crowd(300, c.duration, c.routing)), d.frameCost(crowd(3000, c.duration, c.routing)))
		small, large := m[0], m[1]
		figures = append(figures, figure{"a virtual frame among 3,000 nodes, " + c.what, fmt.Sprintf("%.1f µs", large),
			fmt.Sprintf("among 300: %.1f µs", small), ratio(large, small), "at most 2", large <= 2*small})
	}
}

// BenchmarkVirtualMemory weighs a sweep of one run too, since that writes no report.
func BenchmarkVirtualMemory(b *testing.B) {
	d := newDesk(b)
	for _, c := range []struct {
		what string
		args []string
	}{
		{"with its report", []string{"run", "s.yaml", "--virtual", "--out", "out"}},
		{"without", []string{"sweep", "s.yaml", "--virtual", "--seeds", "1", "--out", "out"}},
	} {
		peakOf := func(duration string) func() float64 {
			return func() float64 {
				must(b, os.RemoveAll(d.path("out")))
				d.write("s.yaml", crowd(30, duration, "{protocol: olsr}")+"flows: [{random: 5, rate: 20kbit, size: 512}]")
				cmd, peak := d.weighed(c.args...)
				d.start(cmd)().exits(0)
				return peak()
			}
		}
		m := medians(3, peakOf("1h"), peakOf("4h"))
		figures = append(figures, figure{"peak memory of a virtual run of 4 hours, " + c.what, fmt.Sprintf("%.0f MB", m[1]),
			fmt.Sprintf("1 hour: %.0f MB", m[0]), ratio(m[1], m[0]), "does not grow", m[1] <= 1.25*m[0]})
	}
}
