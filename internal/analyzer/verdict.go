package analyzer

import (
	"fmt"
	"math"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/plan"
)

// A host later than this no longer gives the links that the scenario describes.
const (
	maxLateP99Ms = 20
	maxLateMs    = 500
)

func total(t analysis.Totals, key string) *float64 {
	count := func(n *int64) *float64 {
		if n == nil {
			return nil
		}
		return new(float64(*n))
	}
	return map[string]*float64{
		"sent": count(&t.Sent), "delivered": count(&t.Delivered),
		"delivery": t.Delivery, "best_delivery": t.BestDelivery,
		"loop_packets": count(t.LoopPackets), "table_loops": count(&t.TableLoops),
		"flow_cuts": count(t.FlowCuts), "flow_cut_seconds": t.FlowCutSeconds,
		"delay_p50_ms": t.DelayP50Ms, "delay_p99_ms": t.DelayP99Ms, "mean_hops": t.MeanHops,
		"control_packets": count(t.ControlPackets), "control_bytes": count(t.ControlBytes), "convergence": t.Convergence,
	}[key]
}

// measure gives nil if there was nothing to measure, as after the run's end.
func (a *Analyzer) measure(number int, s *analysis.Summary, end time.Duration) *float64 {
	switch e := a.plan.Expect[number]; {
	case e.Key == plan.Reaches:
		if e.Window.From > end {
			return nil
		}
		if a.routing.reached[number] {
			return new(1.0)
		}
		return new(0.0)
	case e.Window != nil && e.Window.From >= end:
		return nil
	case e.Window != nil || e.Pair != nil:
		return total(*a.flows.scopes.byNumber[number].totals(s, e.Pair != nil), e.Key)
	default:
		return total(s.Totals, e.Key)
	}
}

func (a *Analyzer) evaluate(s *analysis.Summary, end time.Duration) []analysis.Expectation {
	results := make([]analysis.Expectation, len(a.plan.Expect))
	for i, e := range a.plan.Expect {
		measured := a.measure(i, s, end)
		results[i] = analysis.Expectation{Text: e.Text, Key: e.Key, Op: e.Op, Value: e.Value, Measured: measured, Passed: measured != nil && holds(*measured, e.Op, e.Value)}
	}
	return results
}

func holds(measured float64, op string, bound float64) bool {
	// 99.9% and 999 of 1,000 may differ in their last bit.
	if math.Abs(measured-bound) <= 1e-14*math.Abs(bound) {
		return op == "==" || op == "<=" || op == ">="
	}
	if measured < bound {
		return op == "!=" || op == "<" || op == "<="
	}
	return op == "!=" || op == ">" || op == ">="
}

// faultsOf is the validity rule.
func faultsOf(s *analysis.Summary, ended bool, strays int64) []analysis.Fault {
	const lighten = "use fewer nodes or less traffic, or a machine that is less busy"
	faults := []analysis.Fault{}
	add := func(applies bool, remedy, format string, args ...any) {
		if applies {
			faults = append(faults, analysis.Fault{Reason: fmt.Sprintf(format, args...), Remedy: remedy})
		}
	}
	f := s.Fidelity
	add(!ended, "run it again", "the run was cut off at about %.1fs, and its evidence is incomplete", s.Duration)
	add(f.TestbedDrops > 0, lighten, "the host dropped frames or packets that the scenario would have carried (%d)", f.TestbedDrops)
	add(f.CaptureDrops > 0, "use less traffic, a faster disk, or capture: none", "frames are missing from the capture (%d)", f.CaptureDrops)
	add(f.LateP99Ms > maxLateP99Ms, lighten, "the host ran %.1f ms late at p99, and the limit is %d ms", f.LateP99Ms, maxLateP99Ms)
	add(f.LateMaxMs > maxLateMs, lighten, "the host once ran %.1f ms late, and the limit is %d ms", f.LateMaxMs, maxLateMs)
	add(strays > 0 && ended, "check that the files come from one run, and that nothing else sends to the flows' port",
		"traffic records match no packet that their flow sent (%d)", strays)
	for _, e := range s.Expectations {
		if plan.Totals[e.Key] == plan.Milliseconds && e.Measured != nil && f.LateP99Ms > 0 {
			add(math.Abs(*e.Measured-e.Value) <= f.LateP99Ms, "leave the bound more room, or use a machine that is less busy",
				"%q is too close to call: %.3f ms was measured, and the host ran %.3f ms late at p99", e.Text, *e.Measured, f.LateP99Ms)
		}
	}
	return faults
}

// doubtLosses keeps the frames that the host lost from being blamed on the radio.
func doubtLosses(s *analysis.Summary) {
	if s.Fidelity.TestbedDrops+s.Fidelity.CaptureDrops == 0 {
		return
	}
	for _, flow := range s.Flows {
		for i := range flow.Cuts {
			cut := &flow.Cuts[i]
			if lost := cut.Packets[analysis.CauseLoss]; lost > 0 {
				cut.Packets[analysis.CauseUnknown] += lost
				delete(cut.Packets, analysis.CauseLoss)
			}
			if cut.Cause == analysis.CauseLoss {
				cut.Cause, cut.Detail = analysis.CauseUnknown, "the host dropped frames in this run, and may have dropped these"
			}
		}
	}
}
