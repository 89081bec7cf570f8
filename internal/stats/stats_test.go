package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func near(t *testing.T, got Estimate, mean, low, high float64) {
	t.Helper()
	if !(math.Abs(got.Mean-mean)+math.Abs(got.Low-low)+math.Abs(got.High-high) < 1e-3) {
		t.Errorf("got %+v, want %v in [%v, %v]", got, mean, low, high)
	}
}

// Student's own data on two sleeping drugs, for which R's t.test gives this interval.
func TestPairedDifferenceOfTheSleepData(t *testing.T) {
	first := []float64{0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2}
	second := []float64{1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4}
	near(t, Mean(Differences(first, second)), -1.58, -2.4598858, -0.7001142)
}

// The examples of Newcombe, "Two-sided confidence intervals for the single proportion", 1998.
func TestWilsonsInterval(t *testing.T) {
	near(t, Share(81, 263), 0.308, 0.2553, 0.3662)
	near(t, Share(0, 20), 0, 0, 0.1611)
}

func TestWhatTheSamplesCannotTellIsNaN(t *testing.T) {
	one, none := Mean([]float64{math.NaN(), 3}), Mean(nil)
	if one.Mean != 3 || one.N != 1 || !math.IsNaN(one.Low) || !math.IsNaN(none.Mean) || none.N != 0 {
		t.Errorf("one sample gives %+v, and none %+v", one, none)
	}
	for _, e := range []Estimate{Ratio([]float64{1, 2}, []float64{0, 0}), Ratio(nil, nil), Least([]float64{1, 2}, nil)} {
		if !math.IsNaN(e.Mean) || !math.IsNaN(e.Low) || !math.IsNaN(e.High) {
			t.Errorf("got %+v", e)
		}
	}
}

func TestIntervalsHoldTheTruthAsOftenAsTheySay(t *testing.T) {
	var random *rand.Rand
	draw := func(mean float64) []float64 {
		samples := make([]float64, 8)
		for i := range samples {
			samples[i] = mean + random.NormFloat64()
		}
		return samples
	}
	for name, c := range map[string]struct {
		estimate    func() Estimate
		truth, most float64
	}{
		"mean":            {func() Estimate { return Mean(draw(3)) }, 3, 0.965},
		"ratio":           {func() Estimate { return Ratio(draw(8), draw(20)) }, 0.4, 0.965},
		"scaled":          {func() Estimate { return Mean(draw(3)).Scaled(-2, 1) }, -5, 0.965},
		"least of equals": {func() Estimate { return Least(draw(1), draw(1), draw(1), draw(1), draw(1)) }, 1, 0.99},
	} {
		held := 0.0
		random = rand.New(rand.NewPCG(1, 2))
		for range 2000 {
			if e := c.estimate(); e.Low <= c.truth && c.truth <= e.High {
				held += 1.0 / 2000
			}
		}
		if held < 0.935 || held > c.most {
			t.Errorf("%s: %.1f%% of the intervals hold the true value", name, 100*held)
		}
	}
}
