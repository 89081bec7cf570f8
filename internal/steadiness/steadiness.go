// Package steadiness is the stability index of Gallo, Perilli and De Bonis, "Link Stability in MANETs
// Routing Protocols", for the agent and for the rerun of the paper's tables. Section numbers are the paper's.
package steadiness

import (
	"math"

	"github.com/manetbed/manetbed/internal/units"
)

// Index is the stability index s, or a sum of them, in millionths. An unstable link has 0.
type Index uint32

// Full is the index of a link without a transition.
const Full Index = 1_000_000

// Sample is what one probe told. Its zero value is a probe that did not arrive.
type Sample struct {
	Arrived bool
	Signal  units.DBm
	Rate    units.BitRate
}

// Limits say which links are stable.
type Limits struct {
	MinSignal                 units.DBm
	Threshold                 units.Ratio
	MaxTransitions, MaxMissed int
}

// Change is the paper's measure of a step, which it takes on the dBm values themselves (III.B).
func Change(before, after units.DBm) float64 {
	return math.Abs(float64((after - before) / before))
}

// Assess gives a link's index and its count of transitions (V.B).
func (l Limits) Assess(samples []Sample) (s Index, transitions int) {
	var previous Sample
	missed := 0
	for _, current := range samples {
		if !current.Arrived {
			missed++
			transitions++
			continue
		}
		if previous.Arrived && Change(previous.Signal, current.Signal) > float64(l.Threshold) {
			transitions++
		}
		if current.Signal < l.MinSignal {
			return 0, transitions
		}
		previous = current
	}
	if !previous.Arrived || missed > l.MaxMissed || transitions > l.MaxTransitions {
		return 0, transitions
	}
	return Full * Index(len(samples)-transitions) / Index(len(samples)), transitions
}

// Score is what a path's links were found to be (V.D).
type Score struct {
	Stable int   // how many of them are
	Sum    Index // the path's "cost", of which more is better
}

// With adds a link.
func (c Score) With(s Index) Score {
	c.Sum += s
	if s > 0 {
		c.Stable++
	}
	return c
}
