package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/units"
)

// A quantity is what a column of numbers measures.
type quantity struct {
	sizes     map[string]float64 // of the units, in lower case; "" if a number may stand alone
	choices   string
	low, high float64
	limits    string
}

var (
	seconds = map[string]float64{
		"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
		"s": 1, "sec": 1, "secs": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600,
	}
	degrees = map[string]float64{"": 1, "°": 1, "deg": 1, "degree": 1, "degrees": 1}

	length = &quantity{
		map[string]float64{"": 1, "m": 1, "metres": 1, "meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048},
		"m, km, cm, mm or ft", -formats.MaxValue, formats.MaxValue, "at most 1e12 metres",
	}
	share = &quantity{
		map[string]float64{"%": 0.01, "percent": 0.01, "pct": 0.01, "pc": 0.01, "fraction": 1, "ratio": 1, "0-1": 1, "0..1": 1},
		"percent or fraction", 0, 1, "a share from none to 100%",
	}
	span = &quantity{seconds, "ms, us, ns or s", 0, 3600, "a time from 0 to an hour"}

	quantities = [roleCount]*quantity{
		timeRole: {seconds, "s, ms, us, ns, min or h", -formats.MaxSeconds, formats.MaxSeconds, "at most 4e9 seconds"},
		xRole:    length, yRole: length, zRole: length,
		latitudeRole:  {degrees, "degrees", -90, 90, "degrees from -90 to 90"},
		longitudeRole: {degrees, "degrees", -180, 360, "degrees from -180 to 360"},
		signalRole:    {map[string]float64{"dbm": 1}, "dBm", -300, 300, "a signal from -300 to 300 dBm"},
		pathLossRole:  {map[string]float64{"": 1, "db": 1}, "dB", 0, 1000, "a path loss from 0 to 1,000 dB"},
		lossRole:      share, deliveryRole: share, delayRole: span, jitterRole: span,
		rateRole: {nil, "Mbit, kbit, Gbit or bit", 0, 1e15, "a rate from 1 bit/s to 1,000 Tbit/s, or 0 for no limit"},
	}
)

func (of role) isNumber() bool { return quantities[of] != nil }

func (of role) size(unit string) (size float64, known bool) {
	switch {
	case !of.isNumber():
		return 0, false
	case of == rateRole:
		rate, err := units.ParseBitRate("1" + unit)
		return float64(rate), err == nil && unicode.IsLetter(rune(unit[0]))
	}
	size, known = quantities[of].sizes[strings.ToLower(unit)]
	return size, known
}

func (of role) hasUnit(unit string) bool {
	_, known := of.size(unit)
	return known && unit != ""
}

// splitUnit parts "1 234,5 km" into "1 234,5" and "km", with plain digits, signs and spaces.
func splitUnit(cell string) (number, unit string) {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > unicode.MaxASCII }) {
		cell = typography.Replace(width.Fold.String(cell))
	}
	end := 0
	for end < len(cell) && (strings.IndexByte("0123456789+-.,' ", cell[end]) >= 0 || isExponent(cell[end:])) {
		end++
	}
	return strings.TrimSpace(cell[:end]), cell[end:]
}

var typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")

func isExponent(rest string) bool {
	return len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') && strings.IndexByte("0123456789+-", rest[1]) >= 0
}

var grouped = map[byte]*regexp.Regexp{
	'.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?$`),
	',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?$`),
}

// plain rewrites a number with a decimal point and no marks between thousands.
func plain(number string, decimal byte) (text string, value float64, valid bool) {
	marks := ",' "
	if decimal == ',' {
		marks = ".' "
	}
	if strings.ContainsAny(number, marks) {
		if !grouped[decimal].MatchString(number) {
			return "", 0, false
		}
		for _, mark := range marks {
			number = strings.ReplaceAll(number, string(mark), "")
		}
	}
	text = strings.Replace(number, ",", ".", 1)
	value, err := strconv.ParseFloat(text, 64)
	return text, value, err == nil
}

// A measure is a number as the file gives it.
type measure struct {
	text  string // as plain writes it
	value float64
	unit  string
}

func (r *reader) measure(cell string, of role) (measure, error) {
	number, unit := splitUnit(cell)
	text, value, valid := plain(number, r.decimal)
	if !valid {
		return measure{}, fmt.Errorf("%.40q is %.40q, which is not a number; write it as in 12%c5", r.columns[of].title, cell, r.decimal)
	}
	return measure{text, value, cmp.Or(unit, r.columns[of].unit)}, nil
}

// number reads a cell in the base unit of its quantity.
func (r *reader) number(cell string, of role) (float64, error) {
	m, err := r.measure(cell, of)
	if err != nil {
		return 0, err
	}
	switch {
	case of == signalRole && m.value < 0 && (m.unit == "" || strings.EqualFold(m.unit, "db")):
		m.unit = "dBm" // the scales that radios have of their own start at 0
	case of != signalRole && m.value == 0 && m.unit == "":
		return 0, nil
	}
	return r.scale(m, cell, of)
}

func (r *reader) scale(m measure, cell string, of role) (float64, error) {
	title, q := r.columns[of].title, quantities[of]
	size, known := of.size(m.unit)
	value := m.value * size
	if size < 1 && size != length.sizes["ft"] { // so that 7% is the same float as 0.07
		value = m.value / math.Round(1/size)
	}
	switch {
	case !known && m.unit == "":
		return 0, fmt.Errorf("%.40q is %.40q, which needs a unit; set %s to %s, or put the unit in brackets in the header", title, cell, r.key("units."+of.String()), q.choices)
	case !known:
		return 0, fmt.Errorf("%.40q is %.40q, in the unknown unit %.40q; use %s", title, cell, m.unit, q.choices)
	case value < q.low || value > q.high, of == rateRole && value > 0 && value < 1:
		return 0, fmt.Errorf("%.40q is %.40q; give %s", title, cell, q.limits)
	}
	return value, nil
}
