package rssilmr

import (
	"fmt"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// drawStretch is Figures 5 to 8. Hop count and ETX stand beside the stretches.
func drawStretch(s *study.Study, w *walks) {
	var categories []string
	for _, r := range stretches {
		if r == noLMR {
			categories = append(categories, "no LMR")
		} else {
			categories = append(categories, fmt.Sprint(r))
		}
	}
	categories = append(categories, "hop count", "ETX")
	draw := func(name, title string, m measure, speeds ...float64) {
		plot := figure.Plot{Title: title, XLabel: "RSSI metric with stretch r, and other metrics", YLabel: m.label, Categories: categories}
		for _, speed := range speeds {
			at := base.withSpeed(speed)
			series := figure.Series{Name: fmt.Sprint(speed, " km/h")}
			for i, p := range append(along(stretches, at.withStretch), at.by(hop), at.by(etx)) {
				series.Points = append(series.Points, figure.Point{X: float64(i), Y: stats.Mean(w.samples(m, p))})
			}
			plot.Series = append(plot.Series, series)
		}
		s.Figure(name, plot)
	}
	draw("figure5-delivery", "Figure 5: delivery", delivery, walking, running)
	draw("figure6-loops", "Figure 6: loop packets", loopPackets, walking, running)
	draw("figure7-cuts", "Figure 7: flow cuts at 5 km/h", cuts, walking)
	draw("figure7-cut-time", "Figure 7: flow-cut time at 5 km/h", cutSeconds, walking)
	draw("figure8-cuts", "Figure 8: flow cuts at 10 km/h", cuts, running)
	draw("figure8-cut-time", "Figure 8: flow-cut time at 10 km/h", cutSeconds, running)
}

// drawParameters is Figures 9 to 11.
func drawParameters(s *study.Study, w *walks) {
	axes := []struct {
		number int
		label  string
		values []float64
		with   func(float64) point
	}{
		{9, "nodes", nodeCounts, base.withNodes},
		{10, "speed, km/h", speeds, base.withSpeed},
		{11, "exponent n", exponents, base.withExponent},
	}
	panels := []struct {
		name string
		measure
	}{{"loops", loopPackets}, {"delivery", delivery}, {"cuts", cuts}, {"cut-time", cutSeconds}}
	lines := []struct{ name, metric string }{{"RSSI", rssi}, {"hop count, seed 1", hop}, {"ETX, seed 1", etx}}
	for _, axis := range axes {
		for _, panel := range panels {
			plot := figure.Plot{Title: fmt.Sprintf("Figure %d: %s", axis.number, panel.label), XLabel: axis.label, YLabel: panel.label}
			for _, line := range lines {
				series := figure.Series{Name: line.name}
				for _, x := range axis.values {
					series.Points = append(series.Points, figure.Point{X: x, Y: stats.Mean(w.samples(panel.measure, axis.with(x).by(line.metric)))})
				}
				plot.Series = append(plot.Series, series)
			}
			s.Figure(fmt.Sprintf("figure%d-%s", axis.number, panel.name), plot)
		}
	}
}
