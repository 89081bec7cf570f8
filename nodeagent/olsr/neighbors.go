package olsr

import (
	"cmp"
	"slices"
	"time"
)

// neighbor is a neighbour tuple, with its two-hop tuples and its MPR selector tuple (4.3).
type neighbor struct {
	node        *node
	links       []*link
	via         *link   // its cheapest symmetric link, or nil
	cost        float32 // of that link
	willingness uint8

	twoHop   arcSet
	costsSeq uint16 // of the message that last gave their costs

	relay         bool          // we chose it as an MPR
	selectorUntil time.Duration // it chose us; 0 if not
}

func (n *neighbor) addr() addr      { return n.node.prefix.addr() }
func (n *neighbor) symmetric() bool { return n != nil && n.via != nil }
func (n *neighbor) selector() bool  { return n.selectorUntil != 0 }

// forwards reports whether paths and floods may lead through the neighbour.
func (n *neighbor) forwards() bool { return n.symmetric() && n.willingness != willNever }

// neighborAt finds or creates the neighbour with a main address.
func (a *agent) neighborAt(main *node) *neighbor {
	if main.neighbor == nil {
		main.neighbor = &neighbor{node: main}
		at, _ := slices.BinarySearchFunc(a.neighbors, main.prefix, func(n *neighbor, p prefix) int {
			return cmp.Compare(n.node.prefix, p)
		})
		a.neighbors = slices.Insert(a.neighbors, at, main.neighbor)
	}
	return main.neighbor
}

// reviewNeighbor brings a neighbour into line with its links (8.1, 8.5).
func (a *agent) reviewNeighbor(n *neighbor) {
	var via *link
	for _, l := range n.links {
		if symmetric := l.symUntil > a.now && l.brokenUntil <= a.now && !l.quality.pending; symmetric != l.symmetric {
			l.symmetric, a.routing.stale = symmetric, true
		}
		if l.symmetric && (via == nil || l.cost < via.cost || l.cost == via.cost && l.iface == n.node) {
			via = l
		}
	}
	if via != n.via {
		n.via = via
		a.neighborhoodChanged()
		if via == nil {
			a.loseNeighbor(n)
		}
	}
	if via != nil && via.cost != n.cost {
		n.cost = via.cost
		a.routing.arcChanged(self, n.node.id, n.cost)
	}
}

func (a *agent) neighborhoodChanged() { a.relays.stale, a.routing.stale = true, true }

func (a *agent) loseNeighbor(n *neighbor) {
	n.twoHop.arcs = n.twoHop.arcs[:0]
	if n.selector() {
		n.selectorUntil = 0
		a.earlyTC = min(a.earlyTC, a.now+a.jitter()) // 9.3
	}
}

func (a *agent) setWillingness(n *neighbor, willingness uint8) {
	if willingness = min(willingness, willAlways); willingness != n.willingness {
		n.willingness = willingness
		if n.symmetric() {
			a.neighborhoodChanged()
		}
	}
}

// setSelector records until when a neighbour has chosen us (8.4.1). That breaks ties between routes.
func (a *agent) setSelector(n *neighbor, until time.Duration) {
	if n.selector() != (until != 0) {
		a.routing.stale = true
	}
	n.selectorUntil = until
}

// recordTwoHops takes the neighbours that a symmetric neighbour's HELLO lists (8.2.1).
func (a *agent) recordTwoHops(n *neighbor, hello message, until time.Duration) {
	size, stated := hello.entryLen(), hello.hasCosts()
	for links := hello.body()[helloHeaderLen:]; len(links) > 0; {
		code, entries, rest := nextLinkMessage(links)
		links = rest
		for ; code.valid() && len(entries) > 0; entries = entries[size:] {
			switch main := a.mainAddr(readAddr(entries)); {
			case main == a.addr:
			case code.neighborType() == notNeigh:
				n.twoHop.withdraw(main.host())
			default:
				if changed, added := a.putArc(&n.twoHop, main.host(), a.metric.entryCost(entries, stated), until); changed != nil {
					a.routing.arcChanged(n.node.id, changed.to, changed.cost)
					a.relays.stale = a.relays.stale || added
				}
			}
		}
	}
	n.costsSeq = hello.seq()
	a.purgeTwoHops(n)
}

// repriceTwoHops takes the costs in a neighbour's TC, unless a later HELLO has overtaken it.
func (a *agent) repriceTwoHops(n *neighbor, tc message) {
	if !a.metric.costs || !tc.hasCosts() || newer(n.costsSeq, tc.seq()) {
		return
	}
	n.costsSeq = tc.seq()
	for entries := tc.body()[tcHeaderLen:]; len(entries) > 0; entries = entries[addrLen+costLen:] {
		at, found := n.twoHop.search(readAddr(entries).host())
		if cost := readCost(entries); found && n.twoHop.arcs[at].cost != cost {
			n.twoHop.arcs[at].cost = cost
			a.routing.arcChanged(n.node.id, n.twoHop.arcs[at].to, cost)
		}
	}
}

func (a *agent) purgeTwoHops(n *neighbor) {
	a.purge(&n.twoHop, func(to id) {
		a.relays.stale = true
		a.routing.arcRemoved(n.node.id, to)
	})
}

func (a *agent) expireNeighbors() {
	a.neighbors = slices.DeleteFunc(a.neighbors, func(n *neighbor) bool {
		a.reviewNeighbor(n)
		if len(n.links) == 0 {
			n.node.neighbor = nil
			return true
		}
		if n.selectorUntil <= a.now {
			a.setSelector(n, 0)
		}
		a.expireAt(n.selectorUntil)
		a.purgeTwoHops(n)
		return false
	})
}
