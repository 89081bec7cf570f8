// Package sweep runs a scenario over a grid of settings and seeds, keeps each finished run in a folder
// that several machines may share, and turns the runs into means, differences and figures.
package sweep

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/yamlfile"
)

// maxRuns stops a slip such as 1..1000000000 before it fills the memory.
const maxRuns = 1_000_000

// scenarioKey chooses a case's scenario. It is no key of a scenario itself.
const scenarioKey = "scenario"

// Spec is a sweep as it was asked for.
type Spec struct {
	Name     string // by default the scenario's
	Scenario string
	Set      []Setting
	Duration time.Duration
	Axes     []Axis
	Seeds    []int64 // by default the scenario's own
	Virtual  bool
	Backend  string
	Reports  bool // for each run
	// Arguments are those of a command that does the whole sweep again.
	Arguments []string
}

// Axis is one thing that varies. A sweep crosses all its axes.
type Axis struct {
	Name  string
	Cases []Case
	Place string
}

// Case is one value of an axis.
type Case struct {
	Name string
	Set  []Setting
}

// Setting is one override as --set takes it, with the flag or the line that gave it.
type Setting struct{ Key, Value, Place string }

// ParseSet reads a --set flag.
func ParseSet(text string) (Setting, error) {
	key, value, found := strings.Cut(text, "=")
	if !found {
		return Setting{}, fmt.Errorf("--set %s: this is not key.path=value; write it as in radio.range=300m", text)
	}
	return Setting{yamlfile.KeyPath(key), value, "--set " + text}, nil
}

// ParseVary reads a --vary flag.
func ParseVary(text string) (Axis, error) {
	key, list, found := strings.Cut(text, "=")
	axis := Axis{Name: yamlfile.KeyPath(key), Place: "--vary " + text}
	if !found || axis.Name == "" {
		return axis, fmt.Errorf("%s: this is not key.path=a,b; write it as in routing.metric=hop,rssi", axis.Place)
	}
	values, err := splitValues(list)
	if err != nil {
		return axis, fmt.Errorf("%s: %w", axis.Place, err)
	}
	for _, value := range values {
		axis.Cases = append(axis.Cases, Case{value, []Setting{{axis.Name, value, "--vary " + axis.Name + "=" + value}}})
	}
	return axis, nil
}

// splitValues splits at the commas outside brackets and quotes, and writes out spans of whole numbers.
func splitValues(list string) ([]string, error) {
	var values []string
	var quote byte
	depth, start := 0, 0
	for i := 0; i <= len(list); i++ {
		switch {
		case i == len(list) && (quote != 0 || depth != 0):
			return nil, fmt.Errorf("a bracket or a quote has no partner in %s", list[start:])
		case i == len(list), list[i] == ',' && quote == 0 && depth == 0:
			more, err := expandSpan(strings.TrimSpace(list[start:i]))
			if err != nil {
				return nil, err
			}
			if values, start = append(values, more...), i+1; len(values) > maxRuns {
				return nil, fmt.Errorf("these are more than %d values; give fewer", maxRuns)
			}
		case quote == '"' && list[i] == '\\' && i+1 < len(list):
			i++
		case quote != 0:
			if list[i] == quote {
				quote = 0
			}
		case list[i] == '"' || list[i] == '\'':
			quote = list[i]
		case list[i] == '[' || list[i] == '{':
			depth++
		case list[i] == ']' || list[i] == '}':
			depth--
		}
	}
	return values, nil
}

// A span with a unit, such as 0..3m/s, is one value of a scenario.
var wholeSpan = regexp.MustCompile(`^(-?\d+)\.\.(-?\d+)$`)

func expandSpan(value string) ([]string, error) {
	if value == "" {
		return nil, fmt.Errorf("a value is empty; give one, or remove the comma")
	}
	ends := wholeSpan.FindStringSubmatch(value)
	if ends == nil {
		return []string{value}, nil
	}
	first, badFirst := strconv.ParseInt(ends[1], 10, 64)
	last, badLast := strconv.ParseInt(ends[2], 10, 64)
	switch {
	case badFirst != nil || badLast != nil:
		return nil, fmt.Errorf("the numbers in %s are too large", value)
	case last < first:
		return nil, fmt.Errorf("%s runs backwards; write %d..%d", value, last, first)
	case uint64(last-first) >= maxRuns:
		return nil, fmt.Errorf("%s is more than %d values; give fewer", value, maxRuns)
	}
	values := make([]string, last-first+1)
	for i := range values {
		values[i] = strconv.FormatInt(first+int64(i), 10)
	}
	return values, nil
}

// ParseSeeds reads a list such as 1..5,9. The seeds come sorted, so that their order makes no other sweep.
func ParseSeeds(list string) ([]int64, error) {
	values, err := splitValues(list)
	if err != nil {
		return nil, err
	}
	seeds := make([]int64, len(values))
	for i, value := range values {
		if seeds[i], err = strconv.ParseInt(value, 10, 64); err != nil {
			return nil, fmt.Errorf("%q is no seed; give whole numbers and spans, as in 1..5,9", value)
		}
	}
	slices.Sort(seeds)
	for i := 1; i < len(seeds); i++ {
		if seeds[i] == seeds[i-1] {
			return nil, fmt.Errorf("seed %d is given twice, and would count twice; give it once", seeds[i])
		}
	}
	return seeds, nil
}

// Spans writes sorted numbers as ParseSeeds reads them.
func Spans[N int | int64](numbers []N) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := numbers[i]
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if numbers[i] == first {
			parts = append(parts, fmt.Sprint(first))
		} else {
			parts = append(parts, fmt.Sprintf("%d..%d", first, numbers[i]))
		}
	}
	return strings.Join(parts, ",")
}

// Narrowed is the axis that a --vary flag makes of a file's axis of the same name: a value that names one
// of the file's cases stands for that case.
func (a Axis) Narrowed(flag Axis) Axis {
	flag.Name = a.Name
	for i, asked := range flag.Cases {
		if at := slices.IndexFunc(a.Cases, func(c Case) bool { return c.Name == asked.Name }); at >= 0 {
			flag.Cases[i] = a.Cases[at]
		}
	}
	return flag
}
