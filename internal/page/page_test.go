package page

import (
	"math"
	"strings"
	"testing"
)

func TestNumbers(t *testing.T) {
	var none *float64
	for _, c := range []struct {
		format string
		value  any
		want   string
	}{
		{"count", int64(1234567), "1,234,567"}, {"count", -1000, "-1,000"}, {"count", none, "–"}, {"count", nil, "–"},
		{"percent", 1.0, "100.0%"}, {"percent", 0.99996, "99.996%"}, {"percent", new(0.00004), "0.004%"}, {"percent", 0.0, "0.0%"},
		{"decimal", 10.0, "10"}, {"decimal", 99.96, "100"}, {"decimal", 0.012345, "0.0123"}, {"decimal", 1234.5678, "1,235"},
		{"decimal", math.NaN(), "–"}, {"decimal", math.Inf(1), "–"}, {"ms", 1e-6, "0 ms"}, {"bytes", 999_600, "1 MB"}, {"rate", 86_900.0, "86.9 kbit/s"},
	} {
		if got := formats[c.format].(func(any) string)(c.value); got != c.want {
			t.Errorf("%s %v: %q, want %q", c.format, c.value, got, c.want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const markup = `</title><img src=x onerror="alert(1)">`
	html, err := (&Kind{Body: `<p title="{{.}}">{{.}}</p>`}).Render(markup, markup)
	if err != nil || strings.Contains(string(html), "<img") || strings.Count(string(html), "&lt;img") != 3 {
		t.Errorf("%v in %s", err, html)
	}
}
