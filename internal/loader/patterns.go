package loader

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/traffic"
	"github.com/manetbed/manetbed/topologies"
)

const (
	arrivalsConstant = "constant"
	arrivalsPoisson  = "poisson"
	// anyNode stands for an end that each connection draws.
	anyNode = -1
)

// pattern checks how a flow spreads its packets over time.
func (r *resolver) pattern(p path, own *topologies.Flow, flow *plan.Flow) {
	if !own.Bulk {
		own.Arrivals = r.choose(p.key("arrivals"), own.Arrivals, arrivalsConstant, arrivalsPoisson)
		flow.Poisson = own.Arrivals == arrivalsPoisson
	} else if own.Arrivals != "" {
		r.failKey(p.key("arrivals"), "a bulk flow goes as fast as it can; remove arrivals, or remove bulk")
	}
	flow.OnTime, flow.OffTime = r.period(p.key("on_time"), own.OnTime), r.period(p.key("off_time"), own.OffTime)
	switch {
	case own.OnTime != nil && own.OffTime == nil:
		r.failKey(p.key("on_time"), "on_time needs off_time; add it, as in off_time: 5s, or end the flow with stop")
	case own.OnTime == nil && own.OffTime != nil:
		r.failKey(p.key("off_time"), "off_time needs on_time; add it, as in on_time: 5s")
	}
}

// checkConnections gives the flow the ends that all of an entry's connections share.
func (r *resolver) checkConnections(p path, own *topologies.Flow, flow *plan.Flow) {
	within(r.report, p.key("connections"), &own.Connections, 1, maxFlows)
	r.period(p.key("lifetime"), own.Lifetime)
	flow.From, flow.To = anyNode, anyNode
	switch {
	case own.Random != 0 || r.given(p.key("random")):
		r.failKey(p.key("random"), "connections draw their own ends; remove random, or remove connections and lifetime")
	case own.Lifetime == nil:
		r.failKey(p.key("connections"), "connections need a lifetime; add it, as in lifetime: 20s, or use random for flows that last")
	case len(r.plan.Nodes) < 2:
		r.fail(p.key("connections"), "a connection needs two nodes; add one")
	case own.From != "" && own.To != "":
		ends, _ := r.pair(p.key("from"), p.key("to"), own.From, own.To)
		flow.From, flow.To = ends.from, ends.to
	case own.From != "":
		flow.From, _ = r.node(p.key("from"), own.From)
	case own.To != "":
		flow.To, _ = r.node(p.key("to"), own.To)
	}
}

// connections gives an entry's flows in the order of their starts, or one more than room if they
// are too many. Each place has its own stream, so a shorter run keeps the first flows of each.
func (r *resolver) connections(own topologies.Flow, model plan.Flow, subject string, room int) (flows []plan.Flow) {
	for place := range own.Connections {
		name := fmt.Sprint(subject, " ", place)
		lifetimes, ends := seeded.Stream(r.plan.Seed, "lifetimes", name), seeded.Stream(r.plan.Seed, "connections", name)
		for at := model.Start; at < model.Stop; at = flows[len(flows)-1].Stop {
			if len(flows) > room {
				return flows
			}
			flow := model
			flow.Start, flow.Stop = at, min(at+traffic.Draw(plan.Period(*own.Lifetime), lifetimes), model.Stop)
			flow.From, flow.To = drawOpenEnds(model, len(r.plan.Nodes), ends)
			flows = append(flows, flow)
		}
	}
	slices.SortStableFunc(flows, func(a, b plan.Flow) int { return cmp.Compare(a.Start, b.Start) })
	return flows
}

func drawOpenEnds(model plan.Flow, nodes int, random *rand.Rand) (from, to int) {
	for from == to {
		if from = model.From; from == anyNode {
			from = random.IntN(nodes)
		}
		if to = model.To; to == anyNode {
			to = random.IntN(nodes)
		}
	}
	return from, to
}

// subjects names flows for their seeded streams. A place in the list would not do: a shorter run
// leaves out the flows that start late, and a new flow must not change the others.
type subjects map[string]int

func (taken subjects) next(from, to string, start time.Duration) string {
	name := fmt.Sprintf("%s>%s %d", from, to, start)
	taken[name]++
	return fmt.Sprint(name, " ", taken[name])
}

// nameDraws gives a stream to each flow whose times are drawn.
func (r *resolver) nameDraws() {
	taken := subjects{}
	for i := range r.plan.Flows {
		if flow := &r.plan.Flows[i]; flow.Poisson || flow.Pauses() {
			flow.Draws = taken.next(r.plan.Nodes[flow.From].Name, r.plan.Nodes[flow.To].Name, flow.Start)
		}
	}
}
