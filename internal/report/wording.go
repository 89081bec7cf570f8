package report

import (
	"strconv"

	"github.com/manetbed/manetbed/analysis"
)

// Measurement tells what a run measured for an expectation.
func Measurement(s *analysis.Summary, e analysis.Expectation) string { return measurement(s, e) }

// FlowName names a flow by its ends, and by its kind unless that is UDP over IPv4.
func FlowName(f *analysis.Flow) string { return flowName(f.From, f.To, f.Type, f.Family) }

// Setup tells a run's seed, size, length and clock.
func Setup(s *analysis.Summary) []string {
	return []string{"seed " + strconv.FormatInt(s.Seed, 10), count(int64(s.Nodes), "node"), lengthOf(s), s.Clock + " clock"}
}
