package radio_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: %.4f, want %.4f ± %.4f", what, got, want, tolerance)
	}
}

func covariance(a, b []float64) (sum float64) {
	meanA, meanB := mean(a), mean(b)
	for i := range a {
		sum += (a[i] - meanA) * (b[i] - meanB)
	}
	return sum / float64(len(a))
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// follows is the Kolmogorov-Smirnov test at a level of 0.1%.
func follows(t *testing.T, values []float64, cdf func(float64) float64) {
	t.Helper()
	worst, n := 0.0, float64(len(values))
	for i, v := range slices.Sorted(slices.Values(values)) {
		worst = max(worst, cdf(v)-float64(i)/n, float64(i+1)/n-cdf(v))
	}
	near(t, "distance from the distribution", worst, 0, 1.95/math.Sqrt(n))
}

func TestFadingFollowsItsDistribution(t *testing.T) {
	for m, cdf := range map[float64]func(float64) float64{
		0.5: func(x float64) float64 { return math.Erf(math.Sqrt(x / 2)) },
		1:   func(x float64) float64 { return 1 - math.Exp(-x) },
		1.5: func(x float64) float64 {
			return math.Erf(math.Sqrt(1.5*x)) - 2*math.Sqrt(1.5*x/math.Pi)*math.Exp(-1.5*x)
		},
		3: func(x float64) float64 { return 1 - math.Exp(-3*x)*(1+3*x+4.5*x*x) },
	} {
		stream, powers := rand.New(rand.NewPCG(1, 1)), make([]float64, 100_000)
		for i := range powers {
			powers[i] = radio.Fade(stream, m)
		}
		near(t, "mean", mean(powers), 1, 0.02)
		near(t, "variance", covariance(powers, powers), 1/m, 0.05/m)
		follows(t, powers, cdf)
	}
}

func shadowing(seed int64) func(a, b units.Point) float64 {
	s := radio.NewShadowing(&plan.Plan{Seed: seed, Propagation: plan.Propagation{Shadowing: 6, Decorrelation: 20}})
	var from, to radio.Spot
	return func(a, b units.Point) float64 {
		s.Locate(&from, a)
		s.Locate(&to, b)
		return float64(s.Between(&from, &to))
	}
}

func anywhere(r *rand.Rand) units.Point {
	return units.Point{X: units.Metres(r.Float64() * 1e4), Y: units.Metres(r.Float64() * 1e4)}
}

func TestShadowingIsLogNormalAtAnyDistance(t *testing.T) {
	for _, apart := range []units.Metres{0, 10, 300} {
		gains := make([]float64, 5000)
		for seed := range gains {
			gains[seed] = shadowing(int64(seed))(units.Point{}, units.Point{X: apart})
		}
		near(t, "mean", mean(gains), 0, 0.3)
		near(t, "deviation", math.Sqrt(covariance(gains, gains)), 6, 0.2)
		near(t, "greatest", max(slices.Max(gains), -slices.Min(gains)), 18, 0)
		follows(t, gains, func(x float64) float64 { return math.Erfc(-x/6/math.Sqrt2) / 2 })
	}
}

func TestShadowingDecorrelatesExponentially(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, move := range []units.Point{{X: 2}, {Y: 10}, {X: 12, Y: -16}, {Z: 20}, {X: 40}, {Y: 200}} {
		want := math.Exp(-float64(radio.Distance(move, units.Point{})) / 20)
		var correlations []float64
		for seed := range int64(20) {
			gain, before, after := shadowing(seed), make([]float64, 1000), make([]float64, 1000)
			for i := range before {
				a, b := anywhere(r), anywhere(r)
				before[i], after[i] = gain(a, b), gain(a, units.Point{X: b.X + move.X, Y: b.Y + move.Y, Z: move.Z})
			}
			variance := covariance(before, before)
			correlations = append(correlations, covariance(before, after)/variance)
			near(t, "one seed's deviation", math.Sqrt(variance), 6, 0.55)
			near(t, "one seed's correlation", correlations[seed], want, 0.3)
		}
		near(t, "correlation", mean(correlations), want, 0.05)
	}
}

func TestShadowingIsReciprocalAndHasNoMemory(t *testing.T) {
	r, used := rand.New(rand.NewPCG(1, 1)), shadowing(7)
	for range 200 {
		a, b := anywhere(r), anywhere(r)
		if there, back := used(a, b), shadowing(7)(b, a); there != back {
			t.Fatalf("%v one way, %v the other", there, back)
		}
	}
}
