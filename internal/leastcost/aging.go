package leastcost

import "math"

// Aging is the link-duration cost of Kuroki and Yoshihiro: a link of age t costs a b^t + c.
type Aging struct {
	AgeCost, Decay, Snap float64 // a, b, and the a b^t below which the cost is c
}

// WeekDecay is the paper's b, (0.5/1000)^(1/10080): in a week of minutes, 1000 decays to 0.5.
const WeekDecay = 0.9992462

// Cost is that of a link whose c is final.
func (g Aging) Cost(age int64, final float64) float32 {
	rest := g.AgeCost * math.Pow(g.Decay, float64(age))
	if rest < g.Snap {
		return float32(final) // rounding would soon decide between paths (the paper's 5.2)
	}
	return float32(rest) + float32(final)
}

// LoopRatio is the largest K of Theorem 2: the dearest path, less two of the cheapest links, as a share
// of that path.
func LoopRatio(minFinal, maxFinal float64, diameter int) float64 {
	return 1 - 2*minFinal/(float64(diameter)*maxFinal)
}

// LoopFreeUnits is Theorem 2's bound on the flood interval, log K / log b.
func LoopFreeUnits(ratio, decay float64) float64 {
	if ratio <= 0 {
		return math.Inf(1)
	}
	return math.Log(ratio) / math.Log(decay)
}
