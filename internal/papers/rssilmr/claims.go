package rssilmr

import (
	"fmt"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// The paper points out differences of 5% of the packets delivered, and of 300 loop packets in 7,300
// sent. A quarter of those counts as no change.
var (
	sameDelivery = study.Within(1.25, 0)
	sameLoops    = study.Within(1, 0)
	sameCutTime  = sameDelivery // flows are of constant rate, so a share of their time is that share of their packets

	positive, negative = study.Above(0), study.Below(0)
)

func claim(s *study.Study, text, paper, measure string, measured stats.Estimate, rule study.Rule) {
	s.Claim(study.Claim{Text: text, Paper: paper, Measure: measure, Measured: measured, Rule: rule})
}

// claimTriangle is sections 2.2 and 2.3.
func claimTriangle(s *study.Study, t triangles) {
	looped := func(r triangleRun) float64 { return r.loopPackets }
	plain, limited := study.Samples(t.plain, looped), study.Samples(t.limited, looped)
	claim(s, "Figure 1: when two costs rise at once, A and B route through each other", "a loop",
		"loop packets", stats.Mean(plain), positive)
	claim(s, "Figure 1: in the end A and B reach C directly again", "1 hop",
		"hops", stats.Mean(study.Samples(t.plain, func(r triangleRun) float64 { return r.finalHops })), study.Within(0, 1))
	claim(s, "Figure 1: LMR reduces that loop", "fewer",
		"loop packets, r = 1.05 less no LMR", stats.Mean(stats.Differences(limited, plain)), negative)
}

// claimStretch is section 4.2.
func claimStretch(s *study.Study, w *walks) {
	slow, fast := base.withSpeed(walking).withStretch, base.withSpeed(running).withStretch
	for _, speed := range []float64{walking, running} {
		at := base.withSpeed(speed).withStretch
		where := fmt.Sprintf("At %v km/h, ", speed)
		claim(s, where+"delivery falls as r falls", "falls",
			"delivery in points, r = 1.01 less 1.2", w.gap(delivery, at(1.01), at(1.2)), negative)
		claim(s, where+"flow cuts grow in number as r falls", "grow",
			"flow cuts, r = 1.01 less 1.2", w.gap(cuts, at(1.01), at(1.2)), positive)
		claim(s, where+"flow-cut time grows as r falls", "grows",
			"seconds, r = 1.01 less 1.2", w.gap(cutSeconds, at(1.01), at(1.2)), positive)
	}
	allSlow, allFast := along(stretches, slow), along(stretches, fast)
	claim(s, "5 km/h delivers more than 10 km/h", "more",
		"delivery in points, 5 less 10 km/h, over all r", w.meanGap(delivery, allSlow, allFast), positive)
	claim(s, "More packets loop at 10 km/h than at 5 km/h", "many more",
		"loop packets, 10 less 5 km/h, over all r", w.meanGap(loopPackets, allFast, allSlow), positive)

	claim(s, "At 5 km/h, loops are fewest at r = 1.05", "fewest at 1.05",
		"loop packets, the lowest other r less 1.05", w.lead(loopPackets, down, slow(1.05), allSlow), positive)
	claim(s, "At 5 km/h, loops grow as r rises from 1.05", "grow",
		"loop packets, no LMR less r = 1.05", w.gap(loopPackets, slow(noLMR), slow(1.05)), positive)
	claim(s, "At 5 km/h, r = 1.01 has more loops than r = 1.05", "many more",
		"loop packets, r = 1.01 less 1.05", w.gap(loopPackets, slow(1.01), slow(1.05)), positive)
	claim(s, "At 5 km/h, link cuts cause the loops of r = 1.01", "link cuts",
		"% of looping packets whose loop followed a broken link",
		stats.Ratio(w.samples(afterBreaks, slow(1.01)), w.samples(inLoops, slow(1.01))).Scaled(100, 0), study.Above(50))
	claim(s, "At 5 km/h, r = 1.01 delivers less than r = 1.03", "about 5%, or 400 packets",
		"delivery in points, r = 1.03 less 1.01", w.gap(delivery, slow(1.03), slow(1.01)), study.About(5))
	claim(s, "At 5 km/h, r = 1.01 has more loop packets than r = 1.03", "about 300",
		"loop packets, r = 1.01 less 1.03", w.gap(loopPackets, slow(1.01), slow(1.03)), study.About(300))
	claim(s, "At 5 km/h, loops make up most of what r = 1.01 loses over r = 1.03", "75%",
		"further loop packets in % of further lost packets",
		stats.Ratio(w.gaps(loopPackets, slow(1.01), slow(1.03)), w.gaps(lostPackets, slow(1.01), slow(1.03))).Scaled(100, 0), study.About(75))

	claim(s, "At 10 km/h, loops peak at r = 1.1", "most at 1.1",
		"loop packets, r = 1.1 less the highest other", w.lead(loopPackets, up, fast(1.1), allFast), positive)
	claim(s, "At 10 km/h, delivery rises above r = 1.1", "rises",
		"delivery in points, r = 1.2 less 1.1", w.gap(delivery, fast(1.2), fast(1.1)), positive)
	claim(s, "At 10 km/h, delivery does not change just below r = 1.1", "no change",
		"delivery in points, r = 1.1 less 1.05", w.gap(delivery, fast(1.1), fast(1.05)), sameDelivery)
}

// claimMetrics is what the paper argues without measuring it, tried on experiment 1 without LMR.
func claimMetrics(s *study.Study, w *walks) {
	claim(s, "At 5 km/h, the RSSI metric avoids links that are about to break", "effective (not compared)",
		"delivery in points, RSSI less hop count", w.gap(delivery, base, base.by(hop)), positive)
	claim(s, "ETX is too slow for moving nodes", "worse than RSSI (not measured)",
		"delivery in points at 5 km/h, RSSI less ETX", w.gap(delivery, base, base.by(etx)), positive)
	fast := base.withSpeed(running)
	claim(s, "Shorter message intervals help at higher speed", "better (not measured)",
		"delivery in points at 10 km/h, halved less default intervals", w.gap(delivery, fast.inAHurry(), fast), positive)
}

// claimDensity is Figure 9.
func claimDensity(s *study.Study, w *walks) {
	series := along(nodeCounts, base.withNodes)
	claim(s, "Loops peak at 20 nodes", "most at 20",
		"loop packets, 20 nodes less the highest other", w.lead(loopPackets, up, base.withNodes(20), series), positive)
	claim(s, "Delivery falls as nodes thin out", "falls",
		"delivery in points, least fall for 10 fewer nodes", w.leastStep(delivery, up, series), positive)
	claim(s, "Flow cuts grow in number as nodes thin out", "grow at every step",
		"flow cuts, least rise for 10 fewer nodes", w.leastStep(cuts, down, series), positive)
	claim(s, "Flow-cut time grows as nodes thin out", "grows at every step",
		"seconds, least rise for 10 fewer nodes", w.leastStep(cutSeconds, down, series), positive)
}

// claimSpeed is Figure 10.
func claimSpeed(s *study.Study, w *walks) {
	series := along(speeds, base.withSpeed)
	slowest, fastest := series[0], series[len(series)-1]
	claim(s, "Delivery falls with speed", "falls",
		"delivery in points, 10 less 2.5 km/h", w.gap(delivery, fastest, slowest), negative)
	claim(s, "Loops grow with speed", "grow",
		"loop packets, 10 less 2.5 km/h", w.gap(loopPackets, fastest, slowest), positive)
	claim(s, "Flow cuts grow with speed", "grow",
		"flow cuts, 10 less 2.5 km/h", w.gap(cuts, fastest, slowest), positive)
	claim(s, "Delivery falls faster above 5 km/h", "falls rapidly",
		"points for each km/h, slope above 5 km/h less slope below", w.bend(delivery, slowest, base, fastest), negative)
}

// claimExponent is Figure 11.
func claimExponent(s *study.Study, w *walks) {
	flat, steep := base.withExponent(2), base.withExponent(8)
	claim(s, "n has no effect on delivery", "the same",
		"delivery in points, n = 8 less 2", w.gap(delivery, steep, flat), sameDelivery)
	claim(s, "n has no effect on loops", "the same",
		"loop packets in % of those sent, n = 8 less 2", w.gap(loopShare, steep, flat), sameLoops)
	claim(s, "n has no effect on flow cuts", "the same",
		"cut time in % of the flows' time, n = 8 less 2", w.gap(cutShare, steep, flat), sameCutTime)
}
