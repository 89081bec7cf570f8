package report

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/plan"
)

// The phrases that the terminal, the page and the files share.

// Verdict is a run's outcome in one word.
func Verdict(s *analysis.Summary) string {
	if s.Interrupted && s.ExitCode() == 0 {
		return "STOPPED" // half a run has not passed
	}
	return map[int]string{0: "PASS", 1: "FAIL", 3: "INVALID"}[s.ExitCode()]
}

func lengthOf(s *analysis.Summary) string {
	length := time.Duration(s.Duration * float64(time.Second)).Round(100 * time.Millisecond).String()
	if strings.HasSuffix(length, "m0s") {
		length = strings.TrimSuffix(length, "0s")
	}
	if s.Interrupted {
		return "interrupted after " + length
	}
	return length
}

func flowName(from, to, kind, family string) string {
	name := from + " -> " + to
	if kind := strings.TrimSpace(strings.TrimPrefix(kind, "udp") + " " + strings.TrimPrefix(family, "ipv4")); kind != "" {
		name += " (" + kind + ")"
	}
	return name
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func failureLine(f analysis.Failure) string {
	if f.Node == "" {
		return fmt.Sprintf("at %.1fs: %s", f.Time, f.Message)
	}
	return fmt.Sprintf("%s at %.1fs: %s", f.Node, f.Time, f.Message)
}

func logLines(f analysis.Failure) []string {
	return strings.FieldsFunc(f.LogTail, func(r rune) bool { return r == '\n' || r == '\r' })
}

// FlowName names a flow by its ends, and by its kind unless that is UDP over IPv4.
func FlowName(f *analysis.Flow) string { return flowName(f.From, f.To, f.Type, f.Family) }

// Setup tells a run's seed, size, length and clock.
func Setup(s *analysis.Summary) []string {
	return []string{"seed " + strconv.FormatInt(s.Seed, 10), count(int64(s.Nodes), "node"), lengthOf(s), s.Clock + " clock"}
}

// wanted is the expectation as the user wrote it, without its key.
func wanted(e analysis.Expectation) string {
	text := strings.TrimSpace(e.Text)
	if e.Key == plan.Reaches || !strings.HasPrefix(strings.ToLower(text), e.Key) {
		return text
	}
	return strings.TrimSpace(text[len(e.Key):])
}

// Measurement tells what a run measured for an expectation.
func Measurement(s *analysis.Summary, e analysis.Expectation) string {
	switch {
	case e.Key == plan.Reaches && e.Measured == nil:
		return "the run ended before that time"
	case e.Key == plan.Reaches && *e.Measured == 0:
		return "the routes did not lead there"
	case e.Key == plan.Reaches:
		return "the routes led there"
	case e.Key == "convergence" && e.Measured == nil && s.Convergence == nil:
		return "convergence needs a protocol that builds full tables"
	case e.Key == "convergence" && e.Measured == nil && s.Totals.Convergence == nil && !isScoped(e):
		return "the routes had not converged by the end"
	case e.Measured == nil:
		if s.Control == nil && (e.Key == "loop_packets" || strings.HasPrefix(e.Key, "control_")) {
			return e.Key + " cannot be measured with capture: none"
		}
		return e.Key + " had nothing to measure"
	}
	value, bound, unit, decimals := *e.Measured, e.Value, "", 0
	switch plan.Totals[e.Key] {
	case plan.Share:
		value, bound, unit, decimals = 100*value, 100*bound, "%", 1
	case plan.Seconds:
		unit, decimals = "s", 1
	case plan.Milliseconds:
		unit, decimals = "ms", 2
	case plan.Mean:
		decimals = 2
	}
	line := e.Key + " " + apart(value, bound, decimals) + unit
	if isWholeDelivery(e) {
		line += pathShare(s.Totals.BestDelivery)
	}
	return line
}

var scopeWord = regexp.MustCompile(`(?i)\s(for|from|to|until)\s`)

// isScoped says that an expectation names a flow or a window, and so is not about the totals.
func isScoped(e analysis.Expectation) bool { return scopeWord.MatchString(e.Text) }

func isWholeDelivery(e analysis.Expectation) bool { return e.Key == "delivery" && !isScoped(e) }

// apart rounds a value, but not onto a bound that it missed: 89.96% must not read as 90.0%.
func apart(value, bound float64, decimals int) string {
	for more := decimals; more <= 9; more++ {
		if shown := strconv.FormatFloat(value, 'f', more, 64); shown != strconv.FormatFloat(bound, 'f', more, 64) {
			return shown
		}
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func pathShare(best *float64) string {
	if best == nil {
		return ""
	}
	return " (a path existed for " + apart(100**best, 100, 1) + "%)"
}
