package units

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Parse errors start with the text that was given, so that a caller can put the key before them.

type unit struct {
	name     string
	num, den int64 // one of this unit is num/den of the base unit
}

// A quantity lists its units. The first few are the ones that it is written in.
type quantity struct {
	units   []unit
	written int
	example string // %[1]s stands for the number
}

var (
	distance = quantity{[]unit{{"m", 1, 1}, {"km", 1000, 1}, {"cm", 1, 100}}, 1, "%[1]sm"}
	speed    = quantity{[]unit{{"m/s", 1, 1}, {"km/h", 10, 36}, {"kmh", 10, 36}, {"kph", 10, 36}, {"mph", 44704, 100000}}, 2, "%[1]skm/h or %[1]sm/s"}
	power    = quantity{[]unit{{"dBm", 1, 1}}, 1, "%[1]sdBm"}
	gain     = quantity{[]unit{{"dB", 1, 1}, {"dBi", 1, 1}}, 1, "%[1]sdB"}
	hertz    = quantity{[]unit{{"Hz", 1, 1}, {"kHz", 1e3, 1}, {"MHz", 1e6, 1}, {"GHz", 1e9, 1}}, 4, "%[1]sMHz or %[1]sGHz"}
	percent  = quantity{[]unit{{"%", 1, 100}}, 1, "%[1]s%%"}
	packets  = quantity{[]unit{{"pps", 1, 1}}, 1, "%[1]spps"}
	bitRate  = quantity{[]unit{
		{"bit", 1, 1}, {"kbit", 1e3, 1}, {"Mbit", 1e6, 1}, {"Gbit", 1e9, 1},
		{"bit/s", 1, 1}, {"kbit/s", 1e3, 1}, {"Mbit/s", 1e6, 1}, {"Gbit/s", 1e9, 1},
		{"bps", 1, 1}, {"kbps", 1e3, 1}, {"Mbps", 1e6, 1}, {"Gbps", 1e9, 1},
	}, 4, "%[1]skbit or %[1]sMbit"}
)

var leadingNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

// Split parts "5 km/h" into "5" and "km/h". The number is empty if the text starts with none.
func Split(text string) (number, unit string) {
	text = strings.TrimSpace(strings.ReplaceAll(text, "\u2212", "-"))
	number = leadingNumber.FindString(text)
	return number, strings.TrimSpace(text[len(number):])
}

// ParseNumber reads a finite decimal number.
func ParseNumber(text string) (float64, error) {
	number, rest := Split(text)
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || rest != "" {
		return 0, fmt.Errorf("%q is not a finite number; write it as in 12 or 1.5", text)
	}
	return value, nil
}

// FormatNumber writes the shortest text that ParseNumber reads back exactly.
func FormatNumber(value float64) string {
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// parse scales in exact arithmetic, so that 7% is the same float as 0.07.
func (q quantity) parse(text string) (float64, error) {
	number, name := Split(text)
	plain, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a finite number with a unit; write it as in %s", text, fmt.Sprintf(q.example, "5"))
	}
	if name == "" {
		if plain == 0 && q.example != power.example { // 0 is the same in every unit but that of power
			return 0, nil
		}
		return 0, fmt.Errorf("%s needs a unit, as in %s", number, fmt.Sprintf(q.example, number))
	}
	if name[0] == ',' {
		return 0, fmt.Errorf("%q has a comma; write decimals with a point, and thousands with nothing", text)
	}
	for _, u := range q.units {
		if !strings.EqualFold(name, u.name) || strings.HasSuffix(name, "Bps") { // a capital B is bytes
			continue
		}
		if plain == 0 {
			return 0, nil
		}
		if exact, ok := new(big.Rat).SetString(number); ok {
			if value, _ := exact.Mul(exact, big.NewRat(u.num, u.den)).Float64(); !math.IsInf(value, 0) {
				return value, nil
			}
		}
		return 0, fmt.Errorf("%s is too large; give a smaller number", text)
	}
	return 0, fmt.Errorf("%q has the unknown unit %q; write it as in %s", text, name, fmt.Sprintf(q.example, number))
}

// format writes the shortest text that parse reads back exactly.
func (q quantity) format(value float64) string {
	decimal, ok := new(big.Rat).SetString(FormatNumber(value))
	if !ok {
		return FormatNumber(value) + q.units[0].name
	}
	best := ""
	for _, u := range q.units[:q.written] {
		scaled := new(big.Rat).Mul(decimal, big.NewRat(u.den, u.num))
		digits, _ := scaled.FloatPrec()
		near, _ := scaled.Float64()
		for _, number := range []string{scaled.FloatString(digits), strconv.FormatFloat(near, 'g', 12, 64)} {
			text := number + u.name
			if best != "" && (len(text) >= len(best) || math.Abs(near) < 1) {
				continue
			}
			if back, err := q.parse(text); err == nil && back == value {
				best = text
			}
		}
	}
	return best
}

func parseAs[T ~float64](q quantity, text string) (T, error) {
	value, err := q.parse(text)
	return T(value), err
}

// ParseMetres reads a distance such as 300m or 1.5km.
func ParseMetres(text string) (Metres, error) { return parseAs[Metres](distance, text) }

// ParseSpeed reads a speed such as 5km/h.
func ParseSpeed(text string) (Speed, error) { return parseAs[Speed](speed, text) }

// ParseDecibels reads a gain such as 3dB.
func ParseDecibels(text string) (Decibels, error) { return parseAs[Decibels](gain, text) }

// ParseHertz reads a frequency such as 2.4GHz.
func ParseHertz(text string) (Hertz, error) { return parseAs[Hertz](hertz, text) }

// ParseRatio reads a percentage. It does not check the range.
func ParseRatio(text string) (Ratio, error) { return parseAs[Ratio](percent, text) }

// ParsePacketRate reads packets a second, such as 5pps.
func ParsePacketRate(text string) (float64, error) { return packets.parse(text) }

// ParseDBm reads a power such as -70dBm or 100mW.
func ParseDBm(text string) (DBm, error) {
	number, name := Split(text)
	if offset, linear := map[string]float64{"mw": 0, "w": 30}[strings.ToLower(name)]; linear {
		value, err := ParseNumber(number)
		if err != nil || value <= 0 {
			return 0, fmt.Errorf("%s is no power; give more than 0, as in 100mW", text)
		}
		return DBm(10*math.Log10(value) + offset), nil
	}
	return parseAs[DBm](power, text)
}

const unlimited = "unlimited"

// ParseBitRate reads a rate such as 2Mbit. "unlimited" gives 0, and nothing else does.
func ParseBitRate(text string) (BitRate, error) {
	if strings.EqualFold(text, unlimited) {
		return 0, nil
	}
	rate, err := parseAs[BitRate](bitRate, text)
	if err == nil && rate < 1 {
		return 0, fmt.Errorf("%s would carry nothing; give at least 1bit, as in 2Mbit", text)
	}
	return rate, err
}

var durationSpellings = strings.NewReplacer(" ", "", "\u00a0", "", "min", "m", "sec", "s")

// ParseDuration reads a time such as 500ms, 90s or 1m30s.
func ParseDuration(text string) (time.Duration, error) {
	number, name := Split(text)
	if number != "" && name == "" {
		if value, err := ParseNumber(number); err == nil && value == 0 {
			return 0, nil
		}
		return 0, fmt.Errorf("%[1]s needs a unit, as in %[1]ss or %[1]sms", number)
	}
	value, err := time.ParseDuration(durationSpellings.Replace(strings.ToLower(number + name)))
	if err != nil || strings.IndexAny(name, "0123456789") == 0 {
		return 0, errors.New(strconv.Quote(text) + " is not a time; write it as in 500ms, 90s or 1m30s")
	}
	return value, nil
}

// FormatDuration writes 6m where time.Duration writes 6m0s.
func FormatDuration(d time.Duration) string {
	text := strings.Replace(d.String(), "µ", "u", 1)
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// FormatPacketRate is the inverse of ParsePacketRate.
func FormatPacketRate(rate float64) string { return packets.format(rate) }

// String gives the text that ParseMetres reads back exactly. The other types follow suit.
func (m Metres) String() string   { return distance.format(float64(m)) }
func (s Speed) String() string    { return speed.format(float64(s)) }
func (p DBm) String() string      { return power.format(float64(p)) }
func (g Decibels) String() string { return gain.format(float64(g)) }
func (f Hertz) String() string    { return hertz.format(float64(f)) }
func (r Ratio) String() string    { return percent.format(float64(r)) }

func (r BitRate) String() string {
	if r == 0 {
		return unlimited
	}
	return bitRate.format(float64(r))
}
