package mrlbsr

import (
	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

func addFigures(s *study.Study, counts []int, pairs [][]pair) {
	line := func(name string, estimate func([]pair) stats.Estimate) figure.Series {
		series := figure.Series{Name: name}
		for i, nodes := range counts {
			series.Points = append(series.Points, figure.Point{X: float64(nodes), Y: estimate(pairs[i])})
		}
		return series
	}
	add := func(name, title, unit string, series ...figure.Series) {
		s.Figure(name, figure.Plot{Title: title, XLabel: "nodes", YLabel: unit, Series: series})
	}
	var without, with, gain []figure.Series
	for _, c := range countings {
		without = append(without, line(c.name, c.without.mean))
		with = append(with, line(c.name, c.with.mean))
		gain = append(gain, line(c.name, c.gain))
	}
	add("returned", "Loops that one flood finds", "LREQs back at the source", line("through the destination or not", returned.mean))
	add("routes", "Routes that one flood finds", "routes a pair",
		line("LREQs back through the destination", routes.mean), line("stored: without cycles, and merged", stored.mean))
	add("lost-without", "Lost to a break, without revalidation", "% of routes", without...)
	add("lost-with", "Lost to a break, with revalidation", "% of routes", with...)
	add("lifetime", "Lifetime gained by revalidation", "% longer", gain...)
}

func addTables(s *study.Study, counts []int, pairs [][]pair) {
	measures, header := allMeasures(), []string{"nodes", "seed"}
	for _, m := range measures {
		header = append(header, m.name)
	}
	var each, means [][]any
	for i, nodes := range counts {
		for j, p := range pairs[i] {
			row := []any{nodes, j + 1}
			for _, m := range measures {
				row = append(row, m.of(p))
			}
			each = append(each, row)
		}
		addMean := func(name string, e stats.Estimate) {
			means = append(means, []any{nodes, name, e.Mean, e.Low, e.High, e.N})
		}
		for _, m := range measures {
			addMean(m.name, m.mean(pairs[i]))
		}
		for _, c := range countings {
			addMean("% lifetime gain, "+c.name, c.gain(pairs[i]))
		}
	}
	s.Table("pairs", header, each)
	s.Table("means", []string{"nodes", "measure", "mean", "low", "high", "pairs"}, means)
}
