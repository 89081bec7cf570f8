// Package linkduration reruns the experiments of the paper link-duration.
package linkduration

import (
	"context"
	"slices"

	"github.com/manetbed/manetbed/internal/leastcost"
	"github.com/manetbed/manetbed/internal/papers/study"
)

// The paper's values. Times are in minutes.
const (
	week                         = 10080
	ageCost                      = 1000
	minFinal, maxFinal, diameter = 10, 50, 20
	safeInterval                 = 26
	waxmanNodes, graphsPerBatch  = 50, 100
	flapFinal, flapInterval      = 20, 30
	fewestLinks, mostLinks       = 2, 10
	widestSpread                 = 16
)

var (
	unsnapped      = leastcost.Aging{AgeCost: ageCost, Decay: leastcost.WeekDecay}
	snapped        = leastcost.Aging{AgeCost: ageCost, Decay: leastcost.WeekDecay, Snap: 0.1}
	figure6Spreads = []int{1, 6, 11, 16}
)

// Our choices.
const (
	loopBatches  = 4
	flapRuns     = 100
	flapHorizon  = 2 * week
	theoremPairs = 2000
	ringRuns     = 20
	diamondRuns  = 2
)

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "link-duration", Authors: "Kuroki, Yoshihiro",
		Title: "Continuous Modification of Link Costs for Communication Stability in Wireless Ad hoc Networks",
		Assumptions: []string{
			"Routes are calculated by the agent's code: float32 link costs, summed in float64, with ties going to fewer hops and then the lowest address.",
			"A Waxman graph grows by two links a node, with beta 0.2, in a square; a link has one whole c and one age for both directions.",
			"Loops are counted in the week after minute 10,080, when all links exist, and without the snap, which the paper brings in later.",
			"The 100 runs of the loop experiment are repeated on fresh graphs, 4 batches in all, to give the first looping interval a confidence interval.",
			"In the flapping experiments births are whole minutes from 0 to the spread, floods come every 30 minutes from minute 30, and each point has 100 runs of two weeks.",
			"A flap is any change of route after the first, which Theorem 1 allows.",
			"Integer costs are the float32 costs rounded to the nearest, on the paths of Figure 6.",
		},
		Run: run, Real: inLabs,
	}
}

func run(ctx context.Context, s *study.Study) error {
	brokenPairs, err := runTheorem1(ctx, s)
	if err != nil {
		return err
	}
	atBound, err := runLoops(ctx, s, "Theorem 2", []int64{safeInterval}, 1)
	if err != nil {
		return err
	}
	loops, err := runLoops(ctx, s, "loops", figure4Intervals(), study.Size(s, loopBatches, 2))
	if err != nil {
		return err
	}
	flaps, err := runFlaps(ctx, s)
	if err != nil {
		return err
	}
	for _, claim := range slices.Concat(theoremClaims(brokenPairs), loopClaims(atBound, loops), flapClaims(flaps)) {
		s.Claim(claim)
	}
	loops.report(s)
	flaps.report(s)
	return confirm(ctx, s)
}
