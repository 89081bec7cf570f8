package dsr

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

const (
	// longestBackoff ends the doubling of the wait for an ACK.
	longestBackoff = 2 * time.Second
	// graceTries are added while the neighbour's own unicasts arrive. Its silence about ours is then more
	// likely a long queue than a break.
	graceTries = 3
)

// nextHop is the state of route maintenance by network-layer ACKs, for one neighbour (8.3.3).
type nextHop struct {
	trustedUntil time.Duration
	unconfirmed  [][]byte // the maintenance buffer
	firstID      uint16   // that unconfirmed[0] asks with
	timer        *ondemand.Timer
	resent       int
	backoffs     int  // they last until an ACK can be timed (Karn's rule)
	heard        bool // since the last try
	trip         roundTrip
}

// question is a request for an ACK that this node sent.
type question struct {
	at        time.Duration
	ambiguous bool // an ACK could answer any of several copies
}

// transmit sends a unicast to its next hop, and sees to it that the link is confirmed (8.3).
func (a *twoWay) transmit(m *message) {
	next := m.nextHop()
	if len(m.replies) == 0 && a.cache.isBroken(a.now(), linkOf(a.addr, next)) {
		a.undeliverable(m)
		return
	}
	if a.linkFeedback || len(m.acks) > 0 {
		a.host.Send(next, m.encode())
		return
	}
	h := a.hops.use(next)
	if a.now() < h.trustedUntil {
		a.host.Send(next, m.encode())
		return
	}
	// Each packet asks until one is answered, so that a full queue cannot drop the only question.
	a.lastAckID++
	m.ackRequest = new(a.lastAckID)
	q, _ := a.asked.Visit(a.now(), hopID{next, a.lastAckID})
	*q = question{at: a.now()}
	ip := m.encode()
	if len(h.unconfirmed) < a.RexmtBufferSize {
		h.unconfirmed = append(h.unconfirmed, ip)
	}
	if !h.timer.Pending() {
		h.firstID, h.resent = a.lastAckID, 0
		a.awaitAck(next, h)
	}
	a.host.Send(next, ip)
}

func (a *twoWay) awaitAck(next netip.Addr, h *nextHop) {
	wait := h.trip.timeout(a.AckTimeout)
	h.heard = false
	h.timer = a.timers.After(ondemand.Backoff(wait, max(wait, longestBackoff), h.backoffs), func() { a.missAck(next, h) })
}

func (a *twoWay) missAck(next netip.Addr, h *nextHop) {
	again := h.resent < a.MaxMaintRexmt || h.heard && h.resent < a.MaxMaintRexmt+graceTries
	if q := a.asked.Find(a.now(), hopID{next, h.firstID}); q != nil {
		q.ambiguous = again // an ACK that comes after the last try shows a slow link, and is timed
	}
	if !again {
		lost := h.unconfirmed
		h.unconfirmed, h.backoffs = nil, 0
		a.linkBroke(next, lost...)
		return
	}
	h.resent++
	h.backoffs++
	a.host.Send(next, h.unconfirmed[0])
	a.awaitAck(next, h)
}

// takeAck confirms a link, and with it all the packets that wait for that.
func (a *twoWay) takeAck(answer ack) {
	h, q := a.hops.find(answer.from), a.asked.Find(a.now(), hopID{answer.from, answer.id})
	if h == nil || q == nil {
		return
	}
	if !q.ambiguous {
		h.trip.add(a.now() - q.at)
		h.backoffs, q.ambiguous = 0, true
	}
	a.timers.Stop(h.timer)
	h.unconfirmed, h.trustedUntil = nil, a.now()+a.MaintHoldoffTime
}

// Failed is route maintenance by link-layer ACKs (8.3.1). An ACK of DSR's expects none (8.3.3).
func (a *twoWay) Failed(now time.Duration, neighbor netip.Addr, ip []byte) {
	if a.timers.Enter(now); !a.linkFeedback {
		return
	}
	if m, err := parse(ip); err != nil || len(m.acks) == 0 || m.Src != a.addr {
		a.linkBroke(neighbor, ip)
	}
}
