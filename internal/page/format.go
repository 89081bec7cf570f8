package page

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// formats take any number, or a pointer to one. Nil and NaN had nothing to measure.
var formats = template.FuncMap{
	"count":   formatter(Count),
	"percent": formatter(Percent),
	"decimal": formatter(Decimal),
	"bytes":   formatter(func(n float64) string { return scaled(n, "B") }),
	"rate":    formatter(func(n float64) string { return scaled(n, "bit/s") }),
	"seconds": formatter(func(n float64) string { return Decimal(n) + " s" }),
	"ms":      formatter(func(n float64) string { return Decimal(math.Round(n*1000)/1000) + " ms" }), // the virtual clock orders stamps by nanoseconds
	// width is a share as a CSS percentage, without the sign.
	"width": formatter(func(n float64) string { return strconv.FormatFloat(100*n, 'f', 2, 64) }),
	// image shows an SVG figure, in which nothing can then run.
	"image": func(svg []byte) template.URL {
		return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
	},
}

func formatter(format func(float64) string) func(any) string {
	return func(value any) string {
		v := reflect.Indirect(reflect.ValueOf(value))
		if !v.IsValid() || v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
			return "–"
		}
		return format(v.Convert(reflect.TypeFor[float64]()).Float())
	}
}

// Count writes a whole number with commas.
func Count(n float64) string {
	digits := strconv.FormatFloat(math.Abs(n), 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n <= -0.5 {
		return "-" + digits
	}
	return digits
}

// Percent writes a share, and never rounds it onto none or all.
func Percent(share float64) string {
	for decimals := 1; ; decimals++ {
		text := strconv.FormatFloat(100*share, 'f', decimals, 64)
		if shown, _ := strconv.ParseFloat(text, 64); shown != 0 && shown != 100 || shown == 100*share || decimals == 9 {
			return text + "%"
		}
	}
}

// Decimal writes three significant digits, or all those before the point.
func Decimal(n float64) string {
	if size := math.Abs(n); size >= 100 || size == 0 {
		return Count(n)
	}
	text := strconv.FormatFloat(n, 'f', 2-int(math.Floor(math.Log10(math.Abs(n)))), 64)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

func scaled(n float64, unit string) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for ; math.Abs(n) >= 999.5 && len(prefixes) > 1; prefixes = prefixes[1:] {
		n /= 1000
	}
	return Decimal(n) + " " + prefixes[0] + unit
}

// Packed is an element that holds data for unpack in dom.js.
func Packed(id string, data []byte) template.HTML {
	var out bytes.Buffer
	fmt.Fprintf(&out, `<script type="application/gzip" id="%s">`, template.HTMLEscapeString(id))
	text := base64.NewEncoder(base64.StdEncoding, &out)
	packer, _ := gzip.NewWriterLevel(text, gzip.BestSpeed) // memory takes every write
	_, _ = packer.Write(data)
	_, _ = packer.Close(), text.Close()
	return template.HTML(out.String() + "</script>")
}
