package ondemand

import (
	"math/bits"
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
)

// Backoff is the wait after a try, counted from 0: it doubles from first up to longest.
func Backoff(first, longest time.Duration, try int) time.Duration {
	for ; try > 0 && first < longest; try-- {
		first *= 2
	}
	return min(first, longest)
}

// Jitter draws a wait from 0 to longest.
func Jitter(draws *rand.Rand, longest time.Duration) time.Duration {
	return time.Duration(draws.Int64N(int64(longest) + 1))
}

// Unsteady lengthens a wait by up to a tenth. Otherwise a flood that collided with a periodic flow
// would do so at every try.
func Unsteady(draws *rand.Rand, wait time.Duration) time.Duration {
	return wait + Jitter(draws, wait/10)
}

// Malformed counts the packets that a protocol could not read.
type Malformed uint64

// Drop counts one. It logs the 1st, 2nd, 4th, 8th ..., so that a flood cannot fill the log.
func (m *Malformed) Drop(host nodeagent.Host, frame nodeagent.Frame, err error) {
	if *m++; bits.OnesCount64(uint64(*m)) == 1 {
		host.Logf("dropped a malformed packet from %v: %v (%d so far)", frame.From, err, *m)
	}
}
