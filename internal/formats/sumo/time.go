package sumo

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
)

// parseTime reads seconds, or the hh:mm:ss and d:hh:mm:ss of --human-readable-time.
func parseTime(text string) (time.Duration, bool) {
	text, negative := strings.CutPrefix(text, "-")
	parts := strings.Split(text, ":")
	if len(parts) == 2 || len(parts) > 4 {
		return 0, false
	}
	total, ok := parseSeconds(parts[len(parts)-1])
	for i, unit := range []time.Duration{time.Minute, time.Hour, 24 * time.Hour}[:len(parts)-1] {
		count, err := strconv.ParseUint(parts[len(parts)-2-i], 10, 32)
		if err != nil || total.Seconds()+float64(count)*unit.Seconds() > formats.MaxSeconds {
			return 0, false
		}
		total += time.Duration(count) * unit
	}
	if negative {
		total = -total
	}
	return total, ok
}

// parseSeconds takes plain decimals exactly, however large, so that steps stay whole milliseconds.
func parseSeconds(text string) (time.Duration, bool) {
	seconds, err := strconv.ParseFloat(text, 64)
	if err != nil || !(seconds >= 0 && seconds <= formats.MaxSeconds) {
		return 0, false
	}
	_, decimals, _ := strings.Cut(text, ".")
	if exact, err := time.ParseDuration(text + "s"); err == nil && len(decimals) <= 9 {
		return exact, true
	}
	return time.Duration(math.Round(seconds * 1e9)), true
}

func inSeconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) }
