package linkstability

import (
	"cmp"
	"fmt"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// report adds the study's figures, its means and its single runs.
func report(s *study.Study, found outcomes) {
	var means [][]any
	for _, w := range sweeps {
		s.Figure(w.name+"-delivery", w.plot(found, delivery))
		s.Figure(w.name+"-breaks", w.plot(found, breaks))
		s.Figure(w.name+"-overhead", w.plot(found, overhead))
		for _, step := range w.steps {
			scheme, classic := w.pair(step)
			for _, m := range measures {
				row := []any{w.name, cmp.Or(step.category, fmt.Sprint(step.x)), m.key}
				for _, samples := range [][]float64{found.samples(m, scheme), found.samples(m, classic), found.differences(m, scheme, classic)} {
					e := stats.Mean(samples)
					row = append(row, e.Mean, e.Low, e.High)
				}
				means = append(means, row)
			}
		}
	}
	s.Table("means", []string{
		"varied", "value", "measure", "stability", "stability_low", "stability_high",
		"aodv", "aodv_low", "aodv_high", "difference", "difference_low", "difference_high",
	}, means)
	listRuns(s, found)
}

func (w sweep) plot(found outcomes, m measure) figure.Plot {
	p := figure.Plot{XLabel: w.label, YLabel: m.label, Series: []figure.Series{{Name: "stability"}, {Name: "AODV"}}}
	for i, step := range w.steps {
		if step.category != "" {
			p.Categories, step.x = append(p.Categories, step.category), float64(i)
		}
		scheme, classic := w.pair(step)
		for line, c := range []setting{scheme, classic} {
			p.Series[line].Points = append(p.Series[line].Points, figure.Point{X: step.x, Y: stats.Mean(found.samples(m, c))})
		}
	}
	return p
}

func listRuns(s *study.Study, found outcomes) {
	header := []string{"set", "seed"}
	for _, m := range measures {
		header = append(header, m.key)
	}
	var rows [][]any
	for _, c := range points() {
		for _, run := range found[c] {
			row := []any{string(c), run.Seed}
			for _, m := range measures {
				row = append(row, m.of(run))
			}
			rows = append(rows, row)
		}
	}
	s.Table("runs", header, rows)
}
