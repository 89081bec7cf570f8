package olsr

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// A router's further interfaces (MID) and its networks (HNA) are both attached to it: they are
// reached the way it is, and no path leads through them.

// receiveMID records a router's further interfaces (5.4).
func (a *agent) receiveMID(m message, origin *node) {
	a.nodes.aliases = true
	for body := m.body(); len(body) > 0; body = body[addrLen:] {
		iface := readAddr(body).host()
		a.attach(origin, iface, m)
		if alias := a.nodes.find(iface); alias != nil && !alias.local {
			alias.main, alias.aliasUntil = m.originator(), a.now+m.validity()
		}
	}
	a.purgeAttached(origin)
}

// mainAddr resolves an interface's address (5.5).
func (a *agent) mainAddr(iface addr) addr {
	if a.nodes.aliases {
		if n := a.nodes.find(iface.host()); n != nil && n.aliasUntil > a.now {
			return n.main
		}
	}
	return iface
}

// receiveHNA records a gateway's networks (12.5). It skips an entry whose mask is not a mask, since
// olsrd's gateways put other data there.
func (a *agent) receiveHNA(m message, origin *node) {
	for body := m.body(); len(body) > 0; body = body[networkLen:] {
		mask := readAddr(body[addrLen:])
		if length := bits.OnesCount32(uint32(mask)); mask == netmask(length) {
			a.attach(origin, (readAddr(body) & mask).network(length), m)
		}
	}
	a.purgeAttached(origin)
}

func netmask(length int) addr { return addr(math.MaxUint32) << (32 - length) }

func (a *agent) attach(origin *node, p prefix, m message) {
	if _, added := a.putArc(&origin.attached, p, 0, a.now+m.validity()); added {
		a.routing.stale = true
	}
}

func (a *agent) purgeAttached(origin *node) {
	a.purge(&origin.attached, func(id) { a.routing.stale = true })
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
