package graphdata

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/units"
)

// A quantity is one value of a link.
type quantity struct {
	units map[string]float64 // the size of each, by its name in lower case
	valid func(value float64) bool
	want  string
	set   func(link *formats.Link, value float64)
}

var (
	signal = &quantity{
		map[string]float64{"dbm": 1}, func(v float64) bool { return math.Abs(v) <= 300 }, "a signal from -300 to 300 dBm",
		func(l *formats.Link, v float64) { l.Signal = new(units.DBm(v)) },
	}
	loss = &quantity{
		map[string]float64{"ratio": 1, "%": 0.01, "pc": 0.01, "pct": 0.01, "percent": 0.01},
		func(v float64) bool { return v >= 0 && v <= 1 }, "a loss from none to 100%",
		func(l *formats.Link, v float64) { l.Loss = new(units.Ratio(v)) },
	}
	delay  = span(func(l *formats.Link, v float64) { l.Delay = new(time.Duration(math.Round(v))) })
	jitter = span(func(l *formats.Link, v float64) { l.Jitter = new(time.Duration(math.Round(v))) })
	rate   = &quantity{
		map[string]float64{
			"bps": 1, "bit": 1, "bit/s": 1, "kbps": 1e3, "kbit": 1e3, "kbit/s": 1e3,
			"mbps": 1e6, "mbit": 1e6, "mbit/s": 1e6, "gbps": 1e9, "gbit": 1e9, "gbit/s": 1e9,
		},
		func(v float64) bool { return v == 0 || v >= 1 && v <= 1e15 }, "a rate from 1 bit/s to 1,000 Tbit/s, or 0 for no limit",
		func(l *formats.Link, v float64) { l.Rate = new(units.BitRate(v)) },
	}

	quantities = map[string]*quantity{
		"rssi": signal, "signal": signal, "loss": loss, "delay": delay, "latency": delay, "jitter": jitter, "rate": rate, "bandwidth": rate,
	}
)

func span(set func(*formats.Link, float64)) *quantity {
	return &quantity{
		map[string]float64{"ns": 1, "us": 1e3, "µs": 1e3, "ms": 1e6, "s": 1e9},
		func(v float64) bool { return v >= 0 && v <= float64(time.Hour) }, "a time from 0 to an hour", set,
	}
}

// Link takes the values whose unit is certain: it stands in the name, as in delay_ms, or in the text.
func (v Values) Link() (link formats.Link, err error) {
	taken := map[*quantity]bool{}
	for _, name := range slices.Sorted(maps.Keys(v)) {
		q, number, unit := measure(name, v[name])
		if q == nil || q.units[unit] == 0 || v[name] == "" || taken[q] {
			continue
		}
		value, err := units.ParseNumber(number)
		if value *= q.units[unit]; err != nil || !q.valid(value) {
			return link, fmt.Errorf("%s is %.40q; give %s, as a number such as 12 or 1.5", name, v[name], q.want)
		}
		q.set(&link, value)
		taken[q] = true
		delete(v, name)
	}
	return link, nil
}

func measure(name, text string) (q *quantity, number, unit string) {
	if name == "linkspeedraw" { // of the Internet Topology Zoo
		return rate, text, "bps"
	}
	name, unit, named := strings.Cut(name, "_")
	if q = quantities[name]; named {
		return q, text, unit
	}
	number, unit = units.Split(text)
	switch {
	case q == signal && unit == "" && strings.HasPrefix(number, "-"):
		unit = "dbm"
	case strings.HasSuffix(unit, "Bps"): // bytes, to some
		unit = ""
	}
	return q, number, strings.ToLower(unit)
}

// SkipLinkKeys notes the links' values that were not used, and how to make use of those that lack a unit.
func (g *Graph) SkipLinkKeys(unused formats.Names) {
	unitless := formats.Names{}
	for name := range unused {
		if quantities[name] != nil {
			unitless[name] = true
			delete(unused, name)
		}
	}
	g.SkipNames("link keys", unused)
	g.SkipNames("link keys that need a unit (as in delay_ms, loss_pc or rate_mbit)", unitless)
}
