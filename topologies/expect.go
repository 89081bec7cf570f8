package topologies

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

var (
	comparison = regexp.MustCompile(`^\s*([^\s<>=!]+)\s*([<>=!]+)\s*(\S.*?)\s*$`)
	operators  = []string{"<", "<=", "==", "!=", ">=", ">"}
)

func (r *resolver) expectations() {
	for i, text := range r.s.Expect {
		expectation, err := parseExpectation(text)
		if err != nil {
			r.fail(path("expect").item(i), "%v", err)
		}
		r.plan.Expect = append(r.plan.Expect, expectation)
	}
}

func parseExpectation(text string) (plan.Expectation, error) {
	parts := comparison.FindStringSubmatch(text)
	if parts == nil {
		return plan.Expectation{}, fmt.Errorf("%q is not a comparison; write it as in delivery >= 90%%", text)
	}
	e := plan.Expectation{Text: strings.TrimSpace(text), Key: strings.ToLower(parts[1]), Op: parts[2]}
	measure, known := plan.Totals[e.Key]
	if !known {
		return e, fmt.Errorf("unknown total %q; %s", parts[1], suggest(e.Key, slices.Sorted(maps.Keys(plan.Totals))))
	}
	if !slices.Contains(operators, e.Op) {
		return e, fmt.Errorf("unknown comparison %q; use one of %s", e.Op, strings.Join(operators, " "))
	}
	var err error
	e.Value, err = parseTotal(parts[3], measure)
	switch {
	case err != nil:
		return e, fmt.Errorf("%s %w", e.Key, err)
	case e.Value < 0:
		return e, fmt.Errorf("%s is never negative; compare it with 0 or more", e.Key)
	case measure == plan.Share && e.Value > 1:
		return e, fmt.Errorf("%s is a share, and %s is more than all; write it as in 90%% or 0.9", e.Key, parts[3])
	}
	return e, nil
}

// parseTotal reads a value in a total's own unit, unless it names another.
func parseTotal(text string, measure plan.Measure) (float64, error) {
	if _, unit := units.Split(text); unit == "" || measure == plan.Count {
		return units.ParseNumber(text)
	}
	if measure == plan.Share {
		share, err := units.ParseRatio(text)
		return float64(share), err
	}
	span, err := units.ParseDuration(text)
	if measure == plan.Milliseconds {
		return float64(span) / float64(time.Millisecond), err
	}
	return float64(span) / float64(time.Second), err
}
