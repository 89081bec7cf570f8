package linkduration

import (
	"fmt"
	"slices"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

func (f flapResults) report(s *study.Study) {
	s.Figure("flaps-over-time", f.overTime(plain, "Flaps without the snap, 10 links a path (Figure 6)"))
	s.Figure("flaps-float32-sums", f.overTime(float32Sums, "Variant of Figure 6: paths summed in float32"))
	s.Figure("flaps-with-snap", f.againstSpread())

	var rows [][]any
	for _, p := range slices.Concat(figure6Points(plain), figure6Points(float32Sums), figure6Points(integers),
		figure6Points(oneDearer), figure6Points(anyPhase), figure7Points(allSpreads()...)) {
		counts := f.each(count, p)
		mean := stats.Mean(counts)
		rows = append(rows, []any{
			string(p.variant), p.links, p.spread, mean.N, countPositive(counts),
			mean.Mean, mean.Low, mean.High, slices.Max(counts), stats.Mean(f.each(onset, p)).Mean,
		})
	}
	s.Table("flaps", []string{
		"variant", "links", "spread_minutes", "runs", "runs_with_flaps", "flaps", "low", "high", "most", "first_flap_minute",
	}, rows)
}

func (f flapResults) overTime(v variant, title string) figure.Plot {
	const step = 1000
	plot := figure.Plot{Title: title, XLabel: "minute", YLabel: "flaps so far, a run"}
	for _, p := range figure6Points(v) {
		series := figure.Series{Name: fmt.Sprintf("births over %d min", p.spread)}
		for minute := int64(0); minute <= flapHorizon; minute += step {
			soFar := f.each(func(flaps changes) float64 { return flaps.between(0, minute) }, p)
			series.Points = append(series.Points, figure.Point{X: float64(minute), Y: stats.Mean(soFar)})
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

func (f flapResults) againstSpread() figure.Plot {
	plot := figure.Plot{Title: "Flaps with the snap (Figure 7)", XLabel: "spread of births (minutes)", YLabel: "flaps a run"}
	for _, links := range []int{fewestLinks, (fewestLinks + mostLinks) / 2, mostLinks} {
		series := figure.Series{Name: fmt.Sprintf("%d links a path", links)}
		for _, spread := range allSpreads() {
			series.Points = append(series.Points, figure.Point{X: float64(spread), Y: stats.Mean(f.each(count, flapPoint{withSnap, links, spread}))})
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}
