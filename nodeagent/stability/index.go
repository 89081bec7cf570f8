package stability

import (
	"math"

	"github.com/manetbed/manetbed/nodeagent"
)

// index is the stability index s, or a sum of them, in millionths. An unstable link has 0.
type index uint32

const fullIndex index = 1_000_000

// sample is what one probe told. Its zero value is a probe that did not arrive.
type sample struct {
	arrived bool
	signal  nodeagent.DBm
	rate    nodeagent.BitRate
}

// relativeChange is the paper's measure, which it takes on the dBm values themselves (III.B).
func relativeChange(before, after nodeagent.DBm) float64 {
	return math.Abs(float64((after - before) / before))
}

// assess gives a link's index and its count of transitions (V.B).
func (o *options) assess(samples []sample) (s index, transitions int) {
	var previous sample
	missed := 0
	for _, current := range samples {
		if !current.arrived {
			missed++
			transitions++
			continue
		}
		if previous.arrived && relativeChange(previous.signal, current.signal) > float64(o.Threshold) {
			transitions++
		}
		if current.signal < o.MinSignal {
			return 0, transitions
		}
		previous = current
	}
	if !previous.arrived || missed > o.MaxMissed || transitions > o.MaxTransitions {
		return 0, transitions
	}
	return fullIndex * index(len(samples)-transitions) / index(len(samples)), transitions
}
