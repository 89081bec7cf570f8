package topologies

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
)

const (
	defaultFlowSize = 512
	defaultFlowRate = 10                   // packets a second
	maxFlowSize     = address.MTU - 20 - 8 // less the IPv4 and UDP headers
)

// Flow is a constant stream of UDP packets or, with Random, that many between drawn pairs.
type Flow struct {
	From   string         `yaml:"from"`
	To     string         `yaml:"to"`
	Random int            `yaml:"random"`
	IPv6   bool           `yaml:"ipv6"`
	Rate   *FlowRate      `yaml:"rate"`
	Size   int            `yaml:"size"`
	Start  *time.Duration `yaml:"start"`
	Stop   *time.Duration `yaml:"stop"`
}

// FlowRate is either payload bits or packets a second.
type FlowRate struct {
	Bits    BitRate
	Packets float64
}

func (r *resolver) flows() {
	var kept []Flow
	var drawn []int // the flows in the plan that still lack their ends
	nodes := int64(len(r.plan.Nodes))
	for i, own := range r.s.Flows {
		p := path("flows").item(i)
		flow := r.timing(p, &own)
		random := own.Random != 0 || r.given(p.key("random"))
		switch {
		case !random:
			ends, _ := r.pair(p.key("from"), p.key("to"), own.From, own.To)
			flow.From, flow.To = ends.from, ends.to
		case own.From != "" || own.To != "":
			r.failKey(p.key("random"), "random draws both ends; remove it, or remove from and to")
		case !within(r.report, p.key("random"), &own.Random, 1, maxFlows):
			continue
		case int64(len(drawn)+own.Random) > nodes*(nodes-1):
			r.fail(p.key("random"), "%d node(s) have only %d pairs to draw from; ask for fewer flows", nodes, nodes*(nodes-1))
		}
		if len(r.plan.Flows)+max(own.Random, 1) > maxFlows {
			r.fail(p, "more than %d flows; use fewer", maxFlows)
		}
		if r.failed() {
			continue
		}
		if flow.Start >= r.plan.Duration {
			r.warn(p, "this flow is left out, since it starts at %s and the run ends at %s", show(flow.Start), show(r.plan.Duration))
			continue
		}
		for range max(own.Random, 1) {
			if random {
				drawn = append(drawn, len(r.plan.Flows))
			}
			r.plan.Flows = append(r.plan.Flows, flow)
		}
		kept = append(kept, own)
	}
	r.s.Flows = kept
	r.drawEnds(drawn)
}

// timing checks a flow's size, rate and times, and writes their defaults into it.
func (r *resolver) timing(p path, own *Flow) plan.Flow {
	if own.Size == 0 && !r.given(p.key("size")) {
		own.Size = defaultFlowSize
	}
	own.Rate = cmp.Or(own.Rate, &FlowRate{Packets: defaultFlowRate})
	perSecond := cmp.Or(own.Rate.Packets, float64(own.Rate.Bits)/8/float64(own.Size))
	if within(r.report, p.key("size"), &own.Size, packet.FlowHeaderLen, maxFlowSize) && (perSecond < 1e-6 || perSecond > 1e6) {
		r.fail(p.key("rate"), "rate is out of bounds; give more than 0 and at most a million packets a second, as in 20kbit or 5pps")
	}
	start, stop := valueOr(own.Start, 0), valueOr(own.Stop, r.written)
	switch {
	case !within(r.report, p.key("start"), own.Start, 0, maxTime):
	case start >= r.written:
		r.fail(p.key("start"), "this flow starts at %s, but the run ends at %s; start it earlier, or raise duration", show(start), show(r.written))
	case stop <= start:
		r.fail(p.key("stop"), "stop %s is not after start %s; both count from the start of the run", show(stop), show(start))
	case stop > r.written:
		r.warn(p.key("stop"), "this flow stops with the run at %s, not at %s", show(r.plan.Duration), show(stop))
	}
	stop = min(stop, r.plan.Duration)
	own.Start, own.Stop = &start, &stop
	// Rounding down would fit a 91st packet into 3s at 30pps. The slack keeps a whole interval whole.
	interval := time.Duration(math.Ceil(1e9/perSecond - 1e-3))
	return plan.Flow{Size: own.Size, Interval: interval, Start: start, Stop: stop}
}

// drawEnds gives the random flows distinct ordered pairs. It draws in the order of their starts, so
// that a shorter run, which loses the last ones, keeps the pairs of the others.
func (r *resolver) drawEnds(drawn []int) {
	flows, nodes := r.plan.Flows, len(r.plan.Nodes)
	slices.SortStableFunc(drawn, func(a, b int) int { return cmp.Compare(flows[a].Start, flows[b].Start) })
	stream := seeded.Stream(r.plan.Seed, "flows", "pairs")
	taken := map[pair]bool{}
	for _, index := range drawn {
		var ends pair
		for ends.from == ends.to || taken[ends] {
			ends = pair{stream.IntN(nodes), stream.IntN(nodes)}
		}
		taken[ends] = true
		flows[index].From, flows[index].To = ends.from, ends.to
	}
}
