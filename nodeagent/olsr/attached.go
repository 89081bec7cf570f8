package olsr

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"time"
)

// A router's further interfaces (MID) and its networks (HNA) are both attached to it: they are
// reached the way it is, and no path leads through them.

// attachments are kept apart from their node, since few nodes have any.
type attachments struct {
	interfaces arcSet  // from its MIDs
	networks   arcSet  // from its HNAs
	owners     []*node // the routers whose interfaces hold this one, the earliest first
}

func (n *node) attachments() *attachments {
	if n.attached == nil {
		n.attached = &attachments{}
	}
	return n.attached
}

// receiveMID records a router's further interfaces (5.4).
func (a *agent) receiveMID(m message, origin *node) {
	a.nodes.aliases = true
	for body := m.body(); len(body) > 0; body = body[addrLen:] {
		if iface := a.attach(&origin.attachments().interfaces, readAddr(body).host(), m); iface != nil {
			iface.attachments().owners = append(iface.attachments().owners, origin)
		}
	}
	a.purgeAnnounced(origin)
}

// mainAddr resolves an interface's address (5.5).
func (a *agent) mainAddr(iface addr) addr {
	if a.nodes.aliases {
		if n := a.nodes.find(iface.host()); n != nil && n.id != self && n.attached != nil && len(n.attached.owners) > 0 {
			return n.attached.owners[0].prefix.addr()
		}
	}
	return iface
}

// neighborWith finds the neighbour that has an interface, by our link to it or else by its MIDs.
func (a *agent) neighborWith(iface addr, l *link) *neighbor {
	if l != nil {
		return l.neighbor
	}
	if main := a.nodes.find(a.mainAddr(iface).host()); main != nil {
		return main.neighbor
	}
	return nil
}

// receiveHNA records a gateway's networks (12.5). It skips an entry whose mask is not a mask, since
// olsrd's gateways put other data there.
func (a *agent) receiveHNA(m message, origin *node) {
	for body := m.body(); len(body) > 0; body = body[networkLen:] {
		mask := readAddr(body[addrLen:])
		if length := bits.OnesCount32(uint32(mask)); mask == netmask(length) {
			a.attach(&origin.attachments().networks, (readAddr(body) & mask).network(length), m)
		}
	}
	a.purgeAnnounced(origin)
}

func netmask(length int) addr { return addr(math.MaxUint32) << (32 - length) }

// attach adds or refreshes a tuple. If the tuple is new, it returns what it leads to.
func (a *agent) attach(set *arcSet, p prefix, m message) *node {
	put, added := a.putArc(set, p, 0, a.now+m.validity())
	if !added {
		return nil
	}
	a.routing.stale, a.routing.gateways = true, true
	return a.nodes.byID[put.To]
}

func (a *agent) purgeAttached(origin *node) (next time.Duration) {
	if origin.attached == nil {
		return never
	}
	next = a.purge(&origin.attached.networks, func(id) { a.routing.stale = true })
	return min(next, a.purge(&origin.attached.interfaces, func(to id) {
		iface := a.nodes.byID[to].attached
		iface.owners = slices.DeleteFunc(iface.owners, func(owner *node) bool { return owner == origin })
		a.routing.stale = true
	}))
}

// sendHNA announces our networks (12.3).
func (a *agent) sendHNA() {
	for networks := range slices.Chunk(a.networks, maxBodyLen/networkLen) {
		body := a.out.body[:0]
		for _, network := range networks {
			body = binary.BigEndian.AppendUint32(body, uint32(network.addr()))
			body = binary.BigEndian.AppendUint32(body, uint32(netmask(network.length())))
		}
		a.originate(typeHNA, a.hnaHold, floodTTL, body)
	}
}
