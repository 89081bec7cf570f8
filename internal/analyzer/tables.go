package analyzer

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
)

// tables is all nodes' routes, arranged by destination, and the cycles in them.
type tables struct {
	nodes        int
	loops        *loopLog
	destinations map[netip.Prefix]*destination
	roots        []*destination        // those within no other
	divided      map[netip.Prefix]bool // prefixes with a destination inside
	byNode       []*destination        // each node's IPv4 address
	book         *routeBook

	// Changes with one stamp are judged together: what holds for no time is not a loop.
	changed   []tableChange
	changedAt time.Duration
	onChange  func(d *destination, node int)
	isWatched func() bool // onChange has a use for changes
	openCount int         // of loops

	cameFrom []int // for searches; nobody between them
	queue    []int
}

// destination is the addresses of a prefix that no longer known prefix holds. Every node forwards
// all of them in the same way.
type destination struct {
	prefix   netip.Prefix
	owner    int // the node with this address, or nobody
	parent   *destination
	children []*destination
	routes   versions // for just this prefix
	open     []*episode
	book     *routeBook
}

type tableChange struct {
	*destination
	node int
}

func newTables(nodes int, loops *loopLog) *tables {
	t := &tables{
		onChange: func(*destination, int) {}, isWatched: func() bool { return false }, book: newRouteBook(nodes),
		nodes: nodes, loops: loops, destinations: map[netip.Prefix]*destination{},
		divided: map[netip.Prefix]bool{}, cameFrom: slices.Repeat([]int{nobody}, nodes),
	}
	for node := range nodes {
		t.byNode = append(t.byNode, t.add(netip.PrefixFrom(address.IPv4(node), 32), node, nil))
		t.add(netip.PrefixFrom(address.IPv6(node), 128), node, nil)
	}
	return t
}

func (t *tables) add(prefix netip.Prefix, owner int, parent *destination) *destination {
	d := &destination{prefix: prefix, owner: owner, parent: parent, book: t.book}
	siblings := &t.roots
	if parent != nil {
		siblings = &parent.children
	}
	if !prefix.IsSingleIP() {
		*siblings = slices.DeleteFunc(*siblings, func(other *destination) bool {
			inside := prefix.Contains(other.prefix.Addr())
			if inside {
				other.parent, d.children = d, append(d.children, other)
			}
			return inside
		})
	}
	*siblings = append(*siblings, d)
	t.destinations[prefix] = d
	for bits := prefix.Bits() - 1; bits >= 0; bits-- {
		wider := netip.PrefixFrom(prefix.Addr(), bits).Masked()
		if t.divided[wider] {
			break
		}
		t.divided[wider] = true
	}
	return d
}

func (t *tables) find(prefix netip.Prefix) *destination {
	if node, ok := address.NodeOfIP(prefix.Addr()); ok && node < t.nodes && t.byNode[node].prefix == prefix {
		return t.byNode[node]
	}
	return t.destinations[prefix]
}

// longest finds the longest known prefix of an address, up to so many bits.
func (t *tables) longest(addr netip.Addr, bits int) *destination {
	for ; bits >= 0; bits-- {
		if d := t.destinations[netip.PrefixFrom(addr, bits).Masked()]; d != nil {
			return d
		}
	}
	return nil
}

// destinationOf names a packet's destination as a table loop would.
func (t *tables) destinationOf(addr netip.Addr) netip.Prefix {
	if d := t.longest(addr, addr.BitLen()); d != nil {
		return d.prefix
	}
	return netip.PrefixFrom(addr, addr.BitLen())
}

func (t *tables) change(e evidence.Event) {
	prefix := e.Route.Prefix.Masked()
	if addr := prefix.Addr(); !prefix.IsValid() || addr.IsMulticast() || addr.Is6() && addr.IsLinkLocalUnicast() {
		return
	}
	t.findLoops(e.At)
	t.changedAt = e.At
	d := t.find(prefix)
	if d == nil {
		d = t.add(prefix, nobody, t.longest(prefix.Addr(), prefix.Bits()))
		if d.parent != nil {
			// These addresses share their parent's loops, and may have been the last that it had.
			for _, loop := range d.parent.open {
				t.changed = append(t.changed, tableChange{d, loop.nodes[0]}, tableChange{d.parent, loop.nodes[0]})
			}
		}
	}
	r := noRoute
	if e.Kind == evidence.RouteSet {
		r = t.book.idOf(e.Node, e.Route)
	}
	if d.routes.set(e.Node, t.nodes, r, e.At) {
		t.markChanged(d, e.Node)
	}
}

// markChanged passes over what cannot matter: a route without a next hop opens no loop. So a subnet
// that is on-link in every node costs nothing for each address in it.
func (t *tables) markChanged(d *destination, node int) {
	if t.openCount > 0 || len(d.routeAt(node).next) > 0 {
		t.changed = append(t.changed, tableChange{d, node})
	} else if !t.isWatched() {
		return
	}
	t.onChange(d, node)
	for _, child := range d.children {
		if child.routes.current(node) == noRoute {
			t.markChanged(child, node)
		}
	}
}

// routeAt is the node's longest match.
func (d *destination) routeAt(node int) route { return d.book.routes[d.matchAt(node)] }

func (d *destination) matchAt(node int) routeID {
	if node == d.owner {
		return noRoute
	}
	for ; d != nil; d = d.parent {
		if r := d.routes.current(node); r != noRoute {
			return r
		}
	}
	return noRoute
}

// isCovered says that longer prefixes hold all addresses of this one, as 0/1 and 128/1 do of 0/0.
func (t *tables) isCovered(prefix netip.Prefix) bool {
	if prefix.IsSingleIP() || !t.divided[prefix] {
		return false
	}
	bits, raw := prefix.Bits(), prefix.Addr().AsSlice()
	raw[bits/8] |= 0x80 >> (bits % 8)
	upper, _ := netip.AddrFromSlice(raw)
	for _, addr := range [...]netip.Addr{prefix.Addr(), upper} {
		if half := netip.PrefixFrom(addr, bits+1); t.destinations[half] == nil && !t.isCovered(half) {
			return false
		}
	}
	return true
}

// findLoops judges the changes from before now.
func (t *tables) findLoops(now time.Duration) {
	if len(t.changed) == 0 || now <= t.changedAt {
		return
	}
	for _, c := range t.changed {
		d, suspects := c.destination, []int{c.node}
		covered := t.isCovered(d.prefix)
		d.open = slices.DeleteFunc(d.open, func(e *episode) bool {
			if !covered && d.holds(e.nodes) {
				return false
			}
			e.tablesUntil = t.changedAt
			t.openCount--
			suspects = append(suspects, e.nodes...) // with multipath, a longer cycle may remain
			return true
		})
		if !covered {
			t.openLoops(d, suspects)
		}
	}
	t.changed = t.changed[:0]
}

func (d *destination) holds(ring []int) bool {
	for i, node := range ring {
		if !slices.Contains(d.routeAt(node).next, ring[(i+1)%len(ring)]) {
			return false
		}
	}
	return true
}

// openLoops gives each next hop of these nodes that lies on a cycle one open loop.
func (t *tables) openLoops(d *destination, nodes []int) {
	for _, node := range nodes {
		for _, next := range d.routeAt(node).next {
			known := slices.ContainsFunc(d.open, func(e *episode) bool {
				i := slices.Index(e.nodes, node)
				return i >= 0 && e.nodes[(i+1)%len(e.nodes)] == next
			})
			if known || d.endsPlainly(next) {
				continue
			}
			if ring := t.shortestRing(d, node, next); ring != nil {
				d.open = append(d.open, t.loops.enterTables(t.loops.cycleOf(d.prefix, ring), t.changedAt))
				t.openCount++
			}
		}
	}
}

// endsPlainly says that single next hops lead from a node to an end, as they nearly always do.
func (d *destination) endsPlainly(node int) bool {
	const longestWalk = 255
	for range min(d.book.nodes, longestWalk) {
		if node = int(d.matchAt(node) - viaFirstNode); node < 0 || node >= d.book.nodes {
			return node < 0
		}
	}
	return false
}

// shortestRing searches breadth first for a way from next back to node.
func (t *tables) shortestRing(d *destination, node, next int) (ring []int) {
	t.queue, t.cameFrom[next] = append(t.queue[:0], next), node
	for i := 0; i < len(t.queue) && t.cameFrom[node] == nobody; i++ {
		for _, hop := range d.routeAt(t.queue[i]).next {
			if t.cameFrom[hop] == nobody {
				t.queue, t.cameFrom[hop] = append(t.queue, hop), t.queue[i]
			}
		}
	}
	if t.cameFrom[node] != nobody {
		for hop := t.cameFrom[node]; hop != node; hop = t.cameFrom[hop] {
			ring = append(ring, hop)
		}
		ring = append(ring, node)
		slices.Reverse(ring)
	}
	for _, hop := range t.queue {
		t.cameFrom[hop] = nobody
	}
	return ring
}
