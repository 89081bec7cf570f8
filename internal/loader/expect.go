package loader

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

var (
	comparison = regexp.MustCompile(`^\s*([^\s<>=!]+)\s*([<>=!]+)\s*(\S.*?)\s*$`)
	// scoped splits what follows a comparison's operator into its value, a flow and a window.
	scoped       = regexp.MustCompile(`(?i)^(.+?)(?:\s+for\s+(\S+?)\s*->\s*(\S+))?(?:\s+from\s+(\S+))?(?:\s+(?:to|until)\s+(\S+))?(?:\s+for\s+(\S+?)\s*->\s*(\S+))?$`)
	scopeWord    = regexp.MustCompile(`(?i)\s(for|from|to|until|at|after|before|between)(\s|$)`)
	reachability = regexp.MustCompile(`(?i)^(\S+)\s+(reaches|does\s+not\s+reach)\s+(\S+)\s+at\s+(\S+)$`)
	reachWord    = regexp.MustCompile(`(?i)\sreach(es)?\s`)
	operators    = []string{"<", "<=", "==", "!=", ">=", ">"}
)

func (r *resolver) expectations() {
	var kept []string
	for i, text := range r.s.Expect {
		p, before := path("expect").item(i), len(r.problems)
		e := r.expectation(p, strings.TrimSpace(text))
		if len(r.problems) == before && r.canBeJudged(p, e) {
			kept, r.plan.Expect = append(kept, text), append(r.plan.Expect, e)
		}
	}
	r.s.Expect = kept
}

func (r *resolver) expectation(p path, text string) plan.Expectation {
	if parts := reachability.FindStringSubmatch(text); parts != nil {
		at := r.moment(p, parts[4], 0)
		e := plan.Expectation{Text: text, Key: plan.Reaches, Op: "==", Pair: r.ends(p, parts[1], parts[3]), Window: &plan.Window{From: at, Until: at}}
		if strings.EqualFold(parts[2], "reaches") {
			e.Value = 1
		}
		return e
	}
	parts := comparison.FindStringSubmatch(text)
	if parts == nil {
		if reachWord.MatchString(text) {
			r.fail(p, "%q cannot be read; write it as in a reaches b at 10s, or a does not reach b at 10s", text)
		} else {
			r.fail(p, "%q is not a comparison; write it as in delivery >= 90%%", text)
		}
		return plan.Expectation{}
	}
	scope := scoped.FindStringSubmatch(parts[3])
	if scopeWord.MatchString(scope[1]) || scope[2] != "" && scope[6] != "" {
		r.fail(p, "%q cannot be read; name a flow or a window as in delivery >= 90%% for a -> b from 10s to 20s", text)
		return plan.Expectation{}
	}
	e, err := parseComparison(parts[1], parts[2], scope[1])
	if err != nil {
		r.fail(p, "%v", err)
	}
	e.Text = text
	if from, to := scope[2]+scope[6], scope[3]+scope[7]; from != "" {
		e.Pair = r.ends(p, from, to)
		if plan.OfNoFlow[e.Key] {
			r.fail(p, "%s belongs to no flow; remove \"for %s -> %s\"", e.Key, from, to)
		}
	}
	if scope[4]+scope[5] != "" {
		e.Window = &plan.Window{From: r.moment(p, scope[4], 0), Until: r.moment(p, scope[5], plan.Forever)}
		if e.Window.Until <= e.Window.From {
			r.fail(p, "the window from %s to %s is empty; make it end later", show(e.Window.From), show(e.Window.Until))
		}
	}
	return e
}

func (r *resolver) ends(p path, from, to string) *plan.Pair {
	ends, _ := r.pair(p, p, from, to)
	return &plan.Pair{From: ends.from, To: ends.to}
}

func (r *resolver) moment(p path, text string, otherwise time.Duration) time.Duration {
	if text == "" {
		return otherwise
	}
	var at time.Duration
	switch _, err := parseScalar(reflect.ValueOf(&at).Elem(), text); {
	case err != nil:
		r.fail(p, "the time %v", err)
	case at < 0:
		r.fail(p, "the time %s is negative; give 0s or later", text)
	default:
		return at
	}
	return otherwise
}

// canBeJudged refuses an expectation on a time or a flow that the run lacks. If a shorter duration
// is to blame, the expectation is left out, as late events and flows are.
func (r *resolver) canBeJudged(p path, e plan.Expectation) bool {
	isPast := func(end time.Duration) bool {
		return e.Window != nil && (e.Window.From > end || e.Window.From == end && e.Key != plan.Reaches)
	}
	lacksFlow := e.Pair != nil && e.Key != plan.Reaches && !slices.ContainsFunc(r.plan.Flows, func(f plan.Flow) bool {
		return f.From == e.Pair.From && f.To == e.Pair.To
	})
	switch {
	case isPast(r.written):
		r.fail(p, "this expectation starts at %s, but the run ends at %s; make it earlier, or raise duration", show(e.Window.From), show(r.written))
	case isPast(r.plan.Duration):
		r.warn(p, "left out this expectation, since the run ends at %s", show(r.plan.Duration))
	case lacksFlow && r.plan.Duration < r.written:
		r.warn(p, "left out this expectation, since no such flow starts before the run ends at %s", show(r.plan.Duration))
	case lacksFlow:
		r.fail(p, "there is no flow from %s to %s; add it under flows", r.plan.Nodes[e.Pair.From].Name, r.plan.Nodes[e.Pair.To].Name)
	default:
		return true
	}
	return false
}

func parseComparison(key, op, value string) (plan.Expectation, error) {
	e := plan.Expectation{Key: strings.ToLower(key), Op: op}
	measure, known := plan.Totals[e.Key]
	if !known {
		return e, fmt.Errorf("unknown total %q; %s", key, suggest(e.Key, slices.Sorted(maps.Keys(plan.Totals))))
	}
	if !slices.Contains(operators, e.Op) {
		return e, fmt.Errorf("unknown comparison %q; use one of %s", e.Op, strings.Join(operators, " "))
	}
	var err error
	e.Value, err = parseTotal(value, measure)
	switch {
	case err != nil:
		return e, fmt.Errorf("%s %w", e.Key, err)
	case e.Value < 0:
		return e, fmt.Errorf("%s is never negative; compare it with 0 or more", e.Key)
	case measure == plan.Share && e.Value > 1:
		return e, fmt.Errorf("%s is a share, and %s is more than all; write it as in 90%% or 0.9", e.Key, value)
	}
	return e, nil
}

// parseTotal reads a value in a total's own unit, unless it names another.
func parseTotal(text string, measure plan.Measure) (float64, error) {
	text, err := units.WithPoints(text)
	if err != nil {
		return 0, err
	}
	if _, unit := units.Split(text); unit == "" || measure == plan.Count || measure == plan.Mean {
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
