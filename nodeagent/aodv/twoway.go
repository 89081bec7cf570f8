package aodv

import (
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// unacknowledged is the latest RREP that waits for a neighbour's RREP-ACK.
type unacknowledged struct {
	reply     message
	timer     *ondemand.Timer
	confirmed bool // something else has shown meanwhile that the link works
}

// heldRequest is the latest RREQ of a suspect neighbour, kept while that is probed.
type heldRequest struct {
	request message
	ttl     uint8
}

// trusts reports whether data may go to a neighbour.
func (a *agent) trusts(n *neighbor) bool { return !a.LinkProbes || a.now() < n.trustedUntil }

func (a *agent) blacklisted(n *neighbor) bool { return a.now() < n.blacklistedUntil }

// distrusts reports whether a neighbour failed so lately that hearing it is no reason for a route.
func (a *agent) distrusts(n *neighbor) bool {
	return a.blacklisted(n) || n.suspect && a.now() < n.failedAt+a.BlacklistTimeout
}

// confirm notes that a neighbour hears this node.
func (a *agent) confirm(n *neighbor) {
	awaited := !a.trusts(n) || n.probing.Pending()
	n.trustedUntil, n.blacklistedUntil, n.suspect = a.now()+2*a.ActiveRouteTimeout, 0, false
	a.timers.Stop(n.probing)
	if n.unacknowledged != nil {
		n.unacknowledged.confirmed = true
	}
	if awaited {
		for _, r := range a.routesVia(n) {
			if !r.installed {
				a.install(r)
			}
		}
	}
	if held := n.held; held != nil {
		n.held = nil
		a.processRequest(n, held.request, held.ttl)
	}
}

// fail gives up a neighbour that does not answer.
func (a *agent) fail(n *neighbor) {
	n.suspect, n.failedAt, n.held = a.LinkProbes, a.now(), nil
	a.breakLink(n)
}

// blacklist is 6.8.
func (a *agent) blacklist(n *neighbor) {
	n.blacklistedUntil = a.now() + a.BlacklistTimeout
	a.fail(n)
}

// awaitAck waits for one RREP-ACK at a time, since that does not say which RREP it answers.
func (a *agent) awaitAck(n *neighbor, reply message) {
	if n.unacknowledged == nil {
		n.unacknowledged = &unacknowledged{}
		a.repeatReply(n, 0)
	}
	n.unacknowledged.reply = reply
}

func (a *agent) repeatReply(n *neighbor, try int) {
	u := n.unacknowledged
	u.timer = a.timers.After(a.NextHopWait<<try, func() {
		if try < a.NextHopRetries {
			a.send(n.addr, uint8(a.NetDiameter), &u.reply)
			a.repeatReply(n, try+1)
		} else if n.unacknowledged = nil; !u.confirmed {
			a.blacklist(n)
		}
	})
}

func (a *agent) receiveAck(from *neighbor) {
	if u := from.unacknowledged; u != nil {
		a.timers.Stop(u.timer)
		from.unacknowledged = nil
	}
	a.confirm(from)
}

// hold keeps a link that failed from spoiling the next search too, once its blacklisting has ended.
func (a *agent) hold(from *neighbor, m message, ttl uint8) {
	if m.origin != a.self && a.seen.Find(a.now(), requestKey{m.origin, m.id}) == nil {
		from.held = &heldRequest{m, ttl}
		a.probe(from)
	}
}

// probe asks a neighbour for a route to itself (6.10), to learn whether it hears this node.
func (a *agent) probe(n *neighbor) {
	if !n.probing.Pending() {
		a.sendProbe(n, 0, func(try int) time.Duration { return a.NextHopWait << try })
	}
}

// recheck follows each data packet. HELLOs alone would not show that a link has become one-way.
// These probes queue behind the data, so they are given longer.
func (a *agent) recheck(n *neighbor) {
	switch {
	case *a.LinkNotification: // no news is good news
		n.trustedUntil = a.now() + 2*a.ActiveRouteTimeout
	case a.LinkProbes && n.trustedUntil-a.now() < a.ActiveRouteTimeout && !n.probing.Pending():
		a.sendProbe(n, 0, func(try int) time.Duration {
			return max(a.NextHopWait<<try, a.ActiveRouteTimeout/time.Duration(a.NextHopRetries+1))
		})
	}
}

func (a *agent) sendProbe(n *neighbor, try int, wait func(try int) time.Duration) {
	if try > a.NextHopRetries {
		a.fail(n)
		return
	}
	m := a.newRequest(n.addr)
	m.flags |= flagDestOnly
	a.send(n.addr, 1, &m)
	n.probing = a.timers.After(wait(try), func() { a.sendProbe(n, try+1, wait) })
}

// answerProbe also answers a blacklisted neighbour, whose RREP-ACK then clears it.
func (a *agent) answerProbe(from *neighbor) {
	a.sendReply(from, a.ownReply(from.addr), a.RREPAck && (a.distrusts(from) || !a.trusts(from)))
}
