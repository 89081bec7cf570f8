package linkstability

import (
	"context"
	"math"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/stats"
	"github.com/manetbed/manetbed/nodeagent"
)

// measure is one number of a run.
type measure struct {
	key, label string
	of         func(*analysis.Summary) float64
}

var (
	delivery = measure{"delivery_percent", "delivery, %", func(s *analysis.Summary) float64 { return 100 * study.Number(s.Totals.Delivery) }}
	breaks   = measure{"breaks_per_1000", "breaks per 1,000 delivered", breaksPerThousand}
	overhead = measure{"control_kbit_s", "control traffic, kbit/s", func(s *analysis.Summary) float64 {
		return study.Number(s.Totals.ControlBytes) * 8 / 1000 / s.Duration
	}}
	hops  = measure{"mean_hops", "hops", func(s *analysis.Summary) float64 { return study.Number(s.Totals.MeanHops) }}
	delay = measure{"delay_p50_ms", "median delay, ms", func(s *analysis.Summary) float64 { return study.Number(s.Totals.DelayP50Ms) }}

	measures = []measure{delivery, breaks, overhead, hops, delay}
)

// breaksPerThousand counts by packets and not by time, or a protocol that finds no route would look the steadiest.
func breaksPerThousand(s *analysis.Summary) float64 {
	if s.Totals.Delivered == 0 {
		return math.NaN()
	}
	for _, note := range s.AgentNotes {
		if note.Note == string(nodeagent.Rebuild) {
			return 1000 * float64(note.Count) / float64(s.Totals.Delivered)
		}
	}
	return 0
}

// outcomes holds each point's runs, by seed.
type outcomes map[setting][]*analysis.Summary

func (o outcomes) samples(m measure, c setting) []float64 { return study.Samples(o[c], m.of) }

func (o outcomes) differences(m measure, a, b setting) []float64 {
	return stats.Differences(o.samples(m, a), o.samples(m, b))
}

func runSweeps(ctx context.Context, s *study.Study) (outcomes, error) {
	all, length := points(), study.Size[setting](s, "", "duration=8s")
	runs, err := study.Each(ctx, s, "parameters under fading", all, study.Size(s, 16, 2),
		func(ctx context.Context, c setting, seed int64) (*analysis.Summary, error) {
			scenario, err := c.and(length).resolve(seed)
			if err != nil {
				return nil, err
			}
			return study.Virtual(ctx, scenario, sim.Config{})
		})
	if err != nil {
		return nil, err
	}
	found := outcomes{}
	for i, c := range all {
		found[c] = runs[i]
	}
	return found, nil
}

// runInLabs runs the first seed of the point with ten nodes, shortened, with each protocol on both clocks.
func runInLabs(ctx context.Context, s *study.Study) error {
	small := sparse.and(study.Size[setting](s, "duration=40s", "duration=3s"))
	for _, protocol := range []string{"stability", "aodv"} {
		scenario, err := small.and(setting("routing.protocol=" + protocol)).resolve(1)
		if err != nil {
			return err
		}
		virtual, err := study.Virtual(ctx, scenario, sim.Config{})
		if err != nil {
			return err
		}
		lab, err := s.Lab(ctx, protocol, scenario)
		if err != nil {
			return err
		}
		for _, m := range measures {
			s.Beside(protocol+", 10 nodes under fading", m.label, m.of(virtual), m.of(lab.Summary))
		}
	}
	return nil
}
