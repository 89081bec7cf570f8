package aodv

import (
	"fmt"
	"testing"
)

// BenchmarkWalkers keeps the density and the flows the same. The larger mesh has longer paths, so more
// breaks, and each flood reaches more nodes.
func BenchmarkWalkers(b *testing.B) {
	for _, size := range []struct{ nodes, side int }{{200, 1500}, {2000, 4750}} {
		b.Run(fmt.Sprint(size.nodes), func(b *testing.B) {
			for b.Loop() {
				summary := simulate(b, newSimulation(), fmt.Sprintf(`
duration: 30s
area: [%d, %[1]d]
mobility: {model: random-waypoint, speed: 5km/h}
nodes: [{name: n, count: %d}]
flows: [{random: 20, rate: 4pps, start: 1s}]
expect: [table_loops == 0]`, size.side, size.nodes))
				b.ReportMetric(*summary.Totals.Delivery, "delivery")
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*size.nodes), "ms/node")
		})
	}
}
