package rssilmr

import (
	"math"
	"slices"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

func TestTheMeasuresOfASeries(t *testing.T) {
	series := along(speeds, base.withSpeed) // 2.5, 5 and 10 km/h
	w := &walks{outcomes: map[point][]outcome{
		series[0]: {{delivery: 90}, {delivery: 70}},
		series[1]: {{delivery: 95}, {delivery: 75}},
		series[2]: {{delivery: 80}, {delivery: 60}},
	}}
	// The seeds lie 20 apart, which pairing cancels: no interval has a width.
	for name, c := range map[string]struct {
		got  stats.Estimate
		want float64
	}{
		"gap":             {w.gap(delivery, series[2], series[0]), -10},
		"mean gap":        {w.meanGap(delivery, series[1:], series[:2]), -5},
		"a true peak":     {w.lead(delivery, up, series[1], series), 5},
		"a false peak":    {w.lead(delivery, up, series[0], series), -5},
		"a true trough":   {w.lead(delivery, down, series[2], series), 10},
		"the least rise":  {w.leastStep(delivery, up, series), -15},
		"the least fall":  {w.leastStep(delivery, down, series), -5},
		"from +2 to -3/h": {w.bend(delivery, series[0], series[1], series[2]), -5},
	} {
		if !(math.Abs(c.got.Low-c.want) < 1e-9 && math.Abs(c.got.High-c.want) < 1e-9) || c.got.N != 2 {
			t.Errorf("%s: got %+v, want %v from 2 seeds", name, c.got, c.want)
		}
	}
}

func TestTheOutcomeOfARun(t *testing.T) {
	got := outcomeOf(&analysis.Summary{
		Totals: analysis.Totals{
			Sent: 200, Delivery: new(0.75), BestDelivery: new(0.875),
			LoopPackets: new(int64(10)), TableLoops: 3, FlowCuts: new(int64(2)), FlowCutSeconds: new(30.0),
		},
		Flows: []analysis.Flow{
			{Cuts: []analysis.Cut{{Cause: analysis.CausePartition, Seconds: 25}}},
			{Cuts: []analysis.Cut{{Cause: analysis.CauseLoop, Seconds: 5}}},
		},
		Loops: []analysis.Loop{
			{Packets: new(int64(7)), Trigger: &analysis.Trigger{Kind: analysis.TriggerBrokenLink}},
			{Packets: new(int64(3)), Trigger: &analysis.Trigger{Kind: analysis.TriggerRouteChange}},
			{Packets: new(int64(1))},
		},
	}, sixMinutes)
	want := outcome{
		sent: 200, delivery: 75, bestDelivery: 87.5, loopPackets: 10, tableLoops: 3, cuts: 2, cutSeconds: 30,
		flowSeconds: 600, partitions: 1, partitionSeconds: 25, inLoops: 11, afterBreaks: 7,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if lost, looped, cut := lostPackets.of(got), loopShare.of(got), cutShare.of(got); lost != 50 || looped != 5 || cut != 5 {
		t.Errorf("%v lost, %v%% looped and %v%% cut, want 50, 5 and 5", lost, looped, cut)
	}
}

func TestExperiment2RunsNoPointTwice(t *testing.T) {
	if ours, beside := len(parameterPoints()), len(baselinePoints()); ours != 4+2+2 || beside != 2*(4+2) {
		t.Errorf("%d points by RSSI and %d beside them, want 8 and 12", ours, beside)
	}
}

func TestEveryPointResolvesAtThePapersScale(t *testing.T) {
	for _, p := range slices.Concat(stretchPoints(), parameterPoints(), baselinePoints()) {
		scenario, err := p.scenario(oneHour, 1)
		if err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
		if plan := scenario.Plan(); float64(len(plan.Nodes)) != p.nodes || plan.Duration != oneHour.end || len(plan.Flows) != 5 {
			t.Errorf("%+v: %d nodes and %d flows for %v", p, len(plan.Nodes), len(plan.Flows), plan.Duration)
		}
	}
}

func TestFigure1LoopsOnceAndRecovers(t *testing.T) {
	runs, err := runTriangle(t.Context(), &study.Study{Quick: true})
	if err != nil {
		t.Fatal(err)
	}
	for i, plain := range runs.plain {
		if plain.tableLoops != 1 || plain.finalHops != 1 || runs.limited[i] != (triangleRun{finalHops: 1}) {
			t.Errorf("seed %d: %+v without LMR, and %+v with it", i+1, plain, runs.limited[i])
		}
	}
}
