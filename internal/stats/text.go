package stats

import (
	"fmt"
	"math"
	"strconv"
)

// Text writes a number with a few significant digits and no exponent, or "-" for NaN.
func Text(value float64, digits int) string {
	if math.IsNaN(value) {
		return "-"
	}
	if math.Abs(value) >= math.Pow10(digits) {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64) // adding 0 turns -0 into 0
}

// String is the mean with its interval, or an exact value alone.
func (e Estimate) String() string {
	switch {
	case e.Low == e.High:
		return Text(e.Mean, 6)
	case math.IsNaN(e.Low):
		return Text(e.Mean, 3)
	}
	return fmt.Sprintf("%s [%s, %s]", Text(e.Mean, 3), Text(e.Low, 3), Text(e.High, 3))
}
