package analyzer

import "time"

// keptVersions is how many of a node's routes for one prefix are remembered, to trace a loop back.
const keptVersions = 12

// versions holds the nodes' routes for one prefix, and those that they had before. Full tables make
// nodes squared of them, so they are small and free of pointers.
type versions struct {
	// While few nodes have a route, as under an on-demand protocol, slots tells where each one's is.
	// Once dense, a node's slot is its number.
	slots   map[int]int
	dense   bool
	latest  []routeID // by slot; apart from pasts, since walks read nothing else
	pasts   []past    // by slot
	earlier []version
}

// past tells since when a node has had its latest route, and where its earlier ones are.
type past struct {
	since   time.Duration
	last    int32 // in versions.earlier
	changes uint8 // counted up to one more than are kept
}

// version is an earlier route. Those of one node form a ring, in which the oldest follows the last.
type version struct {
	since time.Duration
	route routeID
	next  int32
}

func (v *versions) slotOf(node int) (slot int, found bool) {
	if v.dense {
		return node, true
	}
	slot, found = v.slots[node]
	return slot, found
}

// current is noRoute if the node has none for just this prefix.
func (v *versions) current(node int) routeID {
	if slot, found := v.slotOf(node); found {
		return v.latest[slot]
	}
	return noRoute
}

// set says whether packets now go another way. A new metric alone is no change.
func (v *versions) set(node, nodes int, r routeID, at time.Duration) bool {
	if v.current(node) == r {
		return false
	}
	slot, found := v.slotOf(node)
	if !found {
		slot = v.makeSlot(node, nodes)
	}
	p := &v.pasts[slot]
	if p.changes > 0 {
		v.keep(p, v.latest[slot])
	}
	v.latest[slot], p.since, p.changes = r, at, min(p.changes+1, keptVersions+1)
	return true
}

func (v *versions) makeSlot(node, nodes int) int {
	if len(v.slots) < nodes/8 {
		if v.slots == nil {
			v.slots = map[int]int{}
		}
		v.slots[node], v.latest, v.pasts = len(v.latest), append(v.latest, noRoute), append(v.pasts, past{})
		return v.slots[node]
	}
	latest, pasts := make([]routeID, nodes), make([]past, nodes)
	for other, slot := range v.slots {
		latest[other], pasts[other] = v.latest[slot], v.pasts[slot]
	}
	v.slots, v.dense, v.latest, v.pasts = nil, true, latest, pasts
	return node
}

// keep adds the route that is being replaced to a node's ring, over the oldest if that is full.
func (v *versions) keep(p *past, r routeID) {
	if p.changes < keptVersions {
		added := int32(len(v.earlier))
		if v.earlier = append(v.earlier, version{next: added}); p.changes > 1 {
			v.earlier[added].next, v.earlier[p.last].next = v.earlier[p.last].next, added
		} else {
			p.last = added
		}
	}
	p.last = v.earlier[p.last].next
	v.earlier[p.last].since, v.earlier[p.last].route = p.since, r
}

// asOf gives since as -1 if the node had never had a route by then.
func (v *versions) asOf(node int, at time.Duration) (r routeID, since time.Duration, known bool) {
	slot, found := v.slotOf(node)
	if !found || v.pasts[slot].changes == 0 {
		return noRoute, -1, true
	}
	p := v.pasts[slot]
	if p.since <= at {
		return v.latest[slot], p.since, true
	}
	r, since, known = noRoute, -1, p.changes <= keptVersions
	for i, left := p.last, min(p.changes, keptVersions)-1; left > 0; left-- {
		if i = v.earlier[i].next; v.earlier[i].since <= at {
			r, since, known = v.earlier[i].route, v.earlier[i].since, true
		}
	}
	return r, since, known
}

// pastRoute is a node's longest match at a time.
type pastRoute struct {
	route
	since time.Duration // -1 if the node had never had one
	known bool
}

func (d *destination) routeAsOf(node int, at time.Duration) pastRoute {
	found := pastRoute{since: -1, known: true}
	for ; d != nil; d = d.parent {
		r, since, known := d.routes.asOf(node, at)
		if !known {
			return pastRoute{}
		}
		if found.since = max(found.since, since); r != noRoute {
			found.route = d.book.routes[r]
			break
		}
	}
	return found
}
