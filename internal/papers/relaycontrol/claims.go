package relaycontrol

import (
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// sameSuccess is the margin of "almost the same", in percentage points: a sixth of the smallest
// difference that the paper calls one, and the least that a chart from 0 to 100% shows clearly.
const sameSuccess = 5

// contrast is the baseline and the proposal at one node count, by seed.
type contrast struct{ baseline, proposal []outcome }

// saving is, for each seed, the percent by which the proposal lowers a measure.
func (c contrast) saving(measure func(outcome) float64) []float64 {
	savings := make([]float64, len(c.baseline))
	for seed := range savings {
		savings[seed] = 100 * (1 - measure(c.proposal[seed])/measure(c.baseline[seed]))
	}
	return savings
}

// gain is, for each seed, the proposal's measure less the baseline's.
func (c contrast) gain(measure func(outcome) float64) []float64 {
	return stats.Differences(study.Samples(c.proposal, measure), study.Samples(c.baseline, measure))
}

// claims judges section 6 by the contrasts from the fewest nodes to the most, and by that of the
// proposal without and with suppression.
func claims(contrasts []contrast, suppression contrast) []study.Claim {
	sparse, dense := contrasts[0], contrasts[len(contrasts)-1]
	growth := func(measure func(outcome) float64) stats.Estimate {
		return stats.Mean(stats.Differences(dense.saving(measure), sparse.saving(measure)))
	}
	overall := make([]float64, len(dense.baseline))
	for _, c := range contrasts {
		for seed, gain := range c.gain(success) {
			overall[seed] += gain / float64(len(contrasts))
		}
	}
	return []study.Claim{
		{
			Text: "Rebuilds succeed as often as with DSR, at the most nodes", Paper: "almost the same",
			Measure:  "rebuild success, dsr-relay less dsr (points)",
			Measured: stats.Mean(dense.gain(success)), Rule: study.Within(sameSuccess, 0),
		},
		{
			Text: "Rebuilds succeed as often as with DSR, over all node counts", Paper: "almost the same",
			Measure:  "mean rebuild success, dsr-relay less dsr (points)",
			Measured: stats.Mean(overall), Rule: study.Within(sameSuccess, 0),
		},
		{
			Text: "A rebuild takes fewer requests than with DSR", Paper: "fewer",
			Measure:  "requests a rebuild at the most nodes, dsr-relay less dsr",
			Measured: stats.Mean(dense.gain(requests)), Rule: study.Below(0),
		},
		{
			Text: "At the most nodes a rebuild takes 60% fewer requests", Paper: "about 60%",
			Measure:  "requests saved (%)",
			Measured: stats.Mean(dense.saving(requests)), Rule: study.About(60),
		},
		{
			Text: "More nodes save a larger share of the requests", Paper: "grows",
			Measure:  "requests saved, at the most nodes less at the fewest (points)",
			Measured: growth(requests), Rule: study.Above(0),
		},
		{
			Text: "Suppression saves requests at high density", Paper: "the cause of that growth",
			Measure:  "requests a rebuild at the most nodes, with k = 10 less without suppression",
			Measured: stats.Mean(suppression.gain(requests)), Rule: study.Below(0),
		},
		{
			Text: "Data is delayed less than with DSR", Paper: "less",
			Measure:  "mean delay at the most nodes, dsr-relay less dsr (ms)",
			Measured: stats.Mean(dense.gain(delay)), Rule: study.Below(0),
		},
		{
			Text: "At the most nodes data is delayed 30% less", Paper: "about 30%",
			Measure:  "mean delay saved (%)",
			Measured: stats.Mean(dense.saving(delay)), Rule: study.About(30),
		},
		{
			Text: "More nodes save a larger share of the delay", Paper: "grows",
			Measure:  "mean delay saved, at the most nodes less at the fewest (points)",
			Measured: growth(delay), Rule: study.Above(0),
		},
	}
}

func success(o outcome) float64  { return o.success }
func requests(o outcome) float64 { return o.requests }
func delay(o outcome) float64    { return o.delay }
