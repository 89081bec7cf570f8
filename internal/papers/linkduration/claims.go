package linkduration

import (
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/leastcost"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// counterexamples is exact, since one would refute a theorem.
func counterexamples(samples []float64) stats.Estimate {
	e := stats.Exact(float64(countPositive(samples)))
	e.N = len(samples)
	return e
}

func theoremClaims(brokenPairs []float64) []study.Claim {
	ratio := leastcost.LoopRatio(minFinal, maxFinal, diameter)
	bound := leastcost.LoopFreeUnits(ratio, leastcost.WeekDecay)
	return []study.Claim{{
		Text: "The b that takes 1000 to 0.5 in a week of minutes", Paper: "0.9992462", Measure: "b",
		Measured: stats.Exact(math.Pow(0.5/ageCost, 1.0/week)), Rule: study.Within(0.5e-7, 0.9992462),
	}, {
		Text: "A link's cost first falls below c + 0.5 after a week", Paper: "10,080 minutes", Measure: "minutes",
		Measured: stats.Exact(float64(minutesToSettle())), Rule: study.Within(0.5, 10080),
	}, {
		Text:  "Theorem 1: two paths swap once if the dearer has the lower sum of c, and else never",
		Paper: "no exception", Measure: "random pairs of paths that do otherwise",
		Measured: counterexamples(brokenPairs), Rule: study.Within(0, 0),
	}, {
		Text: "Theorem 2's K, for c from 10 to 50 and 20 hops", Paper: "0.98", Measure: "K",
		Measured: stats.Exact(ratio), Rule: study.Within(0.005, 0.98),
	}, {
		Text: "Theorem 2's bound on the flood interval", Paper: "26.719104797 minutes", Measure: "minutes",
		Measured: stats.Exact(bound), Rule: study.Within(0.5e-9, 26.719104797),
	}, {
		Text: "Theorem 2's bound in whole minutes", Paper: "26 minutes", Measure: "minutes",
		Measured: stats.Exact(math.Floor(bound)), Rule: study.Within(0, 26),
	}}
}

func loopClaims(atBound, l loopResults) []study.Claim {
	const firstLoop = "shortest interval with a loop in a batch of runs, minutes"
	first := stats.Mean(l.onsets())
	return []study.Claim{{
		Text: "Theorem 2: floods 26 minutes apart cause no loop", Paper: "no loop",
		Measure:  "graphs with a loop at 26 minutes",
		Measured: counterexamples(atBound.between(safeInterval, safeInterval)), Rule: study.Within(0, 0),
	}, {
		Text: "The first loops appear near a flood interval of 250 minutes", Paper: "about 250 minutes", Measure: firstLoop,
		Measured: first, Rule: study.About(250),
	}, {
		Text: "Loops need a far longer interval than Theorem 2's bound", Paper: "far above 26 minutes", Measure: firstLoop,
		Measured: first, Rule: study.Above(2 * safeInterval),
	}, {
		Text: "Beyond that, loops grow with the interval", Paper: "gradual rise",
		Measure:  "looping floods a run at 430 to 600 minutes, less those at 250 to 420",
		Measured: stats.Mean(stats.Differences(l.between(430, 600), l.between(250, 420))), Rule: study.Above(0),
	}}
}

// The paper gives no number for "a minimum", "sporadic", "few" or "hardly any". They are read as a
// tenth of what was, one run in twenty, and less than one flap a run.
func flapClaims(f flapResults) []study.Claim {
	const surge = 10000
	growth := func(flaps changes) float64 { return flaps.between(surge, 2*surge) - flaps.between(0, surge) }
	widest := f.each(count, figure7Points(widestSpread)...)
	return []study.Claim{{
		Text: "Without the snap, two paths of equal c flap more once their costs are close", Paper: "a surge",
		Measure:  "flaps a run in the 10,000 minutes after minute 10,000, less those before",
		Measured: stats.Mean(f.each(growth, figure6Points(plain)...)), Rule: study.Above(0),
	}, {
		Text: "That flapping sets in near minute 10,000", Paper: "about minute 10,000", Measure: "minute of a run's first flap",
		Measured: stats.Mean(f.each(onset, figure6Points(plain)...)), Rule: study.About(surge),
	}, {
		Text: "The snap nearly removes the flapping", Paper: "kept to a minimum", Measure: "flaps with the snap, % of those without",
		Measured: stats.Ratio(f.each(count, figure6Points(withSnap)...), f.each(count, figure6Points(plain)...)).Scaled(100, 0),
		Rule:     study.Below(10),
	}, {
		Text: "With the snap, widely spread births flap only sporadically", Paper: "none but sporadic cases",
		Measure:  "% of runs that flap, births over 16 minutes, 2 to 10 links",
		Measured: stats.Share(countPositive(widest), len(widest)).Scaled(100, 0), Rule: study.Below(5),
	}, {
		Text: "With the snap, flaps are few overall", Paper: "few", Measure: "flaps a run, over all spreads and lengths",
		Measured: stats.Mean(f.each(count, figure7Points(allSpreads()...)...)), Rule: study.Below(1),
	}, {
		Text: "Paths whose sums of c differ by 1 hardly flap", Paper: "hardly any", Measure: "flaps a run, without the snap",
		Measured: stats.Mean(f.each(count, figure6Points(oneDearer)...)), Rule: study.Below(1),
	}, {
		Text: "With integer costs, a route can flap dozens of times", Paper: "dozens or more", Measure: "most flaps in one run",
		Measured: stats.Exact(slices.Max(f.each(count, figure6Points(integers)...))), Rule: study.Above(20),
	}}
}
