package rssilmr

import (
	"context"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
)

const labSeed = 1

// runInLabs runs Figure 1, and the start of experiment 1 at the paper's balance point.
func runInLabs(ctx context.Context, s *study.Study) error {
	// Figure 1 at four times the pace fits a quick run.
	set := study.Size(s, nil, []string{
		"duration=6s", "routing.hello_interval=500ms", "routing.tc_interval=1250ms",
		"flows.0.start=3s", "events.0.at=4s", "events.1.at=4s",
	})
	triangle, err := shipped("rssi-lmr-figure1", labSeed, set...)
	if err != nil {
		return err
	}
	if err := compare(ctx, s, "figure1", "Figure 1", triangle, delivery, loopPackets); err != nil || s.Quick {
		return err
	}
	flows := period{30 * time.Second, 150 * time.Second}
	walk, err := base.withStretch(1.05).scenario(flows, labSeed)
	if err != nil {
		return err
	}
	title := fmt.Sprintf("30 nodes at 5 km/h, r = 1.05, %v s", flows.end.Seconds())
	return compare(ctx, s, "walk", title, walk, delivery, loopPackets, cuts, cutSeconds)
}

func compare(ctx context.Context, s *study.Study, name, title string, scenario *loader.Resolved, measures ...measure) error {
	virtual, err := study.Virtual(ctx, scenario, sim.Config{})
	if err != nil {
		return err
	}
	lab, err := s.Lab(ctx, name, scenario)
	if err != nil {
		return err
	}
	for _, m := range measures {
		s.Beside(title, m.label, m.of(outcomeOf(virtual, period{})), m.of(outcomeOf(lab.Summary, period{})))
	}
	return nil
}
