package olsr

import (
	"net/netip"
	"time"
)

// notifiedAgent is an agent with link layer notification (13). It is a type of its own, so that no
// other agent is woken for a failure.
type notifiedAgent struct{ *agent }

// Failed implements [nodeagent.LinkWatcher].
func (a notifiedAgent) Failed(now time.Duration, neighbor netip.Addr, _ []byte) {
	a.advance(now)
	if l := a.linkTo(readAddr(neighbor.AsSlice())); l != nil && max(l.symUntil, l.asymUntil) > now {
		l.brokenUntil = now + a.neighborHold
		l.until = l.brokenUntil
		a.expireAt(l.brokenUntil)
		a.reviewNeighbor(l.neighbor)
	}
	a.settle()
}
