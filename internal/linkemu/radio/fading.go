package radio

import (
	"math"
	"math/rand/v2"
)

// Fade draws the factor on the mean power of one frame under Nakagami fading: a gamma variate of
// shape m and mean 1. An m of 1 is Rayleigh fading.
func Fade(stream *rand.Rand, m float64) float64 {
	switch {
	case m == 1:
		return stream.ExpFloat64()
	case m < 1:
		return gamma(stream, m+1) * math.Pow(1-stream.Float64(), 1/m) / m
	}
	return gamma(stream, m) / m
}

// gamma draws by the rejection method of Marsaglia and Tsang, for a shape of at least 1.
func gamma(stream *rand.Rand, shape float64) float64 {
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		x := stream.NormFloat64()
		root := 1 + c*x
		if root <= 0 {
			continue
		}
		v, u := root*root*root, stream.Float64()
		if u < 1-0.0331*x*x*x*x || math.Log(u) < x*x/2+d*(1-v+math.Log(v)) {
			return d * v
		}
	}
}
