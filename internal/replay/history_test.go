package replay

import (
	"math"
	"math/rand/v2"
	"testing"
)

func held(h *history, k key, at millis) (value int64) {
	for _, s := range h.all {
		for when, v := range s.all() {
			if s.key == k && when <= at {
				value = v
			}
		}
	}
	return value
}

func joined(s *series, at millis) float64 {
	var lastAt millis
	var last int64
	for when, value := range s.all() {
		if when > at {
			return float64(last) + float64(value-last)*float64(at-lastAt)/float64(when-lastAt)
		}
		lastAt, last = when, value
	}
	return float64(last)
}

func TestACurveStaysWithinItsTolerance(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		c, samples := newCurve(&history{}, key{}), map[millis]int64{}
		value, slope := 1000*random.NormFloat64(), 0.0
		for at := millis(0); at < 30_000; at += 100 {
			switch random.IntN(40) {
			case 0:
				slope = 20 * random.NormFloat64()
			case 1: // a jump is two samples at one time
				c.add(at, int64(value+slope))
				value += 500
			}
			value += slope
			samples[at] = int64(value)
			c.add(at, int64(value))
		}
		c.flush()
		for at, want := range samples {
			if got := joined(c.series, at); math.Abs(got-float64(want)) > 1+1e-9 {
				t.Fatalf("seed %d at %d: %v, want %d", seed, at, got, want)
			}
		}
		if c.series.points > len(samples)/3 {
			t.Errorf("seed %d: %d points for %d samples of a few lines", seed, c.series.points, len(samples))
		}
	}
}

const minute millis = 60_000

func flapping(seed uint64, set func(key, millis, int64)) {
	random := rand.New(rand.NewPCG(seed, 0))
	for at := millis(0); at < minute; at += millis(random.IntN(20)) {
		set(keyOf(random.IntN(10), 0), at, random.Int64N(4))
	}
}

func TestThinningFitsAndKeepsThePinsExact(t *testing.T) {
	pin := span{20_130, 22_470}
	pinned := func(k key) []span {
		if k.a < 2 {
			return []span{pin}
		}
		return nil
	}
	for seed, budget := range []int{20_000, 5000, 2000, 600, 200} {
		var h history
		flapping(uint64(seed), h.set)
		thin := h.fitted(budget, minute, pinned)
		if size := len(thin.appendTo(nil)); size > budget || (thin.step == 0) != (h.size <= budget) || thin.partial != (budget == 200) {
			t.Errorf("%d of %d bytes for a budget of %d, at a step of %d, partial %v", size, h.size, budget, thin.step, thin.partial)
		}
		for node := range 10 {
			k := keyOf(node, 0)
			for at := pin.from; at <= pin.until && node < 2; at += 7 {
				if held(thin, k, at) != held(&h, k, at) {
					t.Fatalf("budget %d: series %d differs at %d, within the pin", budget, node, at)
				}
			}
			for at := thin.step - 1; at < minute && thin.step > 0 && !thin.partial; at += 5 * thin.step {
				if held(thin, k, at) != held(&h, k, at) {
					t.Fatalf("budget %d: series %d differs at %d, the end of a step", budget, node, at)
				}
			}
		}
	}
}

func TestAGrowingHistoryStaysBounded(t *testing.T) {
	defer func(limit int) { memoryLimit = limit }(memoryLimit)
	memoryLimit = 1000
	var whole history
	var bounded growing
	flapping(1, whole.set)
	flapping(1, bounded.set)
	if bounded.size > 2*memoryLimit || bounded.blindStep == 0 {
		t.Errorf("%d of %d bytes, at a step of %d", bounded.size, whole.size, bounded.blindStep)
	}
	for node := range 10 {
		if k := keyOf(node, 0); held(&bounded.history, k, minute) != held(&whole, k, minute) {
			t.Errorf("series %d ends wrong", node)
		}
	}
}
