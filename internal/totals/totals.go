// Package totals reads a run's totals by their keys, and writes them for people.
package totals

import (
	"math"
	"reflect"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/plan"
)

// Keys lists the keys of a run's totals, in their order.
var Keys = func() (keys []string) {
	for field := range reflect.TypeFor[analysis.Totals]().Fields() {
		keys = append(keys, field.Tag.Get("json"))
	}
	return keys
}()

// Value is that of Keys[key], or NaN if there was nothing to measure.
func Value(totals *analysis.Totals, key int) float64 {
	if totals == nil {
		return math.NaN()
	}
	switch value := reflect.Indirect(reflect.ValueOf(totals).Elem().Field(key)); {
	case !value.IsValid():
		return math.NaN()
	case value.CanInt():
		return float64(value.Int())
	default:
		return value.Float()
	}
}

// Text writes a total with its unit.
func Text(key string, value float64) string {
	if plan.Totals[key] == plan.Share && !math.IsNaN(value) {
		return page.Percent(value)
	}
	return Amount(key, value)
}

// Amount writes a distance between two values of a total. That of shares is in percentage points.
func Amount(key string, value float64) string {
	unit := ""
	switch plan.Totals[key] {
	case plan.Share:
		value, unit = 100*value, " pp"
	case plan.Seconds:
		unit = " s"
	case plan.Milliseconds:
		value, unit = math.Round(value*1000)/1000, " ms" // the virtual clock orders stamps by nanoseconds
	}
	switch {
	case math.IsNaN(value):
		return "–"
	case math.Abs(value) < 1e-9: // what rounding left of equal numbers
		return "0" + unit
	}
	return page.Decimal(value) + unit
}

// Difference is Amount with a sign.
func Difference(key string, value float64) string {
	if value > 0 && !Negligible(key, value) {
		return "+" + Amount(key, value)
	}
	return Amount(key, value)
}

// Negligible says that an amount is written as 0.
func Negligible(key string, value float64) bool { return Amount(key, value) == Amount(key, 0) }
