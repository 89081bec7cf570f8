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
	return n.symmetric() &&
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
			entries = append(entries, entry{n.addr(), n.cost})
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
	header := append(binary.BigEndian.AppendUint16(a.out.body[:0], ansn), 0, 0)
	for {
		count := min(len(entries), (maxBodyLen-tcHeaderLen)/entryLen(a.metric.costs))
		a.originate(a.metric.tcType, a.topologyHold, floodTTL, appendEntries(header, entries[:count], a.metric.costs))
		if entries = entries[count:]; len(entries) == 0 {
			return
		}
	}
}

// receiveTC updates the topology set (9.5).
func (a *agent) receiveTC(m message, origin *node) {
	ansn := binary.BigEndian.Uint16(m.body())
	if len(origin.topology.arcs) > 0 && ansn != origin.ansn {
		if newer(origin.ansn, ansn) {
			return
		}
		origin.topology.withdrawAll()
	}
	origin.ansn = ansn
	near := origin.neighbor.symmetric() // then routes follow its HELLOs: see arcsFrom
	size, stated, until := m.entryLen(), m.hasCosts(), a.now+m.validity()
	for entries := m.body()[tcHeaderLen:]; len(entries) > 0; entries = entries[size:] {
		changed, _ := a.putArc(&origin.topology, readAddr(entries).host(), a.metric.entryCost(entries, stated), until)
		if changed != nil && !near {
			a.routing.arcChanged(origin.id, changed.to, changed.cost)
		}
	}
	a.purgeTopology(origin)
	if near {
		a.repriceTwoHops(origin.neighbor, m)
	}
}

func (a *agent) purgeTopology(origin *node) {
	a.purge(&origin.topology, func(to id) { a.routing.arcRemoved(origin.id, to) })
}

func (a *agent) expireTopology() {
	for _, n := range a.nodes.byID {
		a.purgeTopology(n)
		a.purgeAttached(n)
	}
}
