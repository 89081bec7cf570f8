package analyzer

import (
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/traffic"
)

// scheduled plays a flow from n0 to n1. A packet whose delay is never is lost.
func scheduled(flow plan.Flow, delay func(sentAt time.Duration) time.Duration) *script {
	s := newScript(2)
	flow.To, flow.Size, flow.Draws = 1, 100, "the flow"
	s.plan.Flows, s.plan.Duration, s.run.Seconds = []plan.Flow{flow}, flow.Stop, flow.Stop.Seconds()
	s.link(0, evidence.LinkUp, 0, 1)
	kinds := map[traffic.Kind]evidence.TrafficKind{traffic.On: evidence.FlowOn, traffic.Packet: evidence.Sent, traffic.Off: evidence.FlowOff}
	schedule := traffic.New(s.plan, 0)
	for step, more := schedule.Next(); more; step, more = schedule.Next() {
		if s.traffic(step.At, kinds[step.Kind], step.Seq); step.Kind == traffic.Packet && delay(step.At) != never {
			s.traffic(step.At+delay(step.At), evidence.Arrived, step.Seq)
		}
	}
	return s
}

func fixed(length time.Duration) plan.Period { return plan.Period{Min: length, Max: length} }

func always(delay time.Duration) func(time.Duration) time.Duration {
	return func(time.Duration) time.Duration { return delay }
}

func TestTimeSwitchedOffIsNoCut(t *testing.T) {
	flow := plan.Flow{Stop: 30 * sec, Interval: 100 * ms, OnTime: fixed(4 * sec), OffTime: fixed(6 * sec)}
	cutsOf := func(from, until time.Duration) (spans [][]float64) {
		for _, cut := range scheduled(flow, func(at time.Duration) time.Duration {
			return map[bool]time.Duration{true: never, false: ms}[from <= at && at < until]
		}).analyse(t).Flows[0].Cuts {
			spans = append(spans, []float64{cut.Start, cut.End, cut.Seconds})
		}
		return spans
	}
	equal(t, "half a second lost on each side of a pause", cutsOf(3500*ms, 10500*ms), "null")
	equal(t, "a second and a half on each", cutsOf(2500*ms, 11500*ms), "[[2.401,11.501,3.1]]")
}

func TestGoodputOfPeriodsShorterThanTheDelay(t *testing.T) {
	flow := plan.Flow{Stop: 10 * sec, Interval: 10 * ms, OnTime: fixed(50 * ms), OffTime: fixed(950 * ms)}
	equal(t, "100 packets a second of 800 bits", scheduled(flow, always(100*ms)).analyse(t).Flows[0].GoodputBps, "80000")
}

func TestASlowPoissonGapIsNoCut(t *testing.T) {
	got := scheduled(plan.Flow{Stop: 1000 * sec, Interval: 20 * sec, Poisson: true}, always(ms)).analyse(t)
	equal(t, "totals", []any{got.Valid, got.Totals.Delivery, got.Totals.FlowCuts}, "[true,1,0]")
}

func TestTheDelayOfPacketsThatArriveAfterTheyWereSettled(t *testing.T) {
	flow := plan.Flow{Stop: 100 * sec, Interval: sec, Poisson: true, OnTime: plan.Period{Mean: 3 * sec}, OffTime: fixed(sec)}
	got := scheduled(flow, always(50*sec)).analyse(t)
	equal(t, "totals", []any{got.Valid, got.Totals.Delivery, got.Totals.DelayP50Ms, got.Totals.DelayP99Ms}, "[true,1,50000,50000]")
}
