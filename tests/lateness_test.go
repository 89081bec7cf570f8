//go:build linux

package tests

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
)

// A shared machine may stall any run, which manetbed then rightly calls invalid. That says nothing
// about the product, so tests judge such a run by the rest of its verdict. Benchmarks do not, and
// tests that expect an invalid run still need one.

const exitInvalid = 3

var (
	invalidLine = regexp.MustCompile(`(?m)^  invalid: (.*)$`)
	lateReason  = regexp.MustCompile(`^the host (once )?ran [0-9.]+ ms late`)
	failureLine = regexp.MustCompile(`(?m)FAILED$|^  (\S+ )?at [0-9.]+s: `)
)

// wasOnlyLate reports whether a run was invalid for lateness, and for nothing else.
func (o outcome) wasOnlyLate() bool {
	if _, measuring := o.t.(*testing.B); measuring || o.code != exitInvalid || strings.Contains(o.stderr, "manetbed: ") {
		return false
	}
	var reasons []string
	var summary analysis.Summary
	if json.Unmarshal([]byte(o.stdout), &summary) == nil {
		for _, fault := range summary.Invalid {
			reasons = append(reasons, fault.Reason)
		}
	}
	for _, line := range invalidLine.FindAllStringSubmatch(o.stdout, -1) {
		reasons = append(reasons, line[1])
	}
	return len(reasons) > 0 && !slices.ContainsFunc(reasons, func(reason string) bool { return !lateReason.MatchString(reason) })
}

func (o outcome) asIfPunctual() outcome {
	o.t.Log("the host was late; judging the run by the rest of its verdict")
	var summary analysis.Summary
	switch {
	case json.Unmarshal([]byte(o.stdout), &summary) == nil:
		o.code = codeIfValid(&summary)
	case failureLine.MatchString(o.stdout):
		o.code, o.stdout = 1, strings.Replace(o.stdout, "INVALID", "FAIL", 1)
	default:
		o.code, o.stdout = 0, strings.Replace(o.stdout, "INVALID", "PASS", 1)
	}
	return o
}

func codeIfValid(summary *analysis.Summary) int {
	valid := *summary
	valid.Valid = true
	return valid.ExitCode()
}
