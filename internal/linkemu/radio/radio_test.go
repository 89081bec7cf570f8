package radio_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

var usual = plan.Radio{Range: 250, Sensitivity: -85, Gain: 1, Frequency: 2.4e9}

func pair(a, b plan.Radio) *radio.Model {
	return radio.New(&plan.Plan{Radio: usual, Nodes: []plan.Node{{Radio: a}, {Radio: b}}})
}

func TestRangeIsInclusiveAndSharp(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		sender := usual
		sender.Range, sender.Gain = units.Metres(1+r.Float64()*5000), units.Decibels(r.IntN(9))
		m, a := pair(sender, usual), units.Point{X: units.Metres(r.Float64() * 1e7)}
		d := radio.Distance(a, units.Point{X: a.X + sender.Range*0.6, Y: sender.Range * 0.8})
		if reach, signal := m.Reach(0, 1, 0), m.Signal(0, 1, d, 0); d > reach || d+1e-5 <= reach || signal < -85 || signal > -84.999 {
			t.Fatalf("range %v, distance %v: reach %v, signal %v", sender.Range, d, reach, signal)
		}
	}
}

func TestListenerHearsByItsOwnRadio(t *testing.T) {
	keen := usual
	keen.Sensitivity, keen.Gain = -100, 6
	m := pair(usual, keen)
	for _, c := range [][2]float64{
		{float64(m.Reach(0, 1, 0)), 2500}, {float64(m.Reach(1, 0, 0)), 250},
		{float64(m.MaxReach(0, 0)), 2500}, {float64(m.Signal(0, 1, 25, 0)), -60},
	} {
		if math.Abs(c[0]-c[1]) > 1e-5 {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
}

func TestNoDistanceAndOtherFrequencies(t *testing.T) {
	other := plan.Radio{TxPower: 20, Gain: 2, Sensitivity: -85, Frequency: 5e9}
	if got := pair(other, other).Signal(0, 1, 0, 0); !(math.Abs(float64(got-24)) < 1e-9) {
		t.Errorf("%v dBm at no distance, want 24", got)
	}
	if m := pair(usual, other); m.Reach(0, 1, 0) >= 0 || m.Reach(1, 0, 0) >= 0 {
		t.Error("heard across frequencies")
	}
}
