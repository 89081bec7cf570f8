package relaycontrol

import (
	"context"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/figure"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/stats"
)

// run is the experiment of the paper's Figures 4 to 6.
func run(ctx context.Context, s *study.Study) error {
	counts := study.Size(s, []int{40, 60, 80, 100}, []int{40, 80})
	duration, seeds := study.Size(s, 3000*time.Second, 30*time.Second), study.Size(s, 5, 3)
	var points []point
	for _, nodes := range counts {
		points = append(points, point{flooding, nodes, duration}, point{relaying, nodes, duration})
	}
	outcomes, err := study.Each(ctx, s, "node counts", points, seeds, runVirtual)
	if err != nil {
		return err
	}
	contrasts := make([]contrast, len(counts))
	for i := range contrasts {
		contrasts[i] = contrast{outcomes[2*i], outcomes[2*i+1]}
	}
	s.Figure("success", plot("Rebuild success (Figure 4)", "rebuilds that succeed (%)", counts, contrasts, success))
	s.Figure("requests", plot("Requests a rebuild (Figure 5)", "requests sent", counts, contrasts, requests))
	s.Figure("delay", plot("Delay of data (Figure 6)", "mean delay (ms)", counts, contrasts, delay))
	tabulate(s, "runs", points, outcomes)
	suppression, err := varyThreshold(ctx, s, counts[len(counts)-1], seeds)
	if err != nil {
		return err
	}
	for _, claim := range claims(contrasts, suppression) {
		s.Claim(claim)
	}
	return nil
}

// varyThreshold is no experiment of the paper's. It shows what suppression saves where k is low
// enough to be reached within T, and returns the contrast of no suppression with the paper's k.
func varyThreshold(ctx context.Context, s *study.Study, nodes, seeds int) (contrast, error) {
	duration := study.Size(s, time.Minute, 20*time.Second)
	points := []point{{flooding, nodes, duration}, {unsuppressed, nodes, duration}}
	for _, k := range study.Size(s, []int{1, 2, 3, 5, 10}, []int{1, 10}) {
		points = append(points, point{scheme{fmt.Sprint("dsr-relay, k = ", k), relaying.protocol, k}, nodes, duration})
	}
	outcomes, err := study.Each(ctx, s, "thresholds", points, seeds, runVirtual)
	if err != nil {
		return contrast{}, err
	}
	saved := []figure.Series{{Name: "requests a rebuild"}, {Name: "mean delay"}}
	for i, p := range points[2:] {
		for j, measure := range []func(outcome) float64{requests, delay} {
			saving := contrast{outcomes[0], outcomes[i+2]}.saving(measure)
			saved[j].Points = append(saved[j].Points, figure.Point{X: float64(p.threshold), Y: stats.Mean(saving)})
		}
	}
	s.Figure("threshold", figure.Plot{
		Title:  fmt.Sprintf("Not in the paper: other thresholds (%d nodes, %g s)", nodes, duration.Seconds()),
		XLabel: "suppression threshold k", YLabel: "saved against dsr (%)", Series: saved,
	})
	tabulate(s, "threshold-runs", points, outcomes)
	return contrast{outcomes[1], outcomes[len(points)-1]}, nil
}

func runVirtual(ctx context.Context, p point, seed int64) (outcome, error) {
	scenario, err := p.resolve(seed)
	if err != nil {
		return outcome{}, err
	}
	l := newLedger(scenario.Plan().Flows)
	if _, err := study.Virtual(ctx, scenario, sim.Config{OnEvent: l.event, OnFrame: l.frame}); err != nil {
		return outcome{}, err
	}
	return l.outcome(), nil
}

func plot(title, label string, counts []int, contrasts []contrast, measure func(outcome) float64) figure.Plot {
	series := []figure.Series{{Name: flooding.name}, {Name: relaying.name}}
	for i, c := range contrasts {
		for j, outcomes := range [][]outcome{c.baseline, c.proposal} {
			series[j].Points = append(series[j].Points, figure.Point{X: float64(counts[i]), Y: stats.Mean(study.Samples(outcomes, measure))})
		}
	}
	return figure.Plot{Title: title, XLabel: "nodes", YLabel: label, Series: series}
}

func tabulate(s *study.Study, name string, points []point, outcomes [][]outcome) {
	var rows [][]any
	for i, p := range points {
		for seed, o := range outcomes[i] {
			rows = append(rows, []any{p.name, p.nodes, seed + 1, o.rebuilds, o.success, o.requests, o.firstSuccess, o.firstRequests, o.delivered, o.delay})
		}
	}
	s.Table(name, []string{
		"scheme", "nodes", "seed", "rebuilds", "success_percent", "requests_per_rebuild",
		"first_try_success_percent", "first_try_requests", "delivered", "mean_delay_ms",
	}, rows)
}
