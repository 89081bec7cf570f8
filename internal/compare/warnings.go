package compare

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/page"
)

var sideNames = [2]string{"A", "B"}

// warnings tells what could make a difference in the results mislead.
func (c *Comparison) warnings() []string {
	all := []string{}
	warn := func(when bool, format string, args ...any) {
		if when {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	for side, run := range c.Sides() {
		name, s := sideNames[side], run.summary
		reason := "its summary does not say why"
		if len(s.Invalid) > 0 {
			reason = s.Invalid[0].Reason
		}
		warn(!s.Valid, "%s is invalid, so its numbers may be the testbed's doing: %s", name, reason)
		warn(s.Interrupted, "%s was interrupted", name)
		if len(s.Failures) > 0 {
			warn(true, "%s had a failure at %.1fs: %s", name, s.Failures[0].Time, strings.TrimPrefix(s.Failures[0].Node+": "+s.Failures[0].Message, ": "))
		}
		warn(s.Totals.LoopPackets == nil, "%s kept no frames, so its loop packets, its control traffic and some causes of its cuts are unknown", name)
		warn(run.settings == nil, "%s has no %s with it, so what differs between the scenarios is unknown", name, evidence.ScenarioFile)
	}
	a, b := c.A.summary, c.B.summary
	warn(os.SameFile(c.A.file, c.B.file), "A and B are the same run; give each run its own --out")
	warn(a.Clock != b.Clock, "A ran on the %s clock and B on the %s one, so delays are not comparable", a.Clock, b.Clock)
	warn(a.Clock == b.Clock && a.Backend != b.Backend, "A ran on the %s back end and B on the %s one, so delays are not comparable", a.Backend, b.Backend)
	warn(math.Abs(a.Duration-b.Duration) > 0.001*a.Duration, "A ran for %ss and B for %ss, so counts are not comparable", page.Decimal(a.Duration), page.Decimal(b.Duration))
	warn(a.Nodes != b.Nodes, "the number of nodes is %d in A and %d in B, so these are different networks", a.Nodes, b.Nodes)
	unmatched := 0
	for _, flow := range c.Flows {
		if flow.A == nil || flow.B == nil {
			unmatched++
		}
	}
	warn(unmatched > 0, "the totals are over different traffic: %d of %d flows have no partner with the same ends", unmatched, len(c.Flows))
	warn(a.Seed != b.Seed && slices.ContainsFunc(c.Settings, func(s Setting) bool { return s.Key != "seed" && s.Key != "name" }),
		"the seeds differ as well as the settings, so a difference may come from either")
	return all
}
