package rssilmr

import (
	"context"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/stats"
)

// walks holds the outcomes of an experiment, by point and then by seed.
type walks struct {
	points   []point
	outcomes map[point][]outcome
}

func runWalks(ctx context.Context, s *study.Study, step string, points []point, flows period, seeds int) (*walks, error) {
	results, err := study.Each(ctx, s, step, points, seeds, func(ctx context.Context, p point, seed int64) (outcome, error) {
		scenario, err := p.scenario(flows, seed)
		if err != nil {
			return outcome{}, err
		}
		summary, err := study.Virtual(ctx, scenario, sim.Config{})
		if err != nil {
			return outcome{}, err
		}
		return outcomeOf(summary, flows), nil
	})
	if err != nil {
		return nil, err
	}
	w := &walks{points: points, outcomes: map[point][]outcome{}}
	for i, p := range points {
		w.outcomes[p] = results[i]
	}
	return w, nil
}

func (w *walks) add(other *walks) {
	for _, p := range other.points {
		w.points, w.outcomes[p] = append(w.points, p), other.outcomes[p]
	}
}

func (w *walks) samples(m measure, p point) []float64 { return study.Samples(w.outcomes[p], m.of) }

// gaps is a measure at a less the same at b, for each seed.
func (w *walks) gaps(m measure, a, b point) []float64 {
	return stats.Differences(w.samples(m, a), w.samples(m, b))
}

func (w *walks) gap(m measure, a, b point) stats.Estimate { return stats.Mean(w.gaps(m, a, b)) }

// meanGap averages the gaps between two series within each seed, since its runs are not independent.
func (w *walks) meanGap(m measure, a, b []point) stats.Estimate {
	means := make([]float64, len(w.outcomes[a[0]]))
	for i := range a {
		for seed, gap := range w.gaps(m, a[i], b[i]) {
			means[seed] += gap / float64(len(a))
		}
	}
	return stats.Mean(means)
}

// The signs of lead and leastStep.
const up, down = 1.0, -1.0

// lead is by how much one point lies above (up) or below (down) the nearest of the others.
func (w *walks) lead(m measure, sign float64, of point, among []point) stats.Estimate {
	var groups [][]float64
	for _, other := range among {
		if other != of {
			groups = append(groups, scaled(w.gaps(m, of, other), sign))
		}
	}
	return stats.Least(groups...)
}

// leastStep is the smallest rise (up) or fall (down) from one point to the next.
func (w *walks) leastStep(m measure, sign float64, series []point) stats.Estimate {
	var groups [][]float64
	for i := 1; i < len(series); i++ {
		groups = append(groups, scaled(w.gaps(m, series[i], series[i-1]), sign))
	}
	return stats.Least(groups...)
}

// bend is the slope of a measure against speed after the middle point, less the slope before it.
func (w *walks) bend(m measure, slow, middle, fast point) stats.Estimate {
	return stats.Mean(stats.Differences(
		scaled(w.gaps(m, fast, middle), 1/(fast.speed-middle.speed)),
		scaled(w.gaps(m, middle, slow), 1/(middle.speed-slow.speed))))
}

func scaled(samples []float64, factor float64) []float64 {
	return study.Samples(samples, func(sample float64) float64 { return factor * sample })
}

// tabulate writes one row a run.
func (w *walks) tabulate(s *study.Study, name string) {
	var rows [][]any
	for _, p := range w.points {
		intervals := "default"
		if p.hurried {
			intervals = "halved"
		}
		var exponent any = ""
		if p.metric == rssi {
			exponent = p.exponent
		}
		for i, o := range w.outcomes[p] {
			rows = append(rows, []any{
				p.metric, p.nodes, p.speed, exponent, p.stretch, intervals, i + 1,
				o.sent, o.delivery, o.bestDelivery, o.loopPackets, o.tableLoops, o.cuts, o.cutSeconds,
				o.partitions, o.partitionSeconds, o.inLoops, o.afterBreaks,
			})
		}
	}
	s.Table(name, []string{
		"metric", "nodes", "speed_kmh", "exponent", "stretch", "intervals", "seed",
		"sent", "delivery_percent", "best_delivery_percent", "loop_packets", "table_loops", "flow_cuts", "flow_cut_seconds",
		"partition_cuts", "partition_cut_seconds", "packets_in_loops", "packets_in_loops_after_breaks",
	}, rows)
}
