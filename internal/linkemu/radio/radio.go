// Package radio says how far, and how strongly, one node hears another: by path loss, shadowing,
// walls and fading.
package radio

import (
	"math"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// slack is added to every reach. Nodes at 0.1 m and 250.1 m are meant to be 250 m apart, whichever
// way their coordinates round.
const slack units.Metres = 1e-6

var discPower = Milliwatts(plan.DiscSignal)

// Model is the mean propagation between the nodes of one plan. Where a method takes a gain, that is
// what shadowing and walls add to the mean on one path.
type Model struct {
	radios []radio
	disc   bool
}

// radio holds a link budget as distances in free space. There a budget in decibels is a factor on
// distance, so no logarithm stands between a range and the decision that it makes.
type radio struct {
	heardTo units.Metres // by the scenario-wide listener
	hearing units.Metres // a factor: how many times farther it hears than that listener
	near    units.Metres // closer than this, the signal grows no more

	law                    law
	farHeardTo, farHearing units.Metres // the same two, for a reach beyond the law's bend

	frequency   units.Hertz
	sensitivity units.DBm
	leastPower  float64 // the sensitivity in milliwatts
}

// New returns the model of a plan by geometry.
func New(p *plan.Plan) *Model {
	m := &Model{radios: make([]radio, len(p.Nodes)), disc: p.Propagation.PathLoss == plan.Disc}
	listener := float64(p.Radio.Gain) - float64(p.Radio.Sensitivity)
	for i := range p.Nodes {
		given := &p.Nodes[i].Radio
		r := radio{
			hearing:     stretch(float64(given.Gain) - float64(given.Sensitivity) - listener),
			near:        lossless(given.Frequency),
			law:         newLaw(&p.Propagation, given.Frequency),
			frequency:   given.Frequency,
			sensitivity: given.Sensitivity,
			leastPower:  Milliwatts(given.Sensitivity),
		}
		if given.Range > 0 {
			r.heardTo = r.law.inFreeSpace(given.Range)
			r.near = min(r.near, r.heardTo)
		} else {
			r.heardTo = r.near * stretch(float64(given.TxPower)+float64(given.Gain)+listener)
		}
		r.farHeardTo, r.farHearing = r.law.bend*r.law.shrink(r.heardTo/r.law.bend), r.law.shrink(r.hearing)
		if given.Range > r.law.bend {
			r.farHeardTo = given.Range // without the rounding of the way there and back
		}
		m.radios[i] = r
	}
	return m
}

// stretch is the factor on distance that a gain pays for in free space.
func stretch(decibels float64) units.Metres {
	return units.Metres(math.Pow(10, decibels/20))
}

// Milliwatts converts a power.
func Milliwatts(power units.DBm) float64 { return math.Exp(float64(power) * (math.Ln10 / 10)) }

// Reach is the greatest distance at which one node is heard by another. It is negative if there is
// none.
func (m *Model) Reach(from, to int, gain units.Decibels) units.Metres {
	sender, listener := &m.radios[from], &m.radios[to]
	reach := units.Metres(sender.heardTo * listener.hearing)
	switch {
	case sender.frequency != listener.frequency:
		return -1
	case m.disc:
		if plan.DiscSignal+units.DBm(gain) < listener.sensitivity {
			return -1
		}
		return sender.heardTo + slack
	case gain != 0:
		reach *= units.Metres(math.Exp(float64(gain) * (math.Ln10 / 20)))
	}
	switch {
	case reach < sender.near:
		return -1
	case gain == 0 && reach > sender.law.bend:
		return units.Metres(sender.farHeardTo*listener.farHearing) + slack
	}
	return sender.law.fromFreeSpace(reach) + slack
}

// MaxReach bounds, but for rounding, the distance at which any node has a link to another or reaches
// it with at least floor. A floor of plus infinity leaves only the links.
func (m *Model) MaxReach(floor units.DBm, gain units.Decibels) units.Metres {
	var hearing, reach units.Metres
	for i := range m.radios {
		r := &m.radios[i]
		hearing = max(hearing, r.hearing*stretch(float64(gain)+max(float64(r.sensitivity-floor), 0)))
	}
	if m.disc {
		hearing = 1
	}
	for i := range m.radios {
		reach = max(reach, m.radios[i].law.fromFreeSpace(m.radios[i].heardTo*hearing))
	}
	return reach + slack
}

// Signal is the power that a listener receives at a distance. Within Reach it is at least the
// listener's sensitivity. Between different frequencies, and beyond a disc, it is minus infinity.
func (m *Model) Signal(from, to int, distance units.Metres, gain units.Decibels) units.DBm {
	signal, _, _ := m.Receive(from, to, distance, gain, 0)
	return signal
}

// Receive gives the Signal, and the same in milliwatts. It gives neither, and saves the logarithm, if
// that is nothing at all or less than floor milliwatts.
func (m *Model) Receive(from, to int, distance units.Metres, gain units.Decibels, floor float64) (signal units.DBm, power float64, ok bool) {
	sender, listener := &m.radios[from], &m.radios[to]
	nothing := units.DBm(math.Inf(-1))
	if sender.frequency != listener.frequency || m.disc && distance > sender.heardTo+slack {
		return nothing, 0, false
	}
	power, excess := discPower, 0.0
	if !m.disc {
		excess = float64(units.Metres(sender.heardTo*listener.hearing) / max(sender.law.inFreeSpace(distance), sender.near))
		power = listener.leastPower * excess * excess
	}
	if gain != 0 {
		power *= Milliwatts(units.DBm(gain))
	}
	switch {
	case power < floor:
		return nothing, 0, false
	case m.disc:
		return plan.DiscSignal + units.DBm(gain), power, true
	}
	margin := units.DBm(20*math.Log10(excess)) + units.DBm(gain)
	if margin < 0 && margin > -0.1 && distance <= m.Reach(from, to, gain) { // within the slack
		margin, power = 0, listener.leastPower
	}
	return listener.sensitivity + margin, power, true
}

// Distance is the length of the straight line between two points.
func Distance(a, b units.Point) units.Metres {
	x, y, z := a.X-b.X, a.Y-b.Y, a.Z-b.Z
	// The conversions forbid fused multiply-adds, which would round differently on some processors.
	return units.Metres(math.Sqrt(float64(x*x) + float64(y*y) + float64(z*z)))
}
