package olsr

import (
	"slices"
	"time"
)

const floodTTL = 255

// duplicate is a duplicate tuple (3.4). With one interface its presence says all: the message has
// been processed and considered for forwarding.
type duplicate struct {
	until time.Duration
	seq   uint16
}

// receiveFlooded processes and forwards any message but a HELLO, from a symmetric neighbour (3.4).
func (a *agent) receiveFlooded(m message, sender *neighbor) {
	origin := a.intern(m.originator().host())
	if origin == nil || origin.hasSent(m.seq(), a.now) {
		return
	}
	origin.remember(duplicate{until: a.now + a.duplicateHold, seq: m.seq()}, a.now)
	switch {
	case m.isTC():
		a.receiveTC(m, origin)
	case m.kind() == typeMID:
		a.receiveMID(m, origin)
	case m.kind() == typeHNA:
		a.receiveHNA(m, origin)
	}
	if sender.selector() && m.ttl() > 1 {
		a.forward(m)
	}
}

// hasSent looks from the newest, which a copy most often repeats.
func (n *node) hasSent(seq uint16, now time.Duration) bool {
	for i := len(n.duplicates) - 1; i >= 0 && n.duplicates[i].until > now; i-- {
		if n.duplicates[i].seq == seq {
			return true
		}
	}
	return false
}

func (n *node) remember(d duplicate, now time.Duration) {
	old := max(0, len(n.duplicates)+1-maxDuplicates)
	for old < len(n.duplicates) && n.duplicates[old].until <= now {
		old++
	}
	n.duplicates = append(slices.Delete(n.duplicates, 0, old), d)
}
