package sumo

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
)

// options are those of SUMO's run, which it copies above the data. All is in lower case.
type options map[string]string

var (
	optionTag = regexp.MustCompile(`<([\w.-]+)\s+value\s*=\s*["']([^"']*)["']`)
	firstStep = regexp.MustCompile(`(?i)<timestep\b`)
)

func optionsIn(head []byte) options {
	if at := firstStep.FindIndex(head); at != nil {
		head = head[:at[0]]
	}
	found := options{}
	for _, match := range optionTag.FindAllStringSubmatch(strings.ToLower(string(head)), -1) {
		found[match[1]] = strings.TrimSpace(match[2])
	}
	return found
}

func (o options) isSet(name string) bool {
	return slices.Contains([]string{"true", "yes", "on", "1", "t", "x"}, o[name])
}

// period is the time between two timesteps: the first multiple of the simulation's step that is
// also one of the period asked for.
func (o options) period() time.Duration {
	step, _ := parseTime(o["step-length"]) // 0 if it is not given
	asked, _ := parseTime(o["device.fcd.period"])
	step = cmp.Or(max(step, 0), time.Second)
	if asked <= 0 {
		return step
	}
	divisor := step
	for rest := asked; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	return time.Duration(min(float64(step/divisor)*float64(asked), float64(formats.MaxSeconds*time.Second)))
}
