package radio_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/linkemu/radio"
)

var usual = plan.Radio{Range: 250, Sensitivity: -85, Gain: 1, Frequency: 2.4e9}

func pair(a, b plan.Radio) *radio.Model {
	return radio.New(&plan.Plan{Radio: usual, Nodes: []plan.Node{{Radio: a}, {Radio: b}}})
}

// Gallo, Perilli and De Bonis, "Link Stability in MANETs Routing Protocols", Table IV. Its distances
// are cut to whole metres, its constant is 0.019 dB above the exact one, and its received powers imply
// 2.14 dB at each antenna.
func TestTableIV(t *testing.T) {
	r := plan.Radio{TxPower: 14.771, Gain: 2.14, Sensitivity: -90, Frequency: 2.45e9}
	m := pair(r, r)
	for _, row := range [][2]float64{
		{146, -64.510}, {128, -63.398}, {126, -63.230}, {47, -54.709}, {132, -63.617}, {84, -59.750},
		{145, -64.433}, {171, -65.899}, {107, -61.829}, {106, -61.720}, {108, -61.913}, {162, -65.390},
		{172, -65.950}, {128, -63.407}, {95, -60.827}, {60, -56.853}, {66, -57.702}, {86, -59.982},
	} {
		metres, received := units.Metres(row[0]), units.DBm(row[1])+0.019
		if most, least := m.Signal(0, 1, metres, 0), m.Signal(0, 1, metres+1, 0); received > most+0.001 || received < least-0.001 {
			t.Errorf("%v m: %v dBm is outside %v..%v", metres, received, least, most)
		}
	}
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
