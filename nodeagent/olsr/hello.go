package olsr

import (
	"encoding/binary"

	"github.com/manetbed/manetbed/nodeagent"
)

// receiveHello processes a HELLO (6.4). It returns the link to its sender, or nil.
func (a *agent) receiveHello(m message, sender addr, packetSeq uint16, signal nodeagent.DBm) *link {
	l := a.linkTo(sender)
	if l != nil && l.neighbor.addr() != m.originator() { // the interface has a new main address
		a.removeLink(l)
		a.expireNeighbors()
		l = nil
	}
	if l == nil {
		if l = a.addLink(sender, m.originator()); l == nil {
			return nil
		}
		if a.hysteresis {
			a.startQuality(l, packetSeq)
		}
	}
	htime, willingness := m.body()[2], m.body()[3]
	if a.hysteresis {
		l.quality.interval = decodeTime(htime)
		a.awaitPacket(l)
	}
	n, until := l.neighbor, a.now+m.validity()
	a.noticeFlood(m)
	linkType, chosen, ours := m.opinionOf(a.addr)
	a.measure(l, m, ours, packetSeq, signal)
	a.senseLink(l, linkType, until)
	a.setWillingness(n, willingness)
	a.reviewNeighbor(n)
	// A link that hysteresis holds back still collects two-hop tuples, ready for when it is let in.
	if n.symmetric() || l.symUntil > a.now && l.brokenUntil <= a.now {
		a.recordTwoHops(n, m, until)
	}
	if chosen && n.symmetric() {
		a.setSelector(n, until)
	}
	return l
}

// opinionOf finds the link type that a HELLO gives an address, whether it names it as an MPR, and
// the entry that gives the link type.
func (m message) opinionOf(target addr) (linkType uint8, chosen bool, found []byte) {
	size := m.entryLen()
	for links := m.body()[helloHeaderLen:]; len(links) > 0; {
		code, entries, rest := nextLinkMessage(links)
		links = rest
		for ; code.valid() && len(entries) > 0; entries = entries[size:] {
			if readAddr(entries) != target {
				continue
			}
			if code.linkType() != unspecLink {
				linkType, found = code.linkType(), entries[:size]
			}
			chosen = chosen || code.neighborType() == mprNeigh
		}
	}
	return linkType, chosen, found
}

// sendHello lists every link, in as many HELLOs as that takes (6.2).
func (a *agent) sendHello() {
	if a.metric.isETX() {
		a.countOverdueHellos()
	}
	a.chooseRelays()
	groups := &a.out.linkGroups
	for _, l := range a.links {
		if linkType, listed := l.advertisedType(a.now); listed {
			code := newLinkCode(l.neighbor.advertisedType(), linkType)
			groups[code] = append(groups[code], a.metric.entry(l.addr(), l))
		}
	}
	size := entryLen(a.metric.helloType)
	body := append(binary.BigEndian.AppendUint16(a.out.body[:0], a.floodNumber()), encodeTime(a.helloInterval), a.willingness)
	for code, entries := range groups {
		for len(entries) > 0 {
			count := min(len(entries), (maxBodyLen-len(body)-linkHeaderLen)/size)
			if count <= 0 {
				a.originate(a.metric.helloType, a.neighborHold, 1, body)
				body = body[:helloHeaderLen]
				continue
			}
			body = binary.BigEndian.AppendUint16(append(body, uint8(code), 0), uint16(linkHeaderLen+count*size))
			body, entries = appendEntries(body, entries[:count], size), entries[count:]
		}
		groups[code] = groups[code][:0]
	}
	a.originate(a.metric.helloType, a.neighborHold, 1, body)
}

func (n *neighbor) advertisedType() uint8 {
	switch {
	case n.relay:
		return mprNeigh
	case n.symmetric():
		return symNeigh
	}
	return notNeigh
}
