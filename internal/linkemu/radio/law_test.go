package radio_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

func under(p plan.Propagation, a, b plan.Radio) *radio.Model {
	return radio.New(&plan.Plan{Radio: usual, Propagation: p, Nodes: []plan.Node{{Radio: a}, {Radio: b}}})
}

func TestPathLossFollowsItsFormula(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		f, h, n, d0 := 1e9+4e9*r.Float64(), 0.5+3*r.Float64(), float64(3+r.IntN(8))/2, 1+50*r.Float64()
		wavelength := 299792458 / f
		friis := func(d float64) float64 { return 20 * math.Log10(4*math.Pi*d/wavelength) }
		for _, c := range []struct {
			p    plan.Propagation
			loss func(float64) float64
		}{
			{plan.Propagation{}, friis},
			{plan.Propagation{PathLoss: plan.TwoRay, AntennaHeight: units.Metres(h)}, func(d float64) float64 {
				if d < 4*math.Pi*h*h/wavelength {
					return friis(d)
				}
				return 40*math.Log10(d) - 20*math.Log10(h*h)
			}},
			{plan.Propagation{PathLoss: plan.LogDistance, Exponent: n, Reference: units.Metres(d0)}, func(d float64) float64 {
				return friis(min(d, d0)) + 10*n*math.Log10(max(d/d0, 1))
			}},
		} {
			sender := plan.Radio{TxPower: units.DBm(r.IntN(30)), Gain: 2, Sensitivity: -85, Frequency: units.Hertz(f)}
			listener := plan.Radio{Range: units.Metres(1 + 900*r.Float64()), Gain: 3, Sensitivity: units.DBm(-60 - r.IntN(40)), Frequency: units.Hertz(f)}
			m, gain := under(c.p, sender, listener), units.Decibels(r.IntN(3)-1)*7
			formula := func(d units.Metres) float64 { return float64(sender.TxPower) + 5 + float64(gain) - c.loss(float64(d)) }
			d := units.Metres(math.Pow(10, 4*r.Float64()))
			if got := float64(m.Signal(0, 1, d, gain)); !(math.Abs(got-formula(d)) < 1e-9) {
				t.Fatalf("%+v at %v: %v dBm, want %v", c.p, d, got, formula(d))
			}
			reach := m.Reach(0, 1, gain)
			if !(math.Abs(formula(reach)-float64(listener.Sensitivity)) < 1e-4) || m.Signal(0, 1, reach, gain) != listener.Sensitivity {
				t.Fatalf("%+v: %v dBm at the reach of %v, want %v", c.p, formula(reach), reach, listener.Sensitivity)
			}

			ordinary := usual
			ordinary.Frequency = listener.Frequency
			m = under(c.p, listener, ordinary)
			want := -85 + c.loss(float64(listener.Range)) - c.loss(float64(d))
			if got := float64(m.Signal(0, 1, d, 0)); !(math.Abs(got-want) < 1e-9) || m.Reach(0, 1, 0) != listener.Range+1e-6 {
				t.Fatalf("%+v, range %v: reach %v; at %v: %v dBm, want %v", c.p, listener.Range, m.Reach(0, 1, 0), d, got, want)
			}
		}
	}
}

// The default radio of ns-2 is known for its 250 m range and its 550 m of carrier sense.
func TestTwoRayGivesTheRangesOfNs2(t *testing.T) {
	dBm := func(watts float64) units.DBm { return units.DBm(10*math.Log10(watts) + 30) }
	for threshold, want := range map[float64]float64{3.652e-10: 250, 1.559e-11: 550} {
		r := plan.Radio{TxPower: dBm(0.28183815), Sensitivity: dBm(threshold), Frequency: 914e6}
		if got := under(plan.Propagation{PathLoss: plan.TwoRay, AntennaHeight: 1.5}, r, r).Reach(0, 1, 0); math.Abs(float64(got)-want) > 0.05 {
			t.Errorf("reach %v, want %v", got, want)
		}
	}
}

func TestDiscHasOneStrengthAndNothingBeyond(t *testing.T) {
	keen := usual
	keen.Range, keen.Sensitivity = 100, -100
	m := under(plan.Propagation{PathLoss: plan.Disc}, usual, keen)
	for d, want := range map[units.Metres]float64{0: -50, 100: -50, 250: -50, 250.001: math.Inf(-1)} {
		if got := m.Signal(0, 1, d, 0); float64(got) != want {
			t.Errorf("at %v: %v, want %v", d, got, want)
		}
	}
	if m.Reach(0, 1, -50) != 250+1e-6 || m.Reach(1, 0, 0) != 100+1e-6 || m.Reach(1, 0, -36) >= 0 || m.MaxReach(-200, 0) > 251 {
		t.Error("a disc's reach is not its range, or outlasts a wall that leaves too little")
	}
}
