package traffic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const ms, sec = time.Millisecond, time.Second

func planOf(seed int64, flow plan.Flow) *plan.Plan {
	flow.Draws = "a flow"
	return &plan.Plan{Seed: seed, Flows: []plan.Flow{flow}}
}

func stepsOf(p *plan.Plan) (steps []Step) {
	s := New(p, 0)
	for step, more := s.Next(); more; step, more = s.Next() {
		steps = append(steps, step)
	}
	return steps
}

// lengthsOf gives whole periods only, and the gaps between packets in the time that the flow is on.
func lengthsOf(steps []Step) (on, off, gaps []float64) {
	var turned, paused, last time.Duration
	for _, step := range steps[1 : len(steps)-1] {
		switch step.Kind {
		case Off:
			on, turned = append(on, (step.At-turned).Seconds()), step.At
		case On:
			off, paused, turned = append(off, (step.At-turned).Seconds()), paused+step.At-turned, step.At
		case Packet:
			gaps, last = append(gaps, (step.At-paused-last).Seconds()), step.At-paused
		}
	}
	return on, off, gaps
}

// follows is the Kolmogorov-Smirnov test at a level of 0.001.
func follows(t *testing.T, what string, sample []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(sample)
	n, distance := float64(len(sample)), 0.0
	for i, x := range sample {
		distance = max(distance, cdf(x)-float64(i)/n, float64(i+1)/n-cdf(x))
	}
	if n < 5000 || distance > 1.95/math.Sqrt(n) {
		t.Errorf("%s: %v samples lie %.4f from their distribution", what, n, distance)
	}
}

func exponential(mean float64) func(float64) float64 {
	return func(x float64) float64 { return 1 - math.Exp(-x/mean) }
}

func TestFixedPeriods(t *testing.T) {
	flow := plan.Flow{
		Start: sec, Stop: 3500 * ms, Interval: 400 * ms,
		OnTime: plan.Period{Min: sec, Max: sec}, OffTime: plan.Period{Min: sec, Max: sec},
	}
	want := []Step{
		{sec, On, 0}, {sec, Packet, 0}, {1400 * ms, Packet, 1}, {1800 * ms, Packet, 2}, {2 * sec, Off, 0},
		{3 * sec, On, 0}, {3200 * ms, Packet, 3}, {3500 * ms, Off, 0},
	}
	if got := stepsOf(planOf(1, flow)); !slices.Equal(got, want) {
		t.Errorf("paced: %v", got)
	}
	flow.Bulk, flow.Interval = true, 0
	if got := stepsOf(planOf(1, flow)); !slices.Equal(got, slices.DeleteFunc(want, func(s Step) bool { return s.Kind == Packet })) {
		t.Errorf("bulk: %v", got)
	}
}

var drawn = plan.Flow{
	Stop: 30000 * sec, Interval: 200 * ms, Poisson: true,
	OnTime: plan.Period{Mean: sec}, OffTime: plan.Period{Min: sec, Max: 3 * sec},
}

func TestDrawnTimesFollowTheirDistributions(t *testing.T) {
	on, off, gaps := lengthsOf(stepsOf(planOf(1, drawn)))
	follows(t, "on", on, exponential(1))
	follows(t, "off", off, func(x float64) float64 { return (x - 1) / 2 })
	follows(t, "gaps", gaps, exponential(0.2))
}

func TestPoissonCountsHaveTheirMeanAsVariance(t *testing.T) {
	counts := make([]float64, 20000)
	for _, step := range stepsOf(planOf(1, plan.Flow{Stop: 20000 * sec, Interval: 200 * ms, Poisson: true})) {
		if step.Kind == Packet {
			counts[step.At/sec]++
		}
	}
	var mean, variance float64
	for _, count := range counts {
		mean, variance = mean+count/20000, variance+(count-5)*(count-5)/20000
	}
	if math.Abs(mean-5) > 0.064 || math.Abs(variance-5) > 0.21 { // four standard errors
		t.Errorf("mean %v and variance %v, for 5 packets a second", mean, variance)
	}
}

func TestAShorterFlowIsAPrefixAndTheSeedMatters(t *testing.T) {
	long := drawn
	long.Stop = 100 * sec
	for seed := range int64(50) {
		short := long
		short.Stop = 20*sec + time.Duration(seed)*77*ms
		whole, part := stepsOf(planOf(seed, long)), stepsOf(planOf(seed, short))
		late := func(s Step) bool { return s.At >= short.Stop }
		if part[len(part)-1].Kind != Off || !slices.Equal(slices.DeleteFunc(part, late), slices.DeleteFunc(slices.Clone(whole), late)) {
			t.Fatalf("seed %d: no prefix", seed)
		}
		if slices.Equal(whole, stepsOf(planOf(seed+1, long))) {
			t.Fatalf("seed %d gives the steps of the next", seed)
		}
	}
}

func TestATimetableInAnyOrder(t *testing.T) {
	p := planOf(1, drawn)
	packets := slices.DeleteFunc(stepsOf(p), func(s Step) bool { return s.Kind != Packet })
	timetable, random := NewTimetable(p, 0), rand.New(rand.NewPCG(1, 1))
	for _, seq := range append([]int{0, 0, bookmarkEvery, bookmarkEvery - 1}, random.Perm(len(packets))[:500]...) {
		if at, ok := timetable.Due(seq); !ok || at != packets[seq].At {
			t.Fatalf("packet %d: %v, not %v", seq, at, packets[seq].At)
		}
		if _, ok := timetable.Due(len(packets)); ok {
			t.Fatal("a packet after the last")
		}
	}
}
