package linkstability

import (
	"fmt"
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// Half a unit of the last printed digit.
const (
	twoDecimals   = 0.005
	threeDecimals = 0.0005
)

// claimValue compares a calculated value with a printed one.
func claimValue(s *study.Study, text, measure string, printed, ours, rounding float64) {
	s.Claim(study.Claim{
		Text: text, Paper: fmt.Sprint(printed), Measure: measure, Measured: stats.Exact(ours), Rule: study.Within(rounding, printed),
	})
}

// claimAll says that every one of some printed entries agrees with ours.
func claimAll(s *study.Study, text, entries string, count int, agrees func(i int) bool) {
	agreeing := 0
	for i := range count {
		if agrees(i) {
			agreeing++
		}
	}
	claimValue(s, text, entries+" that agree", float64(count), float64(agreeing), 0)
}

func claimSamples(s *study.Study, printed, ours sampleTable) {
	table, last := "Table "+printed.name+": ", len(printed.changes)-1
	claimAll(s, table+"the counters, and the steps before the last", "rows", len(printed.signals), func(i int) bool {
		return ours.counters[i] == printed.counters[i] && (i == 0 || i > last || math.Abs(ours.changes[i-1]-printed.changes[i-1]) <= twoDecimals)
	})
	claimValue(s, fmt.Sprintf("%sthe last step, from %g to %g dBm", table, float64(printed.signals[last]), float64(printed.signals[last+1])),
		"relative change, %", printed.changes[last], ours.changes[last], twoDecimals)
	claimValue(s, table+"the stability index", "s", printed.index, ours.index, 0)
}

func claimLinks(s *study.Study) {
	constant := loss(1e9, 1000)
	claimValue(s, "Section VI: the constant of free-space loss", "loss at 1 GHz and 1 km, dB", lossConstant, constant, threeDecimals)
	claimAll(s, "Table IV: but for that constant, the loss is that of free space within a metre", "links", len(tableIV), func(i int) bool {
		l := tableIV[i]
		printed := l.loss - lossConstant + constant
		return loss(frequency, l.distance)-threeDecimals <= printed && printed <= loss(frequency, l.distance+1)+threeDecimals
	})
	gain := 0.0
	for _, l := range tableIV {
		gain += (l.received - (float64(txPower) - l.loss)) / float64(len(tableIV))
	}
	claimValue(s, "Table IV: the signal follows from the stated power and the loss", "gain left unexplained, dB", 0, gain, 3*threeDecimals)
	possible := possibleIndexes()
	claimAll(s, "Table IV: each weight is an index 1 - C/n of the paper's five samples", "links", len(tableIV), func(i int) bool {
		return possible[tableIV[i].index()]
	})
}

func claimNetwork(s *study.Study, ours network) {
	for i, printed := range tableV.parameters() {
		claimValue(s, "Table V: the "+printed.name, printed.name, printed.value, ours.parameters()[i].value, threeDecimals)
	}
	printed, lists := tableV.lists(), ours.lists()
	claimAll(s, "Table V: degrees, neighbour connectivity, centre, periphery and articulation nodes", "rows", len(printed), func(i int) bool {
		return lists[i] == printed[i]
	})
}

func claimPaths(s *study.Study, found routes) {
	claimAll(s, "Table VI: M11's paths and their costs", "paths", len(tableVI), func(i int) bool {
		row := tableVI[i]
		path := found[endsOf(row.path)]
		return slices.Equal(path, row.path) && math.Abs(cost(tableIV, path)-row.cost) <= threeDecimals
	})
}

// claimStudy holds the paper to what it says that the scheme achieves. It gives no figure for any of it,
// so each claim is the sign of a difference on shared seeds.
func claimStudy(s *study.Study, found outcomes) {
	more, less := study.Above(0), study.Below(0)
	trend := func(text, paper string, m measure, against string, differences []float64, rule study.Rule) {
		s.Claim(study.Claim{Text: text, Paper: paper, Measure: m.label + ", minus " + against, Measured: stats.Mean(differences), Rule: rule})
	}
	versus := func(text, paper string, m measure, a, b setting, against string, rule study.Rule) {
		trend(text, paper, m, against, found.differences(m, a, b), rule)
	}
	versus("Routes break less often than with classic routing", "fewer searches (III)", breaks, paperDefaults, aodv, "AODV's", less)
	versus("There is less overhead than with classic routing", "less overhead (III)", overhead, paperDefaults, aodv, "AODV's", less)
	versus("More gets through than with classic routing", "more throughput (III)", delivery, paperDefaults, aodv, "AODV's", more)
	versus("The scheme suits 120 km/h", "any speed (VII)", delivery, fast, fast.and(aodv), "AODV's", more)
	versus("The scheme suits 40 nodes in the same area", "very high density (VII)", delivery, dense, dense.and(aodv), "AODV's", more)
	versus("Preferring stable links makes routes last", "fewer searches (III)", breaks,
		firstCopy, firstCopy.and(blind), "that with every link called stable", less)
	versus("Counting transitions makes routes last", "fewer searches (III.B)", breaks, paperDefaults, noTransitions, "that with a threshold of 100%", less)
	versus("The signal floor keeps bad links out", "a floor is needed (IV.A)", delivery, paperDefaults, noFloor, "that with a floor of -100 dBm", more)
	versus("The sum of s chooses better between equal shares", "an improvement (V.D)", delivery, paperDefaults, firstCopy, "that of the first copy", more)
	versus("Link Stability's routes last longer than Link Rate's", "stability comes first (IV)", breaks, linkStability, linkRate, "Link Rate's", less)
	trend("Faster nodes want a shorter window", "window ~ 1 / mobility (III.C)",
		measure{label: "delivery gained by 1.2 s over 300 ms at 120 km/h, %"}, "that at 20 km/h",
		stats.Differences(found.differences(delivery, fast.and(longWindow), fast), found.differences(delivery, longWindow, paperDefaults)), less)
	trend("More nodes want a longer window", "window ~ nodes (III.C)",
		measure{label: "delivery gained by 1.2 s over 300 ms with 20 nodes, %"}, "that with 10",
		stats.Differences(found.differences(delivery, longWindow, paperDefaults), found.differences(delivery, sparse.and(longWindow), sparse)), more)
}
