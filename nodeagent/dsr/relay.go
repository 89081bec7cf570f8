package dsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// relayControl keeps the first request of a rebuild near the old route (paper, 4.1.2 and 4.1.3).
type relayControl struct {
	agent     *agent
	wait      time.Duration // T
	threshold int           // k
	lifetime  time.Duration // L_H
	ends      *table[netip.Addr, estimates]
	waiting   map[requestID]*contest // bounded by agent.later
}

// estimates are the hop counts to one node.
type estimates struct {
	heard   []estimate // the smallest first; each lasts longer than the one before
	onRoute estimate   // along a route that leads through this node
}

type estimate struct {
	hops  uint8
	until time.Duration
}

type requestID struct {
	initiator netip.Addr
	id        uint16
}

// contest is a request that this node relays only if few nearer nodes do.
type contest struct {
	own    uint8
	nearer int
}

func newRelayControl(a *agent, o *relayOptions) *relayControl {
	return &relayControl{
		agent: a, wait: o.RelayWait, threshold: o.SuppressThreshold, lifetime: o.EstimateLifetime,
		ends: newTable[netip.Addr, estimates](tableSize, nil), waiting: map[requestID]*contest{},
	}
}

// observe takes from a routed packet the hops to both its ends: its sender's, and one more.
func (r *relayControl) observe(m *message) {
	start, hops := m.Src, uint8(len(m.route.via)+1)
	if m.route.salvage > 0 {
		start, hops = m.route.via[0], hops-1
	}
	left, until := m.route.left, r.agent.now()+r.lifetime // left counts from the frame's addressee
	r.note(start, estimate{hops - left, until})
	r.note(m.Dst, estimate{left + 2, until})
	if m.nextHop() == r.agent.addr && m.Dst != r.agent.addr {
		r.ends.use(m.Dst).onRoute = estimate{left, until}
	}
}

func (r *relayControl) note(end netip.Addr, latest estimate) {
	e := r.ends.use(end)
	e.heard = append(slices.DeleteFunc(e.heard, func(old estimate) bool { return old.hops >= latest.hops }), latest)
}

// estimate gives He for a node, or 0 if none is valid.
func (r *relayControl) estimate(end netip.Addr) uint8 {
	e, now := r.ends.find(end), r.agent.now()
	if e == nil {
		return 0
	}
	if now < e.onRoute.until {
		return e.onRoute.hops
	}
	for _, heard := range e.heard {
		if now < heard.until {
			return heard.hops
		}
	}
	return 0
}

// relay decides on the first copy of a request, by the paper's rules (a) to (d).
func (r *relayControl) relay(m *message) {
	a, theirs, own := r.agent, m.estimate, r.estimate(m.request.target)
	if own == 0 {
		return
	}
	m.estimate = own
	ip := a.relayed(m)
	send := func() { a.broadcastAfter(ondemand.Jitter(a.rand, r.wait), ip) }
	if own < theirs {
		send()
		return
	}
	id, c := requestID{m.Src, m.request.id}, &contest{own: own}
	if a.delayed < tableSize {
		r.waiting[id] = c
	}
	a.later(r.wait, func() {
		if delete(r.waiting, id); c.nearer < r.threshold {
			send()
		}
	})
}

// count notes a copy of a request that this node is waiting with.
func (r *relayControl) count(m *message) {
	if m.estimate == 0 {
		return
	}
	if c := r.waiting[requestID{m.Src, m.request.id}]; c != nil && m.estimate < c.own {
		c.nearer++
	}
}
