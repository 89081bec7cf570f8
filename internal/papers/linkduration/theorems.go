package linkduration

import (
	"context"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/seeded"
)

// minutesToSettle is the age at which a link's cost is first below c + 0.5.
func minutesToSettle() (age int64) {
	for unsnapped.Cost(age, minFinal) >= minFinal+0.5 {
		age++
	}
	return age
}

// breaksTheorem1 follows two paths until their costs are their c. The route must move once if the
// path that starts dearer has the lower sum of c, and else never.
func breaksTheorem1(paths [2][]link, cost pricing) bool {
	net := twoPaths(paths[0], paths[1])
	nextHop, start, want := acrossPaths(net, cost), net.lastBirth(), 0
	if chosen := nextHop(start) - 1; finalSum(paths[1-chosen]) < finalSum(paths[chosen]) {
		want = 1
	}
	return len(changesOf(start, start+flapHorizon, flapInterval, nextHop)) != want
}

func finalSum(path []link) (sum float64) {
	for _, l := range path {
		sum += l.final
	}
	return sum
}

// unequalPaths draws links as the loop experiment does. Equal sums of c are the flapping experiments' case.
func unequalPaths(seed int64) (paths [2][]link) {
	r := seeded.Stream(seed, "theorem", "")
	for finalSum(paths[0]) == finalSum(paths[1]) {
		for side := range paths {
			paths[side] = make([]link, fewestLinks+r.IntN(mostLinks-fewestLinks+1))
			for i := range paths[side] {
				paths[side][i] = link{born: r.Int64N(week + 1), final: randomFinal(r)}
			}
		}
	}
	return paths
}

// runTheorem1 gives 1 for each pair of paths that breaks the theorem, and 0 for the others.
func runTheorem1(ctx context.Context, s *study.Study) ([]float64, error) {
	broken, err := study.Each(ctx, s, "Theorem 1", []string{"two paths"}, study.Size(s, theoremPairs, 50),
		func(_ context.Context, _ string, seed int64) (float64, error) {
			if breaksTheorem1(unequalPaths(seed), unsnapped.Cost) {
				return 1, nil
			}
			return 0, nil
		})
	return broken[0], err
}
