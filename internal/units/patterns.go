package units

import (
	"regexp"
	"strings"
	"unicode"
)

// NumberPattern matches a number with a decimal point or comma. Like the patterns below, it is not
// anchored, and means the same to Go and to the editors that read a JSON Schema.
const NumberPattern = `[-+−]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?`

const zeroPattern = `[-+]?0+([.,]0*)?`

// The patterns of what each Parse function reads.
var (
	MetresPattern     = distance.pattern()
	SpeedPattern      = speed.pattern()
	DecibelsPattern   = gain.pattern()
	HertzPattern      = hertz.pattern()
	RatioPattern      = percent.pattern()
	PacketRatePattern = packets.pattern()
	DBmPattern        = NumberPattern + `\s*` + AnyCase("dBm", "mW", "W")
	BitRatePattern    = "(" + NumberPattern + `\s*` + AnyCase(bitRate.names()...) + "|" + AnyCase(unlimited) + ")"
	DurationPattern   = "((" + NumberPattern + `\s*` + AnyCase("ns", "us", "µs", "μs", "ms", "msec", "s", "sec", "m", "min", "h") + `\s*)+|` + zeroPattern + ")"
)

func (q quantity) names() (names []string) {
	for _, u := range q.units {
		names = append(names, u.name)
	}
	return names
}

func (q quantity) pattern() string {
	return "(" + NumberPattern + `\s*` + AnyCase(q.names()...) + "|" + zeroPattern + ")"
}

// AnyCase is a pattern for one of some words in any letter case, for which JSON Schema has no flag.
func AnyCase(words ...string) string {
	patterns := make([]string, len(words))
	for i, word := range words {
		for _, r := range word {
			if r < unicode.MaxASCII && unicode.IsLetter(r) {
				patterns[i] += "[" + string(unicode.ToLower(r)) + string(unicode.ToUpper(r)) + "]"
			} else {
				patterns[i] += regexp.QuoteMeta(string(r))
			}
		}
	}
	return "(" + strings.Join(patterns, "|") + ")"
}
