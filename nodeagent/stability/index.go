package stability

import "github.com/manetbed/manetbed/internal/steadiness"

type (
	index  = steadiness.Index
	sample = steadiness.Sample
)

const fullIndex = steadiness.Full

// assess gives a link's index under this node's settings.
func (o *options) assess(samples []sample) index {
	s, _ := steadiness.Limits{
		MinSignal: o.MinSignal, Threshold: o.Threshold, MaxTransitions: o.MaxTransitions, MaxMissed: o.MaxMissed,
	}.Assess(samples)
	return s
}
