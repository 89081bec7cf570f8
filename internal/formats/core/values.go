package core

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

const (
	maxDelay = time.Hour
	maxRate  = 1e15
)

// settings are the configuration elements of one model, by name in lower case.
type settings struct {
	xmlfile.Element
	values map[string]xmlfile.Element
	unread map[string]bool
}

func (s settings) text(name string) string {
	delete(s.unread, name)
	return s.values[name].Attribute("value")
}

// skipUnread names the settings of CORE's own models that nothing has asked for.
func (b *builder) skipUnread() {
	skip := func(s settings) {
		for name := range s.unread {
			if name != "refresh_ms" && !isZero(s.text(name)) { // movement here has no steps to refresh
				b.skipName("settings", name)
			}
		}
	}
	for key, s := range b.models {
		if key.model == basicRange || key.model == ns2Script {
			skip(s)
		}
	}
	for _, network := range b.networks {
		skip(network.wireless)
	}
}

// A source gives a number by its name, within bounds, or a default.
type source func(name string, otherwise, low, high float64) float64

func (b *builder) number(at xmlfile.Element, name, text string, otherwise, low, high float64) float64 {
	if text == "" {
		return otherwise
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= low && value <= high) {
		b.fail(at, "%s %.40q is not a number from %g to %g; write it without a unit, as in 12.5", name, text, low, high)
		return otherwise
	}
	return value
}

func (b *builder) attribute(at xmlfile.Element, name string, otherwise, low, high float64) float64 {
	return b.number(at, name, at.Attribute(name), otherwise, low, high)
}

func (b *builder) attributesOf(at xmlfile.Element) source {
	return func(name string, otherwise, low, high float64) float64 {
		return b.attribute(at, name, otherwise, low, high)
	}
}

// exponents are the endings that EMANE allows on a number.
var exponents = map[string]string{"K": "e3", "M": "e6", "G": "e9"}

func (b *builder) valuesOf(s settings) source {
	return func(name string, otherwise, low, high float64) float64 {
		text := s.text(name)
		if digits := strings.TrimRight(text, "KMG"); digits != "" && exponents[text[len(digits):]] != "" {
			text = digits + exponents[text[len(digits):]]
		}
		return b.number(s.values[name], name, text, otherwise, low, high)
	}
}

// id reads the first of some attributes that is there.
func (b *builder) id(at xmlfile.Element, names ...string) int {
	for _, name := range names {
		if text := at.Attribute(name); text != "" {
			id, err := strconv.ParseUint(text, 10, 31)
			if err != nil {
				b.fail(at, "%s %.40q is not a node's number; give a whole number, as in 3", name, text)
			}
			return int(id)
		}
	}
	b.fail(at, "this %s has no %s; add a node's number", at.Name, names[0])
	return 0
}

func duration(from source, name string, otherwise float64, unit time.Duration) time.Duration {
	return time.Duration(math.Round(from(name, otherwise, 0, float64(maxDelay/unit)) * float64(unit)))
}

// quality reads the keys that wires and CORE's own wireless models share.
func quality(from source, lossKey string, delay, rate float64) plan.Quality {
	return plan.Quality{
		Loss:  units.Ratio(from(lossKey, 0, 0, 100) / 100),
		Delay: duration(from, "delay", delay, time.Microsecond), Jitter: duration(from, "jitter", 0, time.Microsecond),
		Rate: units.BitRate(math.Ceil(from("bandwidth", rate, 0, maxRate))),
	}
}

// possible holds the jitter to the delay, since no frame arrives before it is sent.
func (b *builder) possible(q plan.Quality) plan.Quality {
	if q.Jitter > q.Delay {
		b.Skip("jitter beyond a link's delay")
		q.Jitter = q.Delay
	}
	return q
}
