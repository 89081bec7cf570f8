//go:build linux

package tests

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// BenchmarkHunt takes the first ten seeds of rssi-lmr that loop: each hunt starts after the last one's.
func BenchmarkHunt(b *testing.B) {
	const cases = 10
	d := newSoleLabDesk(b)
	var wall, cpu, nodes []float64
	for i, next := 0, int64(1); i < cases; i++ {
		cmd := d.command("hunt", "rssi-lmr", "--expect", "loop_packets == 0", "--seeds", fmt.Sprintf("%d..1000", next), "--out", fmt.Sprint("case", i), "--json")
		began := time.Now()
		result := huntResult(d.start(cmd)().exits(1))
		wall, cpu = append(wall, time.Since(began).Seconds()), append(cpu, cpuSeconds(cmd))
		nodes, next = append(nodes, float64(result.Minimal.Nodes)), result.Found.Seed+1
		fmt.Printf("seed %d: %s, in %.1f s and %.1f s of CPU\n", result.Found.Seed, result.Minimal.Size(), wall[i], cpu[i])
	}
	looped := 0
	for i := range cases {
		o := d.manetbed("run", fmt.Sprintf("case%d/minimal.yaml", i), "--out", fmt.Sprint("lab", i), "--json")
		if o.code == 1 && huntLoopPackets(o) > 0 {
			looped++
		} else {
			fmt.Printf("case %d exits with %d in namespaces:\n%s%s%s", i, o.code, d.read(fmt.Sprintf("case%d/minimal.yaml", i)), o.stdout, o.stderr)
		}
	}
	figures = append(figures,
		figure{"the slowest of ten hunts in rssi-lmr", fmt.Sprintf("%.1f s, %.1f s of CPU", slices.Max(wall), slices.Max(cpu)), "", "", "within 60 s", slices.Max(wall) <= 60},
		figure{"the largest of their cases", fmt.Sprintf("%.0f nodes", slices.Max(nodes)), "30 nodes", ratio(slices.Max(nodes), 30), "at most 6 nodes", slices.Max(nodes) <= 6},
		figure{"those that also loop in namespaces", fmt.Sprint(looped), fmt.Sprint("of ", cases), ratio(float64(looped), cases), "at least 8", looped >= 8},
	)
}
