package dsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// receiptDelay lets the IP stack's answer to a packet carry its receipt. Sent apart, the two would collide
// on a shared channel, as soon as one is forwarded by a node that the other's sender cannot hear.
const receiptDelay = time.Millisecond

// flight is the state of the end-to-end ACKs to and from a peer (paper, 4.1.3).
type flight struct {
	owed      *ticket
	owedTimer *ondemand.Timer

	backlog   []*parcel // yet to be sent on this route
	parcels   []*parcel // under way
	trip      roundTrip
	receiptAt time.Duration // when the last one came
	provenAt  time.Duration // when the copy that it answered was sent
}

// parcel is a data packet that awaits its receipt.
type parcel struct {
	ip            []byte
	number        uint32
	since, sentAt time.Duration
	copies        int // sent on this route
	timer         *ondemand.Timer
}

// numbered names a data packet in all its copies.
type numbered struct {
	src    netip.Addr
	number uint32
}

func (a *oneWay) stamp() uint16 { return uint16(a.now().Milliseconds()) }

// enqueue numbers a new packet, and puts it behind those that wait.
func (a *oneWay) enqueue(p *peer, ip []byte) {
	a.lastNumber++
	if len(p.backlog) >= a.RexmtBufferSize+a.SendBufferSize {
		p.backlog = p.backlog[1:]
	}
	p.backlog = append(p.backlog, &parcel{ip: ip, number: a.lastNumber, since: a.now()})
}

// release sends the oldest packet that waits. If too many await a receipt, it is not kept. One is released
// for each new packet and each that is settled: a whole backlog at once would collide, and look like a break.
func (a *oneWay) release(p *peer) {
	if !p.usable || len(p.backlog) == 0 {
		return
	}
	c := p.backlog[0]
	p.backlog[0], p.backlog, c.copies = nil, p.backlog[1:], 0
	if a.sendCopy(p, c); len(p.parcels) < a.RexmtBufferSize {
		p.parcels = append(p.parcels, c)
		a.awaitReceipt(p, c)
	}
}

// settle ends the wait for a packet's receipt.
func (a *oneWay) settle(p *peer, number uint32) {
	if i := slices.IndexFunc(p.parcels, func(c *parcel) bool { return c.number == number }); i >= 0 {
		a.timers.Stop(p.parcels[i].timer)
		p.parcels = slices.Delete(p.parcels, i, i+1)
		a.release(p)
	}
}

func (a *oneWay) sendCopy(p *peer, c *parcel) {
	m, _ := a.own(c.ip)
	m.follow(p.route, 0)
	m.ticket = &ticket{c.number, a.stamp()}
	m.receipt, p.owed = p.owed, nil
	const otherOptions = 30 // the ticket, the receipt, the heads of the source route and the reply, and padding
	if addresses := len(m.route.via) + len(p.untold) - 1; p.untold != nil && otherOptions+4*addresses > shim.MaxBody {
		a.tell(p)
	} else if p.untold != nil {
		m.replies = []routeReply{{route: p.untold[1:]}}
	}
	c.copies++
	c.sentAt, p.usedAt = a.now(), a.now()
	a.host.Send(m.nextHop(), m.encode())
}

// deadline counts from the last receipt while those answer older packets: this one is then behind them in
// a queue, and not lost.
func (a *oneWay) deadline(p *peer, c *parcel) time.Duration {
	switch {
	case !a.AdaptiveAckTimeout:
		return c.sentAt + a.AckTimeout
	case p.provenAt <= c.sentAt:
		return max(c.sentAt, p.receiptAt) + p.trip.timeout(a.AckTimeout)
	}
	return c.sentAt + p.trip.timeout(a.AckTimeout)
}

func (a *oneWay) awaitReceipt(p *peer, c *parcel) {
	wait := a.deadline(p, c) - a.now()
	if a.AdaptiveAckTimeout && len(p.parcels) > 1 {
		// Packets that were sent in a burst and collided would do so again.
		wait += ondemand.Jitter(a.rand, p.trip.timeout(a.AckTimeout))
	}
	c.timer = a.timers.After(wait, func() {
		switch {
		case a.deadline(p, c) > a.now():
			a.awaitReceipt(p, c)
		case c.copies <= a.Retransmissions:
			a.sendCopy(p, c)
			a.awaitReceipt(p, c)
		case p.provenAt > c.sentAt: // a later packet got through, so the routes hold
			a.settle(p, c.number)
		default:
			a.ground(p)
			a.seek(p, nodeagent.Rebuild)
		}
	})
}

// ground gives up the route to a peer. What it lost waits for the next.
func (a *oneWay) ground(p *peer) {
	for _, c := range p.parcels {
		a.timers.Stop(c.timer)
	}
	p.usable, p.backlog, p.parcels = false, slices.Concat(p.parcels, p.backlog), nil
}

func (a *oneWay) dropStale(p *peer) {
	p.backlog = slices.DeleteFunc(p.backlog, func(c *parcel) bool { return a.now()-c.since > a.SendBufferTimeout })
}

func (a *oneWay) oweReceipt(p *peer, t *ticket) {
	if p.route == nil {
		return // the source will miss it, and build both routes anew
	}
	a.sendReceipt(p)
	a.timers.Stop(p.owedTimer)
	p.owed, p.usedAt = t, a.now()
	p.owedTimer = a.timers.After(receiptDelay, func() { a.sendReceipt(p) })
}

func (a *oneWay) sendReceipt(p *peer) {
	if p.owed == nil {
		return
	}
	m := a.unicastAlong(p.route)
	m.receipt, p.owed = p.owed, nil
	a.host.Send(m.nextHop(), m.encode())
}

func (a *oneWay) takeReceipt(p *peer, t ticket) {
	took := time.Duration(a.stamp()-t.stamp) * time.Millisecond
	p.trip.add(took)
	p.receiptAt, p.untold = a.now(), nil
	p.provenAt = max(p.provenAt, a.now().Truncate(time.Millisecond)-took)
	a.settle(p, t.number)
}
