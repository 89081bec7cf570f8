package linkduration

import (
	"context"
	"time"

	"github.com/manetbed/manetbed/internal/papers/study"
)

// inLabs runs the ring on both clocks, with a shorter unit.
func inLabs(ctx context.Context, s *study.Study) error {
	const seed = 1
	for _, minutes := range study.Size(s, []int64{600, 25}, []int64{600}) {
		c := ring(minutes)
		c.unit, c.hello = study.Size(s, 160*time.Millisecond, 40*time.Millisecond), 62500*time.Microsecond
		virtual, err := c.runVirtual(ctx, seed)
		if err != nil {
			return err
		}
		lab, err := c.runLab(ctx, s, seed)
		if err != nil {
			return err
		}
		calculated := c.calculate()
		s.Beside(c.name, "loops", float64(len(virtual.loops)), float64(len(lab.loops)))
		s.Beside(c.name, "loops that the calculation rules out", virtual.unforeseenLoops(calculated), lab.unforeseenLoops(calculated))
		s.Beside(c.name, "next hops not as calculated", virtual.differences(calculated), lab.differences(calculated))
		s.Beside(c.name, "loop packets", study.Number(virtual.totals.LoopPackets), study.Number(lab.totals.LoopPackets))
		s.Beside(c.name, "delivery, %", 100*study.Number(virtual.totals.Delivery), 100*study.Number(lab.totals.Delivery))
	}
	return nil
}

func (c smallCase) runLab(ctx context.Context, s *study.Study, seed int64) (agentRun, error) {
	scenario, err := c.scenario(seed)
	if err != nil {
		return agentRun{}, err
	}
	result, err := s.Lab(ctx, c.name, scenario)
	if err != nil {
		return agentRun{}, err
	}
	events, err := study.Events(result.Dir, scenario.Plan())
	if err != nil {
		return agentRun{}, err
	}
	o := c.observe()
	for _, event := range events {
		o.see(event)
	}
	return o.finish(result.Summary), nil
}
