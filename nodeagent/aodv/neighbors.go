package aodv

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// neighbor is a node that was heard, which does not say that it hears this one.
type neighbor struct {
	addr    addr
	heardAt time.Duration

	helloAt, allowedSilence time.Duration
	silence, firstHello     *ondemand.Timer

	trustedUntil     time.Duration // the link is known to work in both directions
	blacklistedUntil time.Duration
	failedAt         time.Duration
	suspect          bool // it failed to answer, and has not answered since
	probing          *ondemand.Timer
	unacknowledged   *unacknowledged
	held             *heldRequest
}

// hear finds or adds a neighbour. It is nil if the table is full.
func (a *agent) hear(sender addr) *neighbor {
	n := a.neighbors[sender]
	if n == nil {
		if len(a.neighbors) >= maxNeighbors {
			a.overflow("neighbour table")
			return nil
		}
		n = &neighbor{addr: sender}
		a.neighbors[sender] = n
		a.forgetLater(n)
	}
	n.heardAt = a.now()
	return n
}

// forgetLater drops a neighbour once it has long been silent and nothing depends on it.
func (a *agent) forgetLater(n *neighbor) {
	memory := 2 * max(a.DeletePeriod, a.BlacklistTimeout)
	a.timers.After(memory, func() {
		if a.now()-n.heardAt < memory || n.probing.Pending() || n.unacknowledged != nil || len(a.routesVia(n)) > 0 {
			a.forgetLater(n)
			return
		}
		a.timers.Stop(n.silence)
		a.timers.Stop(n.firstHello)
		delete(a.neighbors, n.addr)
	})
}

// Failed implements [nodeagent.LinkWatcher] (6.10).
func (a *agent) Failed(now time.Duration, to netip.Addr, packet []byte) {
	a.timers.Enter(now)
	if !*a.LinkNotification || !to.Is4() {
		return
	}
	n := a.neighbors[addrOf(to)]
	if n == nil {
		return
	}
	if _, m, err := parsePacket(packet); err == nil && m.kind == typeReply && !a.RREPAck {
		a.blacklist(n)
	} else {
		a.breakLink(n)
	}
}
