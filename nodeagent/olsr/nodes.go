package olsr

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/leastcost"
)

// The bounds of the tables. What does not fit is ignored, and logged.
const (
	maxNodes      = 1 << 16 // addresses and networks
	maxLinks      = 1 << 12
	maxArcs       = 1 << 12 // in each set of one originator
	maxDuplicates = 1 << 8  // of one originator; the oldest gives way
)

// addr is an IPv4 address.
type addr uint32

func readAddr(b []byte) addr { return addr(binary.BigEndian.Uint32(b)) }

func (a addr) network(length int) prefix { return prefix(a)<<8 | prefix(length) }
func (a addr) host() prefix              { return a.network(32) }

func (a addr) ip() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(a >> 24), byte(a >> 16), byte(a >> 8), byte(a)})
}

// prefix is an address and a length: anything that a route can lead to.
type prefix uint64

func (p prefix) addr() addr       { return addr(p >> 8) }
func (p prefix) length() int      { return int(uint8(p)) }
func (p prefix) ip() netip.Prefix { return netip.PrefixFrom(p.addr().ip(), p.length()) }

// id numbers the nodes densely, so that the algorithms index slices.
type id = leastcost.ID

const self id = 0

// node is all that is known under one prefix: a router, an interface of one, or a network.
type node struct {
	prefix prefix
	id     id
	local  bool   // our own address or network, which needs no route
	ansn   uint16 // of its topology tuples

	link     *link     // to the interface with this address
	neighbor *neighbor // with this main address
	delivery *delivery // with etx: of this interface's HELLOs. It outlasts a link that comes and goes

	duplicates []duplicate
	topology   arcSet       // from its TCs
	attached   *attachments // or nil

	sources []id // the origin of each two-hop or topology tuple that leads here
}

type nodeTable struct {
	byID     []*node         // a free id holds an empty node
	expiry   []time.Duration // by id: when the first tuple from its TCs, MIDs and HNAs expires
	byPrefix map[prefix]*node
	recent   [256]*node // by the address's last byte: spares most map look-ups
	free     []id
	kept     int  // by the last collection
	aliases  bool // a MID has been heard
}

func (t *nodeTable) find(p prefix) *node {
	slot := &t.recent[uint8(p.addr())]
	if *slot == nil || (*slot).prefix != p {
		*slot = t.byPrefix[p]
	}
	return *slot
}

// intern finds or adds a node. It returns nil if the table is full.
func (a *agent) intern(p prefix) *node {
	t := &a.nodes
	if n := t.find(p); n != nil {
		return n
	}
	if len(t.byPrefix) == maxNodes {
		a.overflow("table of addresses")
		return nil
	}
	n := &node{prefix: p, id: id(len(t.byID))}
	if last := len(t.free) - 1; last >= 0 {
		n.id, t.free = t.free[last], t.free[:last]
		t.byID[n.id] = n
	} else {
		t.byID, t.expiry = append(t.byID, n), append(t.expiry, never)
		a.routing.grow()
	}
	if t.byPrefix == nil {
		t.byPrefix = map[prefix]*node{}
	}
	t.byPrefix[p] = n
	return n
}

// collectNodes forgets the nodes that no tuple mentions, once the table has doubled or is full.
func (a *agent) collectNodes() {
	const worthwhile = 256
	t := &a.nodes
	if len(t.byPrefix) < min(max(2*t.kept, worthwhile), maxNodes) {
		return
	}
	a.updateRoutes() // a forgotten node must have no route left
	mentioned := make([]bool, len(t.byID))
	mention := func(set *arcSet) {
		for _, arc := range set.arcs {
			mentioned[arc.To] = true
		}
	}
	for _, n := range t.byID {
		mention(&n.topology)
		if n.attached != nil {
			mention(&n.attached.interfaces)
			mention(&n.attached.networks)
		}
		if n.neighbor != nil {
			mention(&n.neighbor.twoHop)
		}
	}
	for _, n := range t.byID {
		if t.byPrefix[n.prefix] == n && !mentioned[n.id] && n.idle(a.now) {
			delete(t.byPrefix, n.prefix)
			t.byID[n.id] = &node{id: n.id}
			t.free = append(t.free, n.id)
		}
	}
	clear(t.recent[:])
	t.kept = len(t.byPrefix)
}

func (n *node) idle(now time.Duration) bool {
	remembered := len(n.duplicates) > 0 && n.duplicates[len(n.duplicates)-1].until > now
	return !n.local && !remembered && n.link == nil && n.neighbor == nil &&
		len(n.topology.arcs) == 0 && (n.attached == nil || len(n.attached.interfaces.arcs)+len(n.attached.networks.arcs) == 0)
}
