package olsr

import (
	"encoding/binary"
	"slices"
	"time"
)

// advertisement is the advertised neighbour set, as last sent (9.2).
type advertisement struct {
	entries, spare []entry
	ansn           uint16
	heldUntil      time.Duration // others may hold links of ours until then
	resetUntil     time.Duration // or an ANSN from before a restart
}

// advertises applies TC_REDUNDANCY (15.1).
func (a *agent) advertises(n *neighbor) bool {
	return n.symmetric() && n.cost != unusable &&
		(n.selector() || a.tcRedundancy == advertiseAll || a.tcRedundancy == advertiseRelays && n.relay)
}

// sendTC advertises our links, or withdraws them for as long as others may hold them (9.3).
func (a *agent) sendTC() {
	if a.tcRedundancy == advertiseRelays {
		a.chooseRelays()
	}
	ad := &a.advert
	entries := ad.spare[:0]
	for _, n := range a.neighbors {
		if a.advertises(n) {
			entries = append(entries, a.metric.entry(n.addr(), n.via))
		}
	}
	if !slices.Equal(entries, ad.entries) {
		ad.ansn++
	}
	ad.entries, ad.spare = entries, ad.entries
	if len(entries) > 0 {
		ad.heldUntil = a.now + a.topologyHold
	}
	if a.now < ad.heldUntil {
		a.resetANSN()
		a.originateTC(ad.ansn, entries)
	}
}

// originateTC sends as many TCs as the entries take, and at least one.
func (a *agent) originateTC(ansn uint16, entries []entry) {
	size, reserved := entryLen(a.metric.tcType), a.floodNumber()
	room := (maxBodyLen - tcHeaderLen) / size
	if a.metric.isETX() && len(entries) <= room {
		reserved = wholeTC
	}
	header := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(a.out.body[:0], ansn), reserved)
	for {
		count := min(len(entries), room)
		a.originate(a.metric.tcType, a.topologyHold, floodTTL, appendEntries(header, entries[:count], size))
		if entries = entries[count:]; len(entries) == 0 {
			return
		}
	}
}

// receiveTC updates the topology set (9.5).
func (a *agent) receiveTC(m message, origin *node) {
	a.noticeFlood(m)
	ansn := binary.BigEndian.Uint16(m.body())
	if len(origin.topology.arcs) > 0 && ansn != origin.ansn {
		if newer(origin.ansn, ansn) {
			return
		}
		origin.topology.holdAll(0)
	}
	origin.ansn = ansn
	near := origin.neighbor.symmetric() // then routes follow its HELLOs: see arcsFrom
	size, stated, until := m.entryLen(), a.metric.prices(m), a.now+m.validity()
	set, entries := &origin.topology, m.body()[tcHeaderLen:]
	deferred := a.defers(m)
	a.noteAnswer(set, m)
	if set.arcs == nil {
		set.arcs = slices.Grow(set.arcs, min(len(entries)/size, maxArcs))
	}
	for at := 0; len(entries) > 0; at, entries = at+1, entries[size:] {
		p, cost := readAddr(entries).host(), a.metric.entryCost(entries, stated)
		if deferred {
			cost = a.deferCost(set, p, cost)
		}
		if at < len(set.arcs) && set.arcs[at].Tuple.prefix == p && set.arcs[at].Cost == cost {
			set.arcs[at].Tuple.until = until // most TCs repeat the last
			continue
		}
		changed, added := a.putArc(set, p, cost, until)
		if added {
			a.arcAdded(origin.id, changed.To)
		}
		if changed != nil && !near {
			a.routing.arcChanged(origin.id, changed.To, cost)
		}
	}
	a.purgeAnnounced(origin)
	if near {
		a.repriceTwoHops(origin.neighbor, m)
	}
}

// purgeAnnounced removes the expired tuples from a node's TCs, MIDs and HNAs.
func (a *agent) purgeAnnounced(origin *node) {
	next := a.purge(&origin.topology, func(to id) { a.arcRemoved(origin.id, to) })
	a.nodes.expiry[origin.id] = min(next, a.purgeAttached(origin))
}

func (a *agent) expireTopology() {
	next := never
	for i, at := range a.nodes.expiry {
		if at <= a.now {
			a.purgeAnnounced(a.nodes.byID[i])
		} else {
			next = min(next, at)
		}
	}
	a.expireAt(next)
}
