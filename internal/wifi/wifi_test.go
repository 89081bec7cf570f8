package wifi

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

func TestTiming(t *testing.T) {
	for i, c := range [][2]time.Duration{
		{B.Airtime(ACKLen, B.AtMost(1*mbit)), 304 * us},
		{B.Airtime(ACKLen, B.AtMost(5.5*mbit)), 213 * us},
		{A.Airtime(ACKLen, A.AtMost(6*mbit)), 44 * us},
		{A.Airtime(100, A.AtMost(36*mbit)), 44 * us},
		{G.Airtime(ACKLen, G.ACKRate(G.AtMost(18*mbit))), 38 * us},
		{B.EIFS(), 364 * us},
		{A.EIFS(), 94 * us},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func TestTablesFollowTheFormulas(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, rate := range slices.Concat(B.Rates, A.Rates) {
		t.Logf("%v needs %.1f dB", rate.Bits, float64(rate.Needs()))
		for range 2000 {
			sinr, bits := math.Pow(10, 5*random.Float64()-1.5), float64(1+random.IntN(12000))
			got, want := math.Exp(-bits*rate.Hazard(sinr)), math.Pow(1-min(rate.errors.formula(sinr), 0.5), bits)
			if !(math.Abs(got-want) < 0.002) {
				t.Fatalf("%v, %g bits at a SINR of %g: %g survive, want %g", rate.Bits, bits, sinr, got, want)
			}
		}
	}
}

// The standard asks of a receiver -82 dBm at 6 Mbit/s, and these at its other rates.
func TestStepsMatchTheRequiredSensitivities(t *testing.T) {
	for i, required := range []units.Decibels{-82, -81, -79, -77, -74, -70, -66, -65} {
		if step := A.Rates[i].Needs() - A.Rates[0].Needs(); math.Abs(float64(step-(required+82))) > 2 {
			t.Errorf("%v needs %v more than the slowest rate", A.Rates[i].Bits, step)
		}
	}
}
