package loader

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/topologies"
)

const (
	defaultFlowSize = 512
	defaultFlowRate = 10 // packets a second
	defaultBulkSize = 4096
	maxRecordSize   = 1 << 16
)

func (r *resolver) flows() {
	var kept []topologies.Flow
	var drawn []int   // the flows in the plan that still lack their ends
	var entries []int // for each flow in the plan, its index in r.s.Flows
	nodes := int64(len(r.plan.Nodes))
	pools := subjects{}
	for i, own := range r.s.Flows {
		p := path("flows").item(i)
		flow := r.carriage(p, &own)
		r.timing(p, &own, &flow)
		r.pattern(p, &own, &flow)
		random := own.Random != 0 || r.given(p.key("random"))
		switch {
		case own.Connections != 0 || r.given(p.key("connections")):
			r.checkConnections(p, &own, &flow)
		case own.Lifetime != nil:
			r.failKey(p.key("lifetime"), "lifetime is that of connections; add connections: 1, or end the flow with stop")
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
		flows := slices.Repeat([]plan.Flow{flow}, max(own.Random, 1))
		if room := maxFlows - len(r.plan.Flows); own.Connections > 0 {
			subject := pools.next(strings.ToLower(own.From), strings.ToLower(own.To), flow.Start)
			if flows = r.connections(own, flow, subject, room); len(flows) > room {
				r.fail(p.key("lifetime"), "these connections make more than %d flows; use fewer, a longer lifetime or an earlier stop", maxFlows)
				continue
			}
		}
		for _, flow := range flows {
			if random {
				drawn = append(drawn, len(r.plan.Flows))
			}
			r.plan.Flows, entries = append(r.plan.Flows, flow), append(entries, i)
		}
		kept = append(kept, own)
	}
	r.s.Flows = kept
	r.drawEnds(drawn)
	r.checkEnds(entries)
	r.nameDraws()
}

// checkEnds refuses a flow that its ends cannot carry, and gives each TCP flow its port.
func (r *resolver) checkEnds(entries []int) {
	streams := map[int]int{}
	for i := range r.plan.Flows {
		flow, p := &r.plan.Flows[i], path("flows").item(entries[i])
		for _, end := range [...]int{flow.From, flow.To} {
			if node := &r.plan.Nodes[end]; flow.IPv6 && routesOnlyIPv4(node.Routing) {
				r.fail(p.key("ipv6"), "%s runs %s, which routes only IPv4; remove ipv6 from this flow, or use oracle or a daemon that routes IPv6",
					node.Name, cmp.Or(node.Routing.Protocol, "an agent"))
				break
			}
		}
		if flow.Type == plan.TCP {
			flow.Port = uint16(packet.FlowPort + streams[flow.To])
			if streams[flow.To]++; streams[flow.To] > packet.MaxStreams {
				r.fail(p, "more than %d TCP flows go to %s; use fewer", packet.MaxStreams, r.plan.Nodes[flow.To].Name)
			}
		}
	}
}

// routesOnlyIPv4 is true of every agent, built in or a user's own.
func routesOnlyIPv4(routing plan.Routing) bool {
	return routing.Agent || routing.Command == "" && !routing.Daemon && hasProcess(routing)
}

// carriage checks a flow's type, size and rate, and writes their defaults into it.
func (r *resolver) carriage(p path, own *topologies.Flow) plan.Flow {
	size := defaultFlowSize
	if own.Bulk {
		own.Type, size = cmp.Or(own.Type, plan.TCP.String()), defaultBulkSize
	}
	if own.Size == 0 && !r.given(p.key("size")) {
		own.Size = size
	}
	if own.Type = r.choose(p.key("type"), own.Type, plan.FlowTypes...); own.Type == "" {
		return plan.Flow{}
	}
	flow := plan.Flow{Type: plan.FlowType(slices.Index(plan.FlowTypes, own.Type)), IPv6: own.IPv6, Bulk: own.Bulk, Size: own.Size}
	fits := within(r.report, p.key("size"), &own.Size, packet.FlowHeaderLen, maxSize(flow))
	switch {
	case own.Bulk && flow.Type != plan.TCP:
		r.failKey(p.key("bulk"), "only TCP finds its own rate; write type: tcp, or give a rate in place of bulk")
	case own.Bulk && own.Rate != nil:
		r.failKey(p.key("rate"), "a bulk flow goes as fast as it can; remove rate, or remove bulk")
	case !own.Bulk && fits:
		own.Rate = cmp.Or(own.Rate, &topologies.FlowRate{Packets: defaultFlowRate})
		perSecond := cmp.Or(own.Rate.Packets, float64(own.Rate.Bits)/8/float64(own.Size))
		if perSecond < 1e-6 || perSecond > 1e6 {
			r.fail(p.key("rate"), "rate is out of bounds; give more than 0 and at most a million packets a second, as in 20kbit or 5pps")
		}
		// Rounding down would fit a 91st packet into 3s at 30pps. The slack keeps a whole interval whole.
		flow.Interval = time.Duration(math.Ceil(1e9/perSecond - 1e-3))
	}
	return flow
}

// maxSize keeps a datagram or an echo, whose headers are as long, within one frame.
func maxSize(flow plan.Flow) int {
	switch {
	case flow.Type == plan.TCP:
		return maxRecordSize
	case flow.IPv6:
		return address.MTU - packet.IPv6Len - packet.UDPLen
	}
	return address.MTU - packet.IPv4Len - packet.UDPLen
}

// timing checks a flow's times, and writes their defaults into it.
func (r *resolver) timing(p path, own *topologies.Flow, flow *plan.Flow) {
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
	own.Start, own.Stop, flow.Start, flow.Stop = &start, &stop, start, stop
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
