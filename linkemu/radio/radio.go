// Package radio says how far, and how strongly, one node hears another in free space.
package radio

import (
	"math"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

const speedOfLight = 299_792_458 // metres a second

// slack is added to every reach. Nodes at 0.1 m and 250.1 m are meant to be 250 m apart, whichever
// way their coordinates round.
const slack units.Metres = 1e-6

// Model is the propagation between the nodes of one plan.
type Model struct {
	radios   []radio
	maxReach units.Metres
}

// radio holds a link budget as distances. In free space a budget in decibels is a factor on
// distance, so no logarithm stands between a range and the decision that it makes.
type radio struct {
	heardTo     units.Metres // by the scenario-wide listener
	hearing     units.Metres // a factor: how many times farther it hears than that listener
	near        units.Metres // closer than this, the signal grows no more
	frequency   units.Hertz
	sensitivity units.DBm
}

// New returns the model of a plan by geometry.
func New(p *plan.Plan) *Model {
	m := &Model{radios: make([]radio, len(p.Nodes))}
	listener := float64(p.Radio.Gain) - float64(p.Radio.Sensitivity)
	var heardTo, hearing units.Metres
	for i := range p.Nodes {
		given := &p.Nodes[i].Radio
		r := radio{
			hearing:     stretch(float64(given.Gain) - float64(given.Sensitivity) - listener),
			near:        lossless(given.Frequency),
			frequency:   given.Frequency,
			sensitivity: given.Sensitivity,
		}
		if given.Range > 0 {
			r.heardTo, r.near = given.Range, min(r.near, given.Range)
		} else {
			r.heardTo = r.near * stretch(float64(given.TxPower)+float64(given.Gain)+listener)
		}
		m.radios[i] = r
		heardTo, hearing = max(heardTo, r.heardTo), max(hearing, r.hearing)
	}
	m.maxReach = units.Metres(heardTo*hearing) + slack
	return m
}

// lossless is the distance at which the Friis formula gives no loss: a wavelength over 4π.
func lossless(f units.Hertz) units.Metres {
	return units.Metres(speedOfLight / (4 * math.Pi * f))
}

// stretch is the factor on distance that a gain pays for.
func stretch(decibels float64) units.Metres {
	return units.Metres(math.Pow(10, decibels/20))
}

// Reach is the greatest distance at which one node is heard by another. It is negative if there is
// none.
func (m *Model) Reach(from, to int) units.Metres {
	sender, listener := &m.radios[from], &m.radios[to]
	reach := units.Metres(sender.heardTo * listener.hearing)
	if sender.frequency != listener.frequency || reach < sender.near {
		return -1
	}
	return reach + slack
}

// MaxReach is at least the Reach of every pair.
func (m *Model) MaxReach() units.Metres { return m.maxReach }

// Signal is the power that a listener receives at a distance. Within Reach it is at least the
// listener's sensitivity. Between different frequencies it is minus infinity.
func (m *Model) Signal(from, to int, distance units.Metres) units.DBm {
	sender, listener := &m.radios[from], &m.radios[to]
	if sender.frequency != listener.frequency {
		return units.DBm(math.Inf(-1))
	}
	reach := units.Metres(sender.heardTo * listener.hearing)
	if distance <= reach+slack {
		distance = min(distance, reach)
	}
	return listener.sensitivity + units.DBm(20*math.Log10(float64(reach/max(distance, sender.near))))
}

// Distance is the length of the straight line between two points.
func Distance(a, b units.Point) units.Metres {
	x, y, z := a.X-b.X, a.Y-b.Y, a.Z-b.Z
	// The conversions forbid fused multiply-adds, which would round differently on some processors.
	return units.Metres(math.Sqrt(float64(x*x) + float64(y*y) + float64(z*z)))
}
