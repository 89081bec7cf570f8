package dsr

import "time"

// roundTrip is TCP's estimate of a round-trip time, as 8.3.3 suggests.
type roundTrip struct {
	sampled         bool
	mean, deviation time.Duration
}

func (r *roundTrip) add(sample time.Duration) {
	if !r.sampled {
		*r = roundTrip{true, sample, sample / 2}
		return
	}
	r.deviation += ((sample - r.mean).Abs() - r.deviation) / 4
	r.mean += (sample - r.mean) / 8
}

// timeout keeps a margin over a steady round trip too, whose deviation tends to nothing.
func (r *roundTrip) timeout(least time.Duration) time.Duration {
	return max(least, r.mean+max(4*r.deviation, r.mean/4))
}
