package dsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// flight is the state of the end-to-end ACKs that a peer owes (paper, 4.1.3).
type flight struct {
	parcels   []*parcel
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

// dispatch sends a new packet. If too many await a receipt, it is not kept.
func (a *oneWay) dispatch(p *peer, ip []byte) {
	a.lastNumber++
	c := &parcel{ip: ip, number: a.lastNumber, since: a.now()}
	if a.sendCopy(p, c); len(p.parcels) < a.RexmtBufferSize {
		p.parcels = append(p.parcels, c)
		a.awaitReceipt(p, c)
	}
}

func (a *oneWay) sendCopy(p *peer, c *parcel) {
	m, _ := a.own(c.ip)
	m.follow(p.route, 0)
	m.ticket = &ticket{c.number, a.stamp()}
	const otherOptions = 16 // the ticket, the heads of the source route and the reply, and padding
	if addresses := len(m.route.via) + len(p.untold) - 1; p.untold != nil && otherOptions+4*addresses > ondemand.MaxBody {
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
	c.timer = a.timers.After(a.deadline(p, c)-a.now(), func() {
		switch {
		case a.deadline(p, c) > a.now():
			a.awaitReceipt(p, c)
		case c.copies <= a.Retransmissions:
			a.sendCopy(p, c)
			a.awaitReceipt(p, c)
		case p.provenAt > c.sentAt: // a later packet got through, so the routes hold
			p.parcels = slices.DeleteFunc(p.parcels, func(other *parcel) bool { return other == c })
		default:
			p.usable = false
			a.ground(p)
			a.seek(p, nodeagent.Rebuild)
		}
	})
}

// ground stops the retransmissions to a peer.
func (a *oneWay) ground(p *peer) {
	for _, c := range p.parcels {
		a.timers.Stop(c.timer)
	}
}

// relaunch sends on a new route what the old one lost.
func (a *oneWay) relaunch(p *peer) {
	a.dropStale(p)
	for _, c := range p.parcels {
		c.copies = 0
		a.sendCopy(p, c)
		a.awaitReceipt(p, c)
	}
}

func (a *oneWay) dropStale(p *peer) {
	p.parcels = slices.DeleteFunc(p.parcels, func(c *parcel) bool { return a.now()-c.since > a.SendBufferTimeout })
}

func (a *oneWay) sendReceipt(p *peer, t *ticket) {
	if p.route == nil {
		return // the source will miss it, and build both routes anew
	}
	m := a.unicastAlong(p.route)
	m.receipt, p.usedAt = t, a.now()
	a.host.Send(m.nextHop(), m.encode())
}

func (a *oneWay) takeReceipt(p *peer, t ticket) {
	took := time.Duration(a.stamp()-t.stamp) * time.Millisecond
	p.trip.add(took)
	p.receiptAt, p.untold = a.now(), nil
	p.provenAt = max(p.provenAt, a.now().Truncate(time.Millisecond)-took)
	if i := slices.IndexFunc(p.parcels, func(c *parcel) bool { return c.number == t.number }); i >= 0 {
		a.timers.Stop(p.parcels[i].timer)
		p.parcels = slices.Delete(p.parcels, i, i+1)
	}
}
