package aodv

import (
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

// maxLosses is how many destinations fit one packet.
const maxLosses = (address.MTU - packet.IPv4Len - packet.UDPLen - errorLen) / lossLen

// report is a RERR in the making.
type report struct {
	flags  uint8
	losses []loss
	to     addr // the one precursor, or everyone
}

func (p *report) add(dest addr, seq sequence, precursors []addr) {
	if len(precursors) == 0 {
		return
	}
	if len(p.losses) == 0 {
		p.to = precursors[0]
	}
	if len(precursors) > 1 || precursors[0] != p.to {
		p.to = everyone
	}
	p.losses = append(p.losses, loss{dest, seq})
}

// breakLink is 6.11 (i).
func (a *agent) breakLink(n *neighbor) {
	n.trustedUntil = 0
	a.timers.Stop(n.silence)
	a.timers.Stop(n.firstHello)
	var p report
	for _, r := range a.routesVia(n) {
		precursors := a.lose(r)
		p.add(r.dest, r.seq, precursors)
	}
	a.sendError(p)
}

// refuse is 6.11 (ii). The IP stack does not say which neighbour sent the packet, so all are told.
func (a *agent) refuse(dest addr) {
	if a.quiet() {
		a.quietUntil = a.now() + a.DeletePeriod
	}
	lost := loss{dest: dest}
	if r := a.routes[dest]; r != nil {
		lost.seq, r.expires = r.seq, a.now()+a.DeletePeriod
	}
	a.sendError(report{losses: []loss{lost}, to: everyone})
}

// receiveError is 6.11 (iii). To copy an older number from the RERR would allow loops.
func (a *agent) receiveError(from *neighbor, m *message) {
	p := report{flags: m.flags & flagNoDelete}
	for _, l := range m.losses {
		switch r := a.routes[l.dest]; {
		case !r.valid() || r.next != from:
		case m.has(flagNoDelete): // 6.12
			p.add(l.dest, l.seq, r.precursors)
		default:
			precursors := a.lose(r)
			if r.hasSeq && l.seq.newerThan(r.seq) {
				r.seq = l.seq
			}
			p.add(r.dest, r.seq, precursors)
		}
	}
	a.sendError(p)
}

// lose invalidates a route that broke, and returns who depended on it.
func (a *agent) lose(r *route) []addr {
	precursors := r.precursors
	r.broke = a.now() < r.usedUntil
	a.invalidate(r)
	return precursors
}

// sendError drops what exceeds the rate limit: the next data packet causes another RERR.
func (a *agent) sendError(p report) {
	for losses := range slices.Chunk(p.losses, maxLosses) {
		if a.errorLimit.wait(a.now()) > 0 {
			return
		}
		a.errorLimit.count(a.now())
		a.send(p.to, 1, &message{kind: typeError, flags: p.flags, losses: losses})
	}
}
