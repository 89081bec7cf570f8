package stability

import (
	"slices"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

// flood is what a node keeps about one try of a discovery.
type flood struct {
	probed  bool
	field   contest
	relayed candidate // the latest
	relays  int
	pending bool // a later copy waits to be relayed
	decided bool // at the destination
}

// receiveRequest is step 3 of V.D.
func (a *agent) receiveRequest(m request, frame nodeagent.Frame) error {
	if last(m.path) != frame.From {
		return errPosition
	}
	if slices.Contains(m.path, a.addr) || a.timers.Len() > maxTimers {
		return nil
	}
	f := a.sampleFor(floodID{m.path[0], m.stamp})
	s, rate := a.measure(frame, m.burst)
	twoWay := slices.Contains(m.heard, a.addr)
	if !twoWay || s == 0 && a.Variant == variantStability {
		return nil
	}
	m.candidate, m.heard = m.extended(a.addr, s, rate), nil
	switch {
	case m.target == a.addr && m.hops() <= a.MaxHops:
		a.collect(f, m)
	case m.hops() < a.MaxHops:
		a.relay(f, m)
	}
	return nil
}

// relay always passes the first copy on as it is: better ones are often longer, and might all run
// into the hop limit. Later ones that come close together share a relay.
func (a *agent) relay(f *flood, m request) {
	if !a.enter(&f.field, m.candidate) || f.pending {
		return
	}
	if f.relays == 0 {
		f.relays, f.relayed = 1, m.candidate
		a.afterBurst(func() { a.sendRequest(m) })
		return
	}
	if !a.deservesRelay(f) {
		return
	}
	f.relays, f.pending = f.relays+1, true
	a.afterBurst(func() {
		m.candidate = a.winner(f.field)
		f.relayed, f.pending = m.candidate, false
		a.sendRequest(m)
	})
}

// deservesRelay keeps the last relay from a copy that only wins a tie, as every detour over stable
// links does.
func (a *agent) deservesRelay(f *flood) bool {
	if left := a.MaxRelays - f.relays; left != 1 {
		return left > 1
	}
	best := a.winner(f.field)
	return a.outpaces(best, f.relayed) || compareShares(best, f.relayed) > 0
}

func (a *agent) sendRequest(m request) {
	m.burst, m.heard = a.burst.number, a.heard()
	a.broadcast(kindRequest, m)
}

// collect gathers copies for the waiting time, and then answers the best.
func (a *agent) collect(f *flood, m request) {
	if f.decided {
		return
	}
	if len(f.field) == 0 {
		a.timers.After(a.WaitTime, func() {
			back := a.winner(f.field).path.Reversed()
			f.decided, f.field = true, nil
			a.acknowledge(back, m.stamp)
		})
	}
	a.enter(&f.field, m.candidate)
}

// acknowledge repeats the ACK until the source uses a route, since a lost one costs a whole flood.
func (a *agent) acknowledge(back shim.Path, request stamp) {
	r := a.setRoute(back)
	var try func(left int)
	try = func(left int) {
		a.sendControl(kindACK, uint32(request), back)
		if left > 1 {
			r.ack = a.timers.After(a.CheckTimeout, func() { try(left - 1) })
		}
	}
	try(a.CheckTries)
	a.endSearch(r)
}
