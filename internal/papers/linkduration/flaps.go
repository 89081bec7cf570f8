package linkduration

import (
	"context"
	"fmt"
	"math"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/seeded"
)

// changes holds the floods at which a route moves.
type changes []int64

// flaps leaves out the first change, which Theorem 1 allows. Each later one is a return.
func (c changes) flaps() changes { return c[min(1, len(c)):] }

func (c changes) between(from, until int64) (count float64) {
	for _, minute := range c {
		if from <= minute && minute < until {
			count++
		}
	}
	return count
}

// changesOf follows a next hop from the first flood to the last.
func changesOf(first, last, interval int64, nextHop func(flood int64) int8) (c changes) {
	hop := nextHop(first)
	for flood := first + interval; flood <= last; flood += interval {
		if now := nextHop(flood); now != hop {
			c, hop = append(c, flood), now
		}
	}
	return c
}

// acrossPaths is node 0's next hop to the far end of twoPaths.
func acrossPaths(net network, cost pricing) func(flood int64) int8 {
	r := newRouter(net)
	return func(flood int64) int8 {
		r.price(cost, flood, flood)
		r.search(0)
		return r.nextHop(net.nodes - 1)
	}
}

// variant is a way to calculate the two paths' costs.
type variant string

const (
	plain       variant = "no snap"
	withSnap    variant = "snap"
	integers    variant = "integer costs"
	oneDearer   variant = "one c is 21"
	anyPhase    variant = "snap, floods at any phase"
	float32Sums variant = "no snap, float32 sums" // the only one that is not the agent's search
)

type flapPoint struct {
	variant       variant
	links, spread int
}

// run gives every variant the same births.
func (p flapPoint) run(seed int64) changes {
	r := seeded.Stream(seed, "births", fmt.Sprint(p.links, " ", p.spread))
	links := make([]link, 2*p.links)
	for i := range links {
		links[i] = link{born: r.Int64N(int64(p.spread) + 1), final: flapFinal}
	}
	first, cost := int64(flapInterval), pricing(unsnapped.Cost)
	switch p.variant {
	case withSnap:
		cost = snapped.Cost
	case anyPhase:
		first, cost = first+r.Int64N(flapInterval), snapped.Cost
	case integers:
		cost = func(age int64, final float64) float32 {
			return float32(math.Round(float64(unsnapped.Cost(age, final))))
		}
	case oneDearer:
		links[r.IntN(len(links))].final++
	case float32Sums:
		return changesOf(first, flapHorizon, flapInterval, func(flood int64) int8 { return cheaperInFloat32(links, flood) })
	}
	return changesOf(first, flapHorizon, flapInterval, acrossPaths(twoPaths(links[:p.links], links[p.links:]), cost))
}

// cheaperInFloat32 rounds each path's sum at every link. The agent adds in float64.
func cheaperInFloat32(links []link, flood int64) int8 {
	var sums [2]float32
	for i, l := range links {
		sums[2*i/len(links)] += unsnapped.Cost(flood-l.born, l.final)
	}
	if sums[1] < sums[0] {
		return 2
	}
	return 1
}

// flapResults is the experiments of the paper's 5.2: the changes of each point's runs.
type flapResults map[flapPoint][]changes

func runFlaps(ctx context.Context, s *study.Study) (flapResults, error) {
	var points []flapPoint
	for _, spread := range figure6Spreads {
		for _, v := range []variant{plain, integers, oneDearer, anyPhase, float32Sums} {
			points = append(points, flapPoint{v, mostLinks, spread})
		}
	}
	points = append(points, figure7Points(allSpreads()...)...)
	runs, err := study.Each(ctx, s, "flapping", points, study.Size(s, flapRuns, 4),
		func(_ context.Context, p flapPoint, seed int64) (changes, error) { return p.run(seed), nil })
	results := flapResults{}
	for i, p := range points {
		results[p] = runs[i]
	}
	return results, err
}

func allSpreads() (spreads []int) {
	for spread := 1; spread <= widestSpread; spread++ {
		spreads = append(spreads, spread)
	}
	return spreads
}

func figure6Points(v variant) (points []flapPoint) {
	for _, spread := range figure6Spreads {
		points = append(points, flapPoint{v, mostLinks, spread})
	}
	return points
}

func figure7Points(spreads ...int) (points []flapPoint) {
	for links := fewestLinks; links <= mostLinks; links++ {
		for _, spread := range spreads {
			points = append(points, flapPoint{withSnap, links, spread})
		}
	}
	return points
}

// each takes a measure of the flaps of every run. The points have births of their own, so runs are independent.
func (f flapResults) each(measure func(flaps changes) float64, points ...flapPoint) (samples []float64) {
	for _, p := range points {
		samples = append(samples, study.Samples(f[p], func(c changes) float64 { return measure(c.flaps()) })...)
	}
	return samples
}

func count(flaps changes) float64 { return float64(len(flaps)) }

func onset(flaps changes) float64 {
	if len(flaps) == 0 {
		return math.NaN()
	}
	return float64(flaps[0])
}
