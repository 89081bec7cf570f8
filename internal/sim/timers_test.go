package sim

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestTimersRingInOrder(t *testing.T) {
	const owners = 37
	draws, timers, naive := rand.New(rand.NewPCG(1, 2)), newTimers(owners), slices.Repeat([]time.Duration{never}, owners)
	for range 20000 {
		owner := draws.IntN(owners)
		naive[owner] = time.Duration(draws.IntN(50))
		timers.set(owner, naive[owner])
		if owner, at := timers.first(); at != slices.Min(naive) || owner != slices.Index(naive, at) {
			t.Fatalf("first is %d at %v of %v", owner, at, naive)
		}
	}
}
