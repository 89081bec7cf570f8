package sweep

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/stats"
	"github.com/manetbed/manetbed/internal/totals"
)

// Figures plots each total that was measured, by its file's name. One axis runs along x and the next
// makes the series. Any further axes make numbered figures.
func (r *Results) Figures() map[string]figure.Plot {
	m := r.Manifest
	if len(m.Axes) == 0 {
		m.Axes = []Values{{Name: "scenario", Values: []string{m.Name}}}
	}
	order := m.plotOrder()
	along := m.Axes[order[0]]
	xs, unit := along.numbers()
	plots := map[string]figure.Plot{}
	for _, key := range totals.Keys {
		if !r.measured(key) {
			continue
		}
		for start := range m.Points {
			at := m.coordinates(start)
			if at[order[0]] != 0 {
				continue
			}
			var series figure.Series
			for i := range along.Values {
				point := figure.Point{X: float64(i), Y: stats.Estimate(r.Means[start+i*m.stride(order[0])].Totals[key])}
				if xs != nil {
					point.X = xs[i]
				}
				series.Points = append(series.Points, point)
			}
			slices.SortStableFunc(series.Points, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
			name, title, panel := key, []string{m.Name}, 0
			for rank, axis := range order[1:] {
				label := m.Axes[axis].Name + "=" + m.Axes[axis].Values[at[axis]]
				if rank == 0 {
					series.Name = label
					continue
				}
				title, panel = append(title, label), panel*len(m.Axes[axis].Values)+at[axis]
				name = fmt.Sprintf("%s-%d", key, panel)
			}
			plot := figure.Plot{Title: strings.Join(title, ", "), XLabel: along.Name, YLabel: key + " (mean, 95% interval)", Series: append(plots[name].Series, series)}
			if xs == nil {
				plot.Categories = along.Values
			} else if unit != "" {
				plot.XLabel += " (" + unit + ")"
			}
			plots[name] = plot
		}
	}
	return plots
}

// plotOrder ranks the axes by length, but leads with the longest one of numbers.
func (m *Manifest) plotOrder() []int {
	order := make([]int, len(m.Axes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(m.Axes[b].Values) - len(m.Axes[a].Values) })
	for rank, axis := range order {
		if xs, _ := m.Axes[axis].numbers(); xs != nil {
			return slices.Insert(slices.Delete(order, rank, rank+1), 0, axis)
		}
	}
	return order
}

// numbers is nil unless the values are several numbers in one unit.
func (v Values) numbers() (xs []float64, unit string) {
	for i, text := range v.Values {
		x, own, ok := quantity(text)
		if !ok || i > 0 && own != unit || len(v.Values) == 1 {
			return nil, ""
		}
		xs, unit = append(xs, x), own
	}
	return xs, unit
}

var numberAndUnit = regexp.MustCompile(`^([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?) ?([\pL%/]*)$`)

func quantity(text string) (value float64, unit string, ok bool) {
	parts := numberAndUnit.FindStringSubmatch(text)
	if parts == nil {
		return 0, "", false
	}
	value, err := strconv.ParseFloat(parts[1], 64)
	return value, parts[2], err == nil
}
