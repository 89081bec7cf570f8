package stability

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// Links are sampled only for a discovery (III.C). Its source sends a burst of probes, and a node that
// hears one starts its own. So all links are sampled at about the same time, just ahead of the request.

// burst is this node's latest series of probes.
type burst struct {
	number uint16
	end    time.Duration // 0 before the first
}

// neighbor holds the latest burst that came from a node.
type neighbor struct {
	addr    netip.Addr
	heardAt time.Duration
	burst   uint16
	samples []sample
}

// sampleFor starts a burst unless the last one still serves. At most one a flood lets the wave die out.
func (a *agent) sampleFor(id floodID) *flood {
	f, _ := a.floods.Visit(a.now(), id)
	if f.probed || a.burst.end > 0 && a.now() < a.burst.end+a.SampleLifetime {
		return f
	}
	f.probed = true
	a.burst = burst{a.burst.number + 1, a.now() + a.SampleWindow}
	for i := range a.Samples {
		spread := a.slot() - 1
		if i == 0 {
			spread = min(spread, a.MaxJitter) // the first carries the wave on
		}
		m := probe{id, a.burst.number, uint8(i), uint8(a.Samples)}
		a.timers.After(time.Duration(i)*a.slot()+ondemand.Jitter(a.rand, spread), func() { a.broadcast(kindProbe, m) })
	}
	return f
}

// afterBurst makes a call once the neighbours have all their samples of this node.
func (a *agent) afterBurst(call func()) {
	a.timers.After(max(a.burst.end-a.now(), 0)+a.jitter(), func() {
		if a.now() < a.burst.end { // another began meanwhile
			a.timers.After(a.burst.end-a.now(), call)
			return
		}
		call()
	})
}

func (a *agent) receiveProbe(m probe, frame nodeagent.Frame) {
	a.sampleFor(m.flood)
	n := a.neighbor(frame.From)
	if n == nil {
		if len(a.neighbors) == maxNeighbors {
			a.neighbors = slices.DeleteFunc(a.neighbors, func(n *neighbor) bool { return !a.hears(n) })
		}
		if len(a.neighbors) == maxNeighbors {
			return
		}
		n = &neighbor{addr: frame.From}
		a.neighbors = append(a.neighbors, n)
	}
	if n.burst != m.burst || len(n.samples) != int(m.count) {
		n.burst, n.samples = m.burst, make([]sample, m.count)
	}
	n.heardAt, n.samples[m.index] = a.now(), sample{Arrived: true, Signal: frame.Signal, Rate: frame.LinkRate}
}

func (a *agent) neighbor(addr netip.Addr) *neighbor {
	if i := slices.IndexFunc(a.neighbors, func(n *neighbor) bool { return n.addr == addr }); i >= 0 {
		return a.neighbors[i]
	}
	return nil
}

// hears reports whether a neighbour answered our latest burst, or sent one that still served then.
func (a *agent) hears(n *neighbor) bool {
	start := a.burst.end - a.SampleWindow
	return n.heardAt >= start-a.SampleLifetime-a.SampleWindow
}

func (a *agent) heard() (addrs shim.Path) {
	for _, n := range a.neighbors {
		if a.hears(n) {
			addrs = append(addrs, n.addr)
		}
	}
	return addrs
}

// measure gives the index and the median rate of the link that a request came over.
func (a *agent) measure(frame nodeagent.Frame, burst uint16) (index, nodeagent.BitRate) {
	n := a.neighbor(frame.From)
	if n == nil || n.burst != burst {
		return 0, orUnlimited(frame.LinkRate)
	}
	var rates []nodeagent.BitRate
	for _, s := range n.samples {
		if s.Arrived {
			rates = append(rates, orUnlimited(s.Rate))
		}
	}
	slices.Sort(rates)
	return a.assess(n.samples), rates[(len(rates)-1)/2]
}
