package linkduration

import (
	"context"
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/stats"
)

// unionHasCycle reports whether a packet can go round when each node may use either next hop.
func unionHasCycle(before, after []int8) bool {
	const unseen, onTheWay, safe = 0, 1, 2
	var state [math.MaxInt8 + 1]uint8
	var returns func(n int8) bool
	returns = func(n int8) bool {
		if n == none || state[n] != unseen {
			return n != none && state[n] == onTheWay
		}
		state[n] = onTheWay
		found := returns(before[n]) || returns(after[n])
		state[n] = safe
		return found
	}
	for n := range before {
		if before[n] != after[n] && returns(int8(n)) { // a cycle needs a node that changes
			return true
		}
	}
	return false
}

// mayLoop is the paper's test of one flood.
func mayLoop(before, after tables) bool {
	for to := range before {
		if !slices.Equal(before[to], after[to]) && unionHasCycle(before[to], after[to]) {
			return true
		}
	}
	return false
}

// loopingFloods counts, for each interval, the floods that may loop in the week after the last birth.
func loopingFloods(net network, intervals []int64) map[int64]float64 {
	r, known := newRouter(net), map[int64]tables{}
	at := func(minute int64) tables {
		if known[minute] == nil {
			r.price(unsnapped.Cost, minute, minute)
			known[minute] = r.tables()
		}
		return known[minute]
	}
	counts := map[int64]float64{}
	for _, interval := range intervals {
		for minute := week + interval; minute <= 2*week; minute += interval {
			if mayLoop(at(minute-interval), at(minute)) {
				counts[interval]++
			}
		}
	}
	return counts
}

// loopResults is the experiment of the paper's 5.1.
type loopResults struct {
	intervals []int64             // rising
	graphs    []map[int64]float64 // the looping floods of each, by interval
	batch     int                 // the graphs of one repetition of the experiment
}

func figure4Intervals() (intervals []int64) {
	for interval := int64(10); interval <= 600; interval += 10 {
		intervals = append(intervals, interval)
	}
	return intervals
}

func runLoops(ctx context.Context, s *study.Study, step string, intervals []int64, batches int) (loopResults, error) {
	l := loopResults{intervals: intervals, batch: study.Size(s, graphsPerBatch, 2)}
	graphs, err := study.Each(ctx, s, step, []int{waxmanNodes}, l.batch*batches,
		func(_ context.Context, nodes int, seed int64) (map[int64]float64, error) {
			return loopingFloods(waxman(seeded.Stream(seed, "waxman", ""), nodes), l.intervals), nil
		})
	l.graphs = graphs[0]
	return l, err
}

// between is each graph's looping floods, as a mean over a range of intervals.
func (l loopResults) between(shortest, longest int64) []float64 {
	return study.Samples(l.graphs, func(counts map[int64]float64) float64 {
		sum, n := 0.0, 0.0
		for _, interval := range l.intervals {
			if shortest <= interval && interval <= longest {
				sum, n = sum+counts[interval], n+1
			}
		}
		return sum / n
	})
}

// onsets is each batch's shortest interval with a loop, or NaN.
func (l loopResults) onsets() (onsets []float64) {
	for batch := range slices.Chunk(l.graphs, l.batch) {
		onset := math.NaN()
		for _, interval := range slices.Backward(l.intervals) {
			if slices.ContainsFunc(batch, func(counts map[int64]float64) bool { return counts[interval] > 0 }) {
				onset = float64(interval)
			}
		}
		onsets = append(onsets, onset)
	}
	return onsets
}

func (l loopResults) report(s *study.Study) {
	series := figure.Series{Name: "50-node Waxman graphs"}
	var rows, onsets [][]any
	for _, interval := range l.intervals {
		counts := l.between(interval, interval)
		mean := stats.Mean(counts)
		series.Points = append(series.Points, figure.Point{X: float64(interval), Y: mean})
		rows = append(rows, []any{interval, mean.N, countPositive(counts), mean.Mean, mean.Low, mean.High})
	}
	for i, onset := range l.onsets() {
		onsets = append(onsets, []any{i + 1, l.batch, onset})
	}
	s.Table("loops", []string{"interval_minutes", "graphs", "graphs_with_loops", "looping_floods", "low", "high"}, rows)
	s.Table("first-loops", []string{"batch", "graphs", "interval_minutes"}, onsets)
	s.Figure("loops", figure.Plot{
		Title: "Loops against the flood interval (Figure 4)", XLabel: "flood interval (minutes)",
		YLabel: "floods that may loop, a run", Series: []figure.Series{series},
	})
}

func countPositive(samples []float64) (count int) {
	for _, sample := range samples {
		if sample > 0 {
			count++
		}
	}
	return count
}
