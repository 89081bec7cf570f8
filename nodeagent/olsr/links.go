package olsr

import (
	"cmp"
	"slices"
	"time"
)

// link is a link tuple (4.2.1): what is known of the link to one interface of a neighbour.
type link struct {
	iface    *node
	neighbor *neighbor

	symUntil, asymUntil, until time.Duration
	symmetric                  bool // as of the last review of its neighbour

	// brokenUntil is the L_LOST_LINK_time of section 13. It stands apart from that of hysteresis,
	// which the next good packet would clear.
	brokenUntil time.Duration

	base float32 // the metric's own cost
	cost float32 // the cost in use, which LMR or a flood holds back

	shares shares // with etx: what the cost in use stands for
	born   int64  // with duration: the tick in which it became symmetric

	quality linkQuality
}

func (l *link) addr() addr { return l.iface.prefix.addr() }

func (a *agent) linkTo(iface addr) *link {
	if n := a.nodes.find(iface.host()); n != nil {
		return n.link
	}
	return nil
}

// addLink creates a link, and its neighbour if need be (8.1). It returns nil if there is no room.
func (a *agent) addLink(iface, main addr) *link {
	if len(a.links) == maxLinks {
		a.overflow("link set")
		return nil
	}
	ifaceNode, mainNode := a.intern(iface.host()), a.intern(main.host())
	if ifaceNode == nil || mainNode == nil {
		return nil
	}
	l := &link{iface: ifaceNode, neighbor: a.neighborAt(mainNode)}
	ifaceNode.link = l
	a.routing.gateways = a.routing.gateways || iface != main
	l.neighbor.links = append(l.neighbor.links, l)
	at, _ := slices.BinarySearchFunc(a.links, iface, func(l *link, iface addr) int { return cmp.Compare(l.addr(), iface) })
	a.links = slices.Insert(a.links, at, l)
	return l
}

// removeLink leaves it to the caller to review the neighbour.
func (a *agent) removeLink(l *link) {
	is := func(other *link) bool { return other == l }
	a.links = slices.DeleteFunc(a.links, is)
	l.neighbor.links = slices.DeleteFunc(l.neighbor.links, is)
	l.iface.link = nil
	a.routing.stale = a.routing.stale || l.symmetric
}

// senseLink updates a link from the link type that a HELLO gives us, which is unspecLink if it does
// not list us (7.1.1).
func (a *agent) senseLink(l *link, linkType uint8, until time.Duration) {
	l.asymUntil = until
	switch linkType {
	case lostLink:
		l.symUntil = 0
	case symLink, asymLink:
		l.symUntil = until
		l.until = until + a.neighborHold
	}
	l.until = max(l.until, l.asymUntil)
	a.expireAt(until)
	a.expireAt(l.until)
}

// advertisedType is a link's type in a HELLO (6.2, 13, 14.2). A pending link is not listed at all.
func (l *link) advertisedType(now time.Duration) (linkType uint8, listed bool) {
	switch {
	case l.brokenUntil > now || l.quality.lostUntil > now:
		return lostLink, true
	case l.quality.pending:
		return unspecLink, false
	case l.symUntil > now:
		return symLink, true
	case l.asymUntil > now:
		return asymLink, true
	}
	return lostLink, true
}

func (a *agent) expireLinks() {
	for i := len(a.links) - 1; i >= 0; i-- {
		l := a.links[i]
		if l.until <= a.now {
			a.removeLink(l)
			continue
		}
		if a.hysteresis {
			a.countSilence(l)
		}
		a.expireAt(l.symUntil)
		a.expireAt(l.brokenUntil)
		a.expireAt(l.until)
	}
}
