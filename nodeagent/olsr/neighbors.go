package olsr

import (
	"bytes"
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

	lastHello   []byte // the body of its last HELLO, while twoHop holds just what that lists
	lastKind    uint8
	latestUntil time.Duration // that any of its HELLOs gave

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
			if a.metric.aging != nil {
				a.startAging(l)
			}
		}
		if l.symmetric && (via == nil || l.cost < via.cost || l.cost == via.cost && l.iface == n.node) {
			via = l
		}
	}
	if via != n.via {
		n.via = via
		a.neighborChanged(n)
		if via == nil {
			a.loseNeighbor(n)
		}
	}
	if via != nil && via.cost != n.cost {
		n.cost = via.cost
		a.routing.startChanged(n)
	}
}

// neighborChanged notes a change in the way to a neighbour, or in which of its arcs count.
func (a *agent) neighborChanged(n *neighbor) {
	a.relays.stale = true
	a.routing.cut(n.node.id)
	for _, set := range []arcSet{n.twoHop, n.node.topology} {
		for _, arc := range set.arcs {
			a.routing.arcLost(n.node.id, arc.To)
		}
	}
}

func (a *agent) dropTwoHops(n *neighbor) {
	for _, arc := range n.twoHop.arcs {
		a.arcRemoved(n.node.id, arc.To)
	}
	n.twoHop.arcs, n.lastHello = n.twoHop.arcs[:0], n.lastHello[:0]
}

func (a *agent) loseNeighbor(n *neighbor) {
	a.dropTwoHops(n)
	if n.selector() {
		n.selectorUntil = 0
		a.earlyTC = min(a.earlyTC, a.now+a.jitter()) // 9.3
	}
}

func (a *agent) setWillingness(n *neighbor, willingness uint8) {
	if willingness = min(willingness, willAlways); willingness != n.willingness {
		n.willingness = willingness
		if n.symmetric() {
			a.neighborChanged(n)
		}
	}
}

// setSelector records until when a neighbour has chosen us (8.4.1). That breaks ties between routes.
func (a *agent) setSelector(n *neighbor, until time.Duration) {
	if n.selector() != (until != 0) {
		a.routing.startChanged(n)
	}
	n.selectorUntil = until
}

// recordTwoHops takes the neighbours that a symmetric neighbour's HELLO lists (8.2.1).
func (a *agent) recordTwoHops(n *neighbor, hello message, until time.Duration) {
	a.noteAnswer(&n.twoHop, hello)
	// Only then does an arc's time show that this HELLO listed it, and would do the same again.
	repeatable := until > n.latestUntil && !a.nodes.aliases
	n.costsSeq, n.latestUntil = hello.seq(), max(n.latestUntil, until)
	if repeatable && hello.kind() == n.lastKind && bytes.Equal(hello.body(), n.lastHello) {
		n.twoHop.holdAll(until)
		a.expireAt(until)
		return
	}
	overflows := a.overflows
	a.readTwoHops(n, hello, until)
	n.lastKind, n.lastHello = hello.kind(), append(n.lastHello[:0], hello.body()...)
	if next := a.purgeTwoHops(n); next != until || !repeatable || a.overflows != overflows {
		n.lastHello = n.lastHello[:0]
	}
}

func (a *agent) readTwoHops(n *neighbor, hello message, until time.Duration) {
	size, stated := hello.entryLen(), a.metric.prices(hello)
	deferred := a.defers(hello)
	for links := hello.body()[helloHeaderLen:]; len(links) > 0; {
		code, entries, rest := nextLinkMessage(links)
		links = rest
		for ; code.valid() && len(entries) > 0; entries = entries[size:] {
			switch main := a.mainAddr(readAddr(entries)); {
			case main == a.addr:
			case code.neighborType() == notNeigh:
				a.withdraw(&n.twoHop, main.host())
			default:
				cost := a.metric.entryCost(entries, stated)
				if deferred {
					cost = a.deferCost(&n.twoHop, main.host(), cost)
				}
				if changed, added := a.putArc(&n.twoHop, main.host(), cost, until); changed != nil {
					a.routing.arcChanged(n.node.id, changed.To, changed.Cost)
					if added {
						a.arcAdded(n.node.id, changed.To)
						a.relays.stale = true
					}
				}
			}
		}
	}
}

// repriceTwoHops takes the costs in a neighbour's TC, unless a later HELLO has overtaken it.
// With duration a HELLO goes with every change.
func (a *agent) repriceTwoHops(n *neighbor, tc message) {
	if !a.metric.prices(tc) || a.metric.aging != nil || newer(n.costsSeq, tc.seq()) {
		return
	}
	n.costsSeq = tc.seq()
	for entries := tc.body()[tcHeaderLen:]; len(entries) > 0; entries = entries[addrLen+detailLen:] {
		at, found := a.search(&n.twoHop, readAddr(entries).host())
		if cost := a.metric.entryCost(entries, true); found && n.twoHop.arcs[at].Cost != cost {
			n.twoHop.arcs[at].Cost, n.lastHello = cost, n.lastHello[:0]
			a.routing.arcChanged(n.node.id, n.twoHop.arcs[at].To, cost)
		}
	}
}

func (a *agent) purgeTwoHops(n *neighbor) (next time.Duration) {
	return a.purge(&n.twoHop, func(to id) {
		a.relays.stale, n.lastHello = true, n.lastHello[:0]
		a.arcRemoved(n.node.id, to)
	})
}

func (a *agent) expireNeighbors() {
	a.neighbors = slices.DeleteFunc(a.neighbors, func(n *neighbor) bool {
		a.reviewNeighbor(n)
		if len(n.links) == 0 {
			a.dropTwoHops(n)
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
