package linkduration

import (
	"context"
	"slices"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
)

// loopSite is a flood, by its number, and a destination.
type loopSite struct {
	flood int64
	to    string
}

// course is what the floods of a small case do, as calculated or as run.
type course struct {
	after []tables // each flood. Before the first, agents may still be learning the network
	loops map[loopSite]bool
}

// calculate lets a new link count at once, as agents do, so that a flood changes only costs.
func (c smallCase) calculate() course {
	r, result := newRouter(c.net), course{loops: map[loopSite]bool{}}
	at := func(flood, existingBy int64) tables {
		r.price(c.aging.Cost, flood*c.interval, existingBy)
		return r.tables()
	}
	for flood := int64(1); flood <= c.floods; flood++ {
		now := flood * c.interval
		result.after = append(result.after, at(flood, now+min(c.interval-1, settleUnits-1)))
		before, after := at(flood-1, now-1), at(flood, now-1)
		for to := range before {
			if unionHasCycle(before[to], after[to]) {
				result.loops[loopSite{flood, nodeName(to)}] = true
			}
		}
	}
	return result
}

// observer turns a run's events into its course.
type observer struct {
	smallCase
	now   tables
	after []tables
}

func (c smallCase) observe() *observer { return &observer{smallCase: c, now: emptyTables(c.net.nodes)} }

func (o *observer) see(e evidence.Event) {
	for int64(len(o.after)) < o.floods && o.settled(int64(len(o.after)+1)) < e.At {
		o.keep()
	}
	to, isNode := address.NodeOfIP(e.Route.Prefix.Addr())
	if !isNode || !e.Route.Prefix.IsSingleIP() {
		return
	}
	switch e.Kind {
	case evidence.RouteSet:
		hop := to
		if len(e.Route.Via) > 0 {
			hop, _ = address.NodeOfIP(e.Route.Via[0])
		}
		o.now[to][e.Node] = int8(hop)
	case evidence.RouteRemoved:
		o.now[to][e.Node] = none
	}
}

func (o *observer) keep() {
	kept := make(tables, len(o.now))
	for to, hops := range o.now {
		kept[to] = slices.Clone(hops)
	}
	o.after = append(o.after, kept)
}

// agentRun is a run of a small case on either clock.
type agentRun struct {
	course
	totals analysis.Totals
}

func (o *observer) finish(summary *analysis.Summary) agentRun {
	for int64(len(o.after)) < o.floods {
		o.keep()
	}
	loops := map[loopSite]bool{}
	for _, loop := range summary.Loops {
		// A lab's agents start their timers a little before or after time zero.
		loops[loopSite{int64((loop.Start + o.unit.Seconds()/2) / o.period().Seconds()), loop.Destination}] = true
	}
	return agentRun{course{o.after, loops}, summary.Totals}
}

func (c smallCase) runVirtual(ctx context.Context, seed int64) (agentRun, error) {
	scenario, err := c.scenario(seed)
	if err != nil {
		return agentRun{}, err
	}
	o := c.observe()
	summary, err := study.Virtual(ctx, scenario, sim.Config{OnEvent: o.see})
	if err != nil {
		return agentRun{}, err
	}
	return o.finish(summary), nil
}

// flaps counts those of node 0's route to a node.
func (c course) flaps(to int) float64 {
	return count(changesOf(0, int64(len(c.after)-1), 1, func(flood int64) int8 { return c.after[flood][to][0] }).flaps())
}

// differences counts the next hops, over all floods, that are not as calculated.
func (c course) differences(calculated course) (count float64) {
	for flood, t := range c.after {
		for to, hops := range t {
			for from, hop := range hops {
				if hop != calculated.after[flood][to][from] {
					count++
				}
			}
		}
	}
	return count
}

func (c course) unforeseenLoops(calculated course) (count float64) {
	for site := range c.loops {
		if !calculated.loops[site] {
			count++
		}
	}
	return count
}

// confirm sets running agents beside the calculation.
func confirm(ctx context.Context, s *study.Study) error {
	minutes := study.Size[int64](s, flapHorizon, 9000)
	var rows [][]any
	for _, group := range []struct {
		cases []smallCase
		seeds int
	}{
		{[]smallCase{ring(600), ring(25)}, study.Size(s, ringRuns, 2)},
		{[]smallCase{diamond(flapFinal, minutes), diamond(flapFinal+1, minutes)}, study.Size(s, diamondRuns, 1)},
	} {
		runs, err := study.Each(ctx, s, "running agents", group.cases, group.seeds,
			func(ctx context.Context, c smallCase, seed int64) (agentRun, error) { return c.runVirtual(ctx, seed) })
		if err != nil {
			return err
		}
		for i, c := range group.cases {
			calculated := c.calculate()
			for seed, run := range runs[i] {
				rows = append(rows, []any{
					c.name, seed + 1, c.floods, run.differences(calculated),
					len(calculated.loops), len(run.loops), run.unforeseenLoops(calculated), study.Number(run.totals.LoopPackets),
					calculated.flaps(c.watched), run.flaps(c.watched),
				})
			}
		}
	}
	s.Table("agents", []string{
		"case", "seed", "floods", "next_hops_not_as_calculated",
		"loops_possible", "loops", "loops_unforeseen", "loop_packets", "flaps_calculated", "flaps",
	}, rows)
	return nil
}
