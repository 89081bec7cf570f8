package wifi

import (
	"math"
	"sync"

	"github.com/manetbed/manetbed/internal/units"
)

// A formula gives the chance that a bit is wrong at a ratio of signal to interference and noise.
type formula func(sinr float64) float64

// q is the tail of the standard normal distribution.
func q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// A bit at 1 Mbit/s is spread over 22 MHz, so its Eb/N0 is 22 times the SINR.
func dbpsk(sinr float64) float64 { return math.Exp(-22*sinr) / 2 }

// dqpsk is the usual approximation for Gray coding.
func dqpsk(sinr float64) float64 {
	ebN0 := 11 * sinr
	return (math.Sqrt2 + 1) / math.Sqrt(8*math.Pi*math.Sqrt2*ebN0) * math.Exp(-(2-math.Sqrt2)*ebN0)
}

// cck takes each four bits for one of 16 biorthogonal words of energy gain × SINR, under the union
// bound. A word's error is shared among its bits, so that a frame's chance comes out the same.
func cck(gain float64) formula {
	return func(sinr float64) float64 {
		word := min(14*q(math.Sqrt(gain*sinr))+q(math.Sqrt(2*gain*sinr)), 15.0/16)
		return -math.Expm1(math.Log1p(-word) / 4)
	}
}

func bpsk(sinr float64) float64 { return q(math.Sqrt(2 * sinr)) }

// qam is a square constellation with Gray coding. Four points are QPSK.
func qam(points float64) formula {
	return func(sinr float64) float64 {
		return 4 / math.Log2(points) * (1 - 1/math.Sqrt(points)) * q(math.Sqrt(3*sinr/(points-1)))
	}
}

// code is the convolutional code of OFDM at one puncturing.
type code struct {
	period   float64   // data bits in one pattern of puncturing
	distance float64   // the free distance
	weights  []float64 // wrong bits over all paths at that distance, and at each one after it
}

var (
	oneHalf       = code{1, 10, []float64{36, 0, 211, 0, 1404, 0, 11633, 0, 77433, 0, 502690, 0, 3322763, 0, 21292910, 0, 134365911}}
	twoThirds     = code{2, 6, []float64{3, 70, 285, 1276, 6160, 27128, 117019, 498860, 2103891, 8784123}}
	threeQuarters = code{3, 5, []float64{42, 201, 1492, 10469, 62935, 379644, 2253373, 13073811, 75152755, 428005675}}
)

// over bounds the errors that are left after decoding a modulation's hard decisions.
func (c code) over(modulation formula) formula {
	return func(sinr float64) float64 {
		p := modulation(sinr)
		d := math.Sqrt(4 * p * (1 - p))
		sum, power := 0.0, math.Pow(d, c.distance)
		for _, weight := range c.weights {
			sum += weight * power
			power *= d
		}
		return sum / (2 * c.period)
	}
}

// A curve's table is indexed by the top bits of the SINR as a float, which saves a logarithm.
const (
	stepBits    = 7 // 128 steps to a doubling
	lowestSINR  = 1.0 / 64
	highestSINR = 1024
	stepShift   = 52 - stepBits
	negligible  = 1e-13
)

// errorCurve is a formula as a table, which is filled when first used.
type errorCurve struct {
	formula formula
	once    sync.Once
	hazards []float64 // ends where errors become negligible
	needs   units.Decibels
}

func newCurve(f formula) *errorCurve { return &errorCurve{formula: f} }

func (c *errorCurve) hazard(sinr float64) float64 { return -math.Log1p(-min(c.formula(sinr), 0.5)) }

func (c *errorCurve) fill() {
	for bits := math.Float64bits(lowestSINR); len(c.hazards) == 0 || c.hazards[len(c.hazards)-1] > negligible; bits += 1 << stepShift {
		c.hazards = append(c.hazards, c.hazard(math.Float64frombits(bits)))
	}
	low, high := lowestSINR, float64(highestSINR)
	for range 50 {
		if middle := (low + high) / 2; c.hazard(middle)*8*fullFrame > -math.Log(0.99) {
			low = middle
		} else {
			high = middle
		}
	}
	c.needs = units.Decibels(10 * math.Log10(high))
}

// Hazard is minus the logarithm of the chance that one bit survives a SINR, given as a plain ratio.
// Summed over a frame's bits to h, the frame survives with the chance exp(-h).
func (r *Rate) Hazard(sinr float64) float64 {
	c := r.errors
	c.once.Do(c.fill)
	above := math.Float64bits(max(sinr, lowestSINR)) - math.Float64bits(lowestSINR)
	step := int(above >> stepShift)
	if step+1 >= len(c.hazards) {
		return 0
	}
	share := float64(int64(above&(1<<stepShift-1))) / (1 << stepShift)
	return c.hazards[step] + float64(share*(c.hazards[step+1]-c.hazards[step]))
}

// Needs is the SINR at which 99% of the frames with a packet of 1,500 bytes arrive.
func (r *Rate) Needs() units.Decibels {
	r.errors.once.Do(r.errors.fill)
	return r.errors.needs
}
