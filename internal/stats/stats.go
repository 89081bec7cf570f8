// Package stats turns the samples of a study into means with confidence intervals.
package stats

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// risk is the chance that an interval misses the true value.
const risk = 0.05

// Estimate is a mean with its 95% confidence interval. What the samples cannot tell is NaN: the mean
// of none, and the interval of fewer than two.
type Estimate struct {
	Mean, Low, High float64
	N               int
}

// Exact is a value that was calculated, and not sampled.
func Exact(value float64) Estimate { return Estimate{value, value, value, 1} }

// Mean is Student's interval for independent samples. A NaN is a sample with nothing to measure, and
// does not count towards N.
func Mean(samples []float64) Estimate { return meanAt(risk, samples) }

func meanAt(risk float64, samples []float64) Estimate {
	var known []float64
	for _, sample := range samples {
		if !math.IsNaN(sample) {
			known = append(known, sample)
		}
	}
	switch len(known) {
	case 0:
		return Estimate{math.NaN(), math.NaN(), math.NaN(), 0}
	case 1:
		return Estimate{known[0], math.NaN(), math.NaN(), 1}
	}
	n := float64(len(known))
	mean, deviation := stat.MeanStdDev(known, nil)
	half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1-risk/2) * stat.StdErr(deviation, n)
	return Estimate{mean, mean - half, mean + half, len(known)}
}

// Differences is a minus b, sample by sample. Both list the same seeds in the same order, so that
// what a seed does to both cancels out.
func Differences(a, b []float64) []float64 {
	if len(a) != len(b) {
		panic("stats: the samples are not paired")
	}
	differences := make([]float64, len(a))
	for i := range a {
		differences[i] = a[i] - b[i]
	}
	return differences
}

// Ratio is the mean of a over the mean of b, from paired samples, with the delta method's interval.
func Ratio(a, b []float64) Estimate {
	var above, below []float64
	for i, difference := range Differences(a, b) {
		if !math.IsNaN(difference) {
			above, below = append(above, a[i]), append(below, b[i])
		}
	}
	base := stat.Mean(below, nil)
	if base == 0 {
		return Mean(nil)
	}
	ratio := stat.Mean(above, nil) / base
	for i := range above {
		above[i] = ratio + (above[i]-ratio*below[i])/base
	}
	return Mean(above)
}

// Least estimates the smallest of several means. Its upper end is widened for their number, as
// Bonferroni's rule has it, since one of many is likely to look low by chance.
func Least(groups ...[]float64) Estimate {
	least := Estimate{math.Inf(1), math.Inf(1), math.Inf(1), math.MaxInt}
	for _, samples := range groups {
		each := Mean(samples)
		least = Estimate{
			min(least.Mean, each.Mean), min(least.Low, each.Low),
			min(least.High, meanAt(risk/float64(len(groups)), samples).High), min(least.N, each.N),
		}
	}
	return least
}

// Share is the share of independent trials that hit, with Wilson's interval, which holds near 0 and 1.
func Share(hits, trials int) Estimate {
	if trials == 0 {
		return Mean(nil)
	}
	z, n := distuv.UnitNormal.Quantile(1-risk/2), float64(trials)
	share := float64(hits) / n
	middle := (share + z*z/(2*n)) / (1 + z*z/n)
	half := z / (1 + z*z/n) * math.Sqrt(share*(1-share)/n+z*z/(4*n*n))
	return Estimate{share, max(0, min(share, middle-half)), min(1, max(share, middle+half)), trials}
}

// Scaled is the estimate of factor times the quantity, plus offset.
func (e Estimate) Scaled(factor, offset float64) Estimate {
	low, high := e.Low*factor+offset, e.High*factor+offset
	return Estimate{e.Mean*factor + offset, min(low, high), max(low, high), e.N}
}
