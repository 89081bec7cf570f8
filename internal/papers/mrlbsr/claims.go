package mrlbsr

import (
	"math"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

func addClaims(s *study.Study, pairs []pair) {
	s.Claim(study.Claim{
		Text: "One flood finds several routes", Paper: "more than one",
		Measure:  "routes a pair, at 300 nodes",
		Measured: routes.mean(pairs), Rule: study.Above(1),
	})
	s.Claim(study.Claim{
		Text: "Without revalidation a break costs the routes that share a node with the first", Paper: "61.2%",
		Measure:  "% of routes, at 300 nodes",
		Measured: byNode.without.mean(pairs), Rule: study.About(61.2),
	})
	s.Claim(study.Claim{
		Text: "With revalidation it costs those that hold one given node of the first", Paper: "13.2%",
		Measure:  "% of routes, at 300 nodes",
		Measured: byNode.with.mean(pairs), Rule: study.About(13.2),
	})
	s.Claim(study.Claim{
		Text: "Revalidation lengthens the time until 90% of routes are lost", Paper: "by 702.2%",
		Measure:  "% longer, from the two shares by node, at 300 nodes",
		Measured: byNode.gain(pairs), Rule: study.About(702.2),
	})
	s.Claim(study.Claim{
		Text: "Later DBREAKs and probes win loops back", Paper: "fewer are lost",
		Measure:  "% of stored loops won back after a real break, at 300 nodes",
		Measured: stats.Mean(stats.Differences(afterBreak.without.samples(pairs), afterBreak.with.samples(pairs))),
		Rule:     study.Above(0),
	})
	s.Claim(study.Claim{
		Text: "No loop with the broken link stays valid", Paper: "none",
		Measure:  "such loops after a real break, at 300 nodes",
		Measured: brokenKept.mean(pairs), Rule: study.Within(0, 0),
	})
}

// lifetimeGain is how much longer, in percent, any share of the routes lasts if each break takes
// one percentage of what is left and not the other. Its interval is the delta method's.
func lifetimeGain(without, with []float64) stats.Estimate {
	a, b := stats.Mean(without).Mean, stats.Mean(with).Mean
	logA, logB := math.Log(1-a/100), math.Log(1-b/100)
	ratio := logA / logB
	linear := make([]float64, len(without))
	for i := range linear {
		linear[i] = ratio + (ratio*(with[i]-b)/(100-b)-(without[i]-a)/(100-a))/logB
	}
	return stats.Mean(linear).Scaled(100, -100)
}
