package loader

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// parseScalar sets v from text. It reports false if v's type is not written as one word.
func parseScalar(v reflect.Value, text string) (scalar bool, err error) {
	if period, isPeriod := v.Addr().Interface().(*topologies.Period); isPeriod {
		v = reflect.ValueOf((*periodText)(period)).Elem()
	}
	if _, isText := v.Addr().Interface().(encoding.TextUnmarshaler); !isText && hasDecimals(v.Type()) {
		if text, err = units.WithPoints(text); err != nil {
			return true, err
		}
	}
	switch target := v.Addr().Interface().(type) {
	case *time.Duration:
		*target, err = units.ParseDuration(text)
	case *topologies.Metres:
		*target, err = units.ParseMetres(text)
	case *topologies.Speed:
		*target, err = units.ParseSpeed(text)
	case *topologies.DBm:
		*target, err = units.ParseDBm(text)
	case *topologies.Decibels:
		*target, err = units.ParseDecibels(text)
	case *topologies.Hertz:
		*target, err = units.ParseHertz(text)
	case *topologies.BitRate:
		*target, err = units.ParseBitRate(text)
	case *topologies.Ratio:
		*target, err = units.ParseRatio(text)
	case *topologies.Span[topologies.Speed]:
		*target, err = parseSpan(text, units.ParseSpeed)
	case *topologies.Span[time.Duration]:
		*target, err = parseSpan(text, units.ParseDuration)
	case *topologies.Span[topologies.Metres]:
		*target, err = parseSpan(text, units.ParseMetres)
	case *topologies.Span[topologies.DBm]:
		*target, err = parseSpan(text, units.ParseDBm)
	case *topologies.Span[topologies.Decibels]:
		*target, err = parseSpan(text, units.ParseDecibels)
	case *topologies.Span[topologies.Ratio]:
		*target, err = parseSpan(text, units.ParseRatio)
	case *topologies.FlowRate:
		*target, err = parseFlowRate(text)
	case encoding.TextUnmarshaler:
		if err = target.UnmarshalText([]byte(text)); err != nil {
			err = fmt.Errorf("%q is not valid: %w", text, err)
		}
	default:
		return parseBasic(v, text)
	}
	return true, err
}

// hasDecimals reports a type that is written with numbers that need not be whole.
func hasDecimals(t reflect.Type) bool {
	_, isSpan := spanOf(t)
	return isSpan || t.Kind() == reflect.Float64 || t.Kind() == reflect.Float32 || t == reflect.TypeFor[time.Duration]() || t == reflect.TypeFor[topologies.FlowRate]()
}

var truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func parseBasic(v reflect.Value, text string) (scalar bool, err error) {
	word := strings.TrimSpace(text)
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		truth, known := truths[strings.ToLower(word)]
		if !known {
			return true, fmt.Errorf("%q is neither true nor false; give one of them", text)
		}
		v.SetBool(truth)
	case v.CanInt():
		number, err := strconv.ParseInt(word, 10, v.Type().Bits())
		v.SetInt(number)
		return true, wholeNumberError(text, err)
	case v.CanUint():
		number, err := strconv.ParseUint(word, 10, v.Type().Bits())
		v.SetUint(number)
		return true, wholeNumberError(text, err)
	case v.CanFloat():
		number, err := units.ParseNumber(text)
		if v.OverflowFloat(number) {
			return true, fmt.Errorf("%s is too large; give a smaller number", text)
		}
		v.SetFloat(number)
		return true, err
	default:
		return false, nil
	}
	return true, nil
}

func wholeNumberError(text string, err error) error {
	switch {
	case err == nil:
		return nil
	case isDigits(strings.TrimPrefix(text, "-")):
		return fmt.Errorf("%s is out of bounds; give a number nearer to 0", text)
	}
	return fmt.Errorf("%q is not a whole number; write digits only, as in 12", text)
}

// parseSpan reads one value or two. The second lends its unit to the first, as in 1..3m/s.
func parseSpan[T ~float64 | ~int64](text string, parse func(string) (T, error)) (topologies.Span[T], error) {
	low, high, isSpan := strings.Cut(text, "..")
	if !isSpan {
		high = low
	}
	upper, err := parse(high)
	if err != nil {
		return topologies.Span[T]{}, err
	}
	if _, unit := units.Split(low); unit == "" {
		if _, unit = units.Split(high); !strings.ContainsAny(unit, "0123456789") {
			low += unit
		}
	}
	lower, err := parse(low)
	return topologies.Span[T]{Min: lower, Max: upper}, err
}

func parseFlowRate(text string) (topologies.FlowRate, error) {
	number, unit := units.Split(text)
	switch {
	case number != "" && unit == "":
		return topologies.FlowRate{}, fmt.Errorf("%[1]s needs a unit, as in %[1]skbit or %[1]spps", number)
	case strings.EqualFold(unit, "pps"):
		packets, err := units.ParsePacketRate(text)
		return topologies.FlowRate{Packets: packets}, err
	}
	bits, err := units.ParseBitRate(text)
	return topologies.FlowRate{Bits: bits}, err
}

// formatScalar is the inverse of parseScalar.
func formatScalar(v reflect.Value) (text string, scalar bool) {
	pointer := reflect.New(v.Type())
	pointer.Elem().Set(v)
	switch value := pointer.Interface().(type) {
	case *time.Duration:
		return units.FormatDuration(*value), true
	case *topologies.Metres, *topologies.Speed, *topologies.DBm, *topologies.Decibels, *topologies.Hertz, *topologies.BitRate, *topologies.Ratio:
		return fmt.Sprint(value), true
	case *topologies.Span[topologies.Speed]:
		return formatSpan(*value), true
	case *topologies.Span[time.Duration]:
		return formatSpan(*value), true
	case *topologies.Span[topologies.Metres]:
		return formatSpan(*value), true
	case *topologies.Span[topologies.DBm]:
		return formatSpan(*value), true
	case *topologies.Span[topologies.Decibels]:
		return formatSpan(*value), true
	case *topologies.Span[topologies.Ratio]:
		return formatSpan(*value), true
	case *topologies.FlowRate:
		if value.Bits != 0 {
			return value.Bits.String(), true
		}
		return units.FormatPacketRate(value.Packets), true
	case *topologies.Period:
		written, err := periodText(*value).MarshalText()
		return string(written), err == nil
	case encoding.TextMarshaler:
		written, err := value.MarshalText()
		return string(written), err == nil
	}
	switch {
	case v.Kind() == reflect.String:
		return v.String(), true
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool()), true
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), true
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10), true
	case v.CanFloat():
		return units.FormatNumber(v.Float()), true
	}
	return "", false
}

func formatSpan[T ~float64 | ~int64](span topologies.Span[T]) string {
	if span.Min == span.Max {
		return show(span.Min)
	}
	return show(span.Min) + ".." + show(span.Max)
}

// show writes a value as the file would.
func show(value any) string {
	text, _ := formatScalar(reflect.ValueOf(value))
	return text
}
