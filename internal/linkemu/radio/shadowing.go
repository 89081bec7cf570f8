package radio

import (
	"math"
	"math/rand/v2"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/units"
)

const (
	terms = 32
	// deviations is where shadowing is cut off, so that a reach has a bound.
	deviations = 3
	// cellsPerDecorrelation sets the lattice to which positions are rounded. While two nodes keep to
	// their cells their shadowing is constant, so the time of a link's next change can be solved for.
	cellsPerDecorrelation = 50
)

// Shadowing is a log-normal gain that depends on the seed and on the two ends of a path alone.
//
// Between a and b it is the sum of f(a)g(b) + g(a)f(b) over many pairs of plane waves f and g, which
// is reciprocal and close to normal. The waves are drawn from the spectrum of exp(-distance /
// decorrelation), so that is its correlation as one end moves.
type Shadowing struct {
	deviation     float64
	decorrelation float64
	cell          units.Metres
	waves         [terms][2]wave
}

type wave struct{ x, y, z, phase float64 } // radians a metre, and radians

// Spot holds the waves' values in one cell, which all paths from there share.
type Spot struct {
	centre units.Point
	known  bool
	values [terms][2]float64
}

// NewShadowing returns the shadowing of a plan, or nil if it has none.
func NewShadowing(p *plan.Plan) *Shadowing {
	if p.Propagation.Shadowing == 0 {
		return nil
	}
	s := &Shadowing{
		deviation:     float64(p.Propagation.Shadowing),
		decorrelation: float64(p.Propagation.Decorrelation),
		cell:          p.Propagation.Decorrelation / cellsPerDecorrelation,
	}
	// The waves share out the spectrum and the compass evenly, so that the field of each seed, and
	// not only the mean over seeds, has nearly the stated correlation.
	stream := seeded.Stream(p.Seed, "shadowing", "")
	north := 2 * math.Pi * stream.Float64()
	for rank, i := range stream.Perm(2 * terms) {
		tail := (float64(rank+1) - stream.Float64()) / (2 * terms)
		s.waves[i/2][i%2] = drawWave(stream, tail, north+float64(rank)*math.Pi/math.Phi, s.decorrelation)
	}
	return s
}

// drawWave draws from the Cauchy distribution in three dimensions, given the wave's bearing and the
// share of waves that are shorter along the ground.
func drawWave(stream *rand.Rand, tail, bearing, decorrelation float64) wave {
	ground := math.Sqrt(1/(tail*tail) - 1)
	up := stream.NormFloat64() / (tail * math.Sqrt(2*gamma(stream, 1.5)))
	sin, cos := math.Sincos(bearing)
	return wave{ground * cos / decorrelation, ground * sin / decorrelation, up / decorrelation, 2 * math.Pi * stream.Float64()}
}

// Most bounds the gain.
func (s *Shadowing) Most() units.Decibels { return units.Decibels(deviations * s.deviation) }

// Cell is the side of the cubes within which a move changes nothing.
func (s *Shadowing) Cell() units.Metres { return s.cell }

// Centre is the centre of a position's cell.
func (s *Shadowing) Centre(at units.Point) units.Point {
	round := func(c units.Metres) units.Metres { return units.Metres(math.Floor(float64(c/s.cell)+0.5)) * s.cell }
	return units.Point{X: round(at.X), Y: round(at.Y), Z: round(at.Z)}
}

// Locate puts a spot at a position. That is cheap if it stays in its cell.
func (s *Shadowing) Locate(spot *Spot, at units.Point) {
	c := s.Centre(at)
	if spot.known && spot.centre == c {
		return
	}
	spot.centre, spot.known = c, true
	for i := range s.waves {
		for j, w := range &s.waves[i] {
			spot.values[i][j] = math.Cos(w.x*float64(c.X) + w.y*float64(c.Y) + w.z*float64(c.Z) + w.phase)
		}
	}
}

// Between is the gain on the path between two spots, the same in both directions.
func (s *Shadowing) Between(a, b *Spot) units.Decibels {
	var sum float64
	for i := range terms {
		// A fused multiply-add would round the two directions differently.
		sum += float64(a.values[i][0]*b.values[i][1]) + float64(a.values[i][1]*b.values[i][0])
	}
	variance := terms / 2.0
	if apart := float64(Distance(a.centre, b.centre)) / s.decorrelation; apart < 5 {
		variance *= 1 + math.Exp(-2*apart) // the two products of a term grow alike as the ends meet
	}
	return units.Decibels(s.deviation * min(max(sum/math.Sqrt(variance), -deviations), deviations))
}
