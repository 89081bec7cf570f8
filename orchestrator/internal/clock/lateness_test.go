package clock

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestP99IsNeverBelowTheSortedValueAndAtMostOneStepAbove(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var histogram Lateness
		samples := make([]time.Duration, 1+random.IntN(2000))
		scale := math.Pow(10, random.Float64()*10)
		for i := range samples {
			samples[i] = time.Duration(random.ExpFloat64() * scale)
			histogram.Add(samples[i])
		}
		slices.Sort(samples)
		want := samples[(len(samples)*99+99)/100-1]
		if got := histogram.P99(); got < want || got > want+want>>stepBits {
			t.Fatalf("p99 of %d samples is %v, want %v", len(samples), got, want)
		}
		if got := histogram.Worst(); got != slices.Max(samples) {
			t.Fatalf("worst is %v, want %v", got, slices.Max(samples))
		}
	}
}
