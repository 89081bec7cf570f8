package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// roundTicks marks the multiples of 1, 2 or 5 times a power of ten. The library's own ticks round
// their labels too far: 1.05 reads 1.1.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const mostSteps = 7
	rough := (high - low) / mostSteps
	if !(rough > 1e-12*math.Abs(high)) || math.IsInf(rough, 0) {
		return []plot.Tick{{Value: low, Label: strconv.FormatFloat(low, 'g', 10, 64)}}
	}
	exponent := int(math.Floor(math.Log10(rough)))
	step := math.Pow10(exponent)
	switch {
	case rough > 5*step:
		exponent, step = exponent+1, 10*step
	case rough > 2*step:
		step *= 5
	case rough > step:
		step *= 2
	}
	const slack = 1e-9
	for i := int64(math.Ceil(low/step - slack)); float64(i) <= high/step+slack; i++ {
		value := float64(i) * step
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: strconv.FormatFloat(value, 'f', max(0, -exponent), 64)})
	}
	return ticks
}
