package radio

import (
	"math"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

const speedOfLight = 299_792_458 // metres a second

// law is a path loss that is that of free space up to a bend, and has another exponent from there.
type law struct {
	bend     units.Metres
	exponent float64
}

func newLaw(p *plan.Propagation, f units.Hertz) law {
	switch p.PathLoss {
	case plan.TwoRay: // the bend is the crossover distance, 4π h² over the wavelength
		return law{p.AntennaHeight * p.AntennaHeight / lossless(f), 4}
	case plan.LogDistance:
		return law{p.Reference, p.Exponent}
	default:
		return law{math.MaxFloat64, 2}
	}
}

// lossless is the distance at which the Friis formula gives no loss: a wavelength over 4π.
func lossless(f units.Hertz) units.Metres {
	return units.Metres(speedOfLight / (4 * math.Pi * f))
}

// inFreeSpace is the distance over which free space loses as much.
func (l *law) inFreeSpace(distance units.Metres) units.Metres {
	if distance <= l.bend {
		return distance
	}
	return l.bend * raise(distance/l.bend, l.exponent/2)
}

// fromFreeSpace is the inverse of inFreeSpace.
func (l *law) fromFreeSpace(distance units.Metres) units.Metres {
	if distance <= l.bend {
		return distance
	}
	return units.Metres(l.bend * l.shrink(distance/l.bend))
}

// shrink turns a factor on distance in free space into the one beyond the bend.
func (l *law) shrink(factor units.Metres) units.Metres { return raise(factor, 2/l.exponent) }

// raise spares the usual exponents a logarithm.
func raise(base units.Metres, power float64) units.Metres {
	switch power {
	case 2:
		return base * base
	case 1.5:
		return base * units.Metres(math.Sqrt(float64(base)))
	}
	return units.Metres(math.Pow(float64(base), power))
}
