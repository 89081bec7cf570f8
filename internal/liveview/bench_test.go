package liveview

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/view"
)

// BenchmarkFrame sets a frame's longest hold on the link table against that of manetbed show links.
func BenchmarkFrame(b *testing.B) {
	var scenario strings.Builder
	scenario.WriteString("version: 1\nduration: 1m\nnodes:\n")
	for node := range 250 {
		fmt.Fprintf(&scenario, "- {name: n%d, position: [%d, %d]}\n", node, node%16*100, node/16*100)
	}
	v, _ := viewOf(b, scenario.String())
	var longest, held, baseline time.Duration
	lend := v.lab.Read
	v.lab.Read = func(read func(*linkemu.Table)) {
		began := time.Now()
		lend(read)
		longest = max(longest, time.Since(began))
	}
	for b.Loop() {
		v.latest, longest = nil, 0
		_, err := v.current()
		must(b, err)
		b.StopTimer()
		began := time.Now()
		lend(func(table *linkemu.Table) { view.Of(v.lab.Plan, table, 0) })
		held, baseline = held+longest, baseline+time.Since(began)
		b.StartTimer()
	}
	b.ReportMetric(float64(held.Microseconds())/float64(b.N), "µs-held")
	b.ReportMetric(float64(held)/float64(baseline), "held/show")
}
