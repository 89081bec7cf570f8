package dsr

import (
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/shim"
)

type path = shim.Path

// What the options can state.
const (
	maxHops    = 63 // a request's record holds 62 addresses
	maxSalvage = 15
)

// message is a packet with its DSR options. Only its Packet points into what it was read from.
type message struct {
	shim.Packet
	request    *routeRequest
	replies    []routeReply
	errors     []routeError
	ackRequest *uint16
	acks       []ack
	route      sourceRoute

	// Our own options.
	estimate uint8   // He of the node that sent this request; 0 in a flood
	ticket   *ticket // asks for a receipt
	receipt  *ticket // the end-to-end ACK

	// What section 8.1.6 makes of unknown options.
	foreign     []byte // those that travel on
	unsupported uint8  // the first that asks for an error, or 0
	doomed      bool   // one asks to drop the packet
}

type routeRequest struct {
	id     uint16
	target netip.Addr
	record path // without the initiator
}

type routeReply struct {
	flags uint8
	route path // without the initiator
}

type routeError struct {
	kind, salvage uint8
	from, to      netip.Addr
	detail        []byte
}

// unreachable gives the far end of the broken link, if that is what the error is about.
func (e *routeError) unreachable() (netip.Addr, bool) {
	if e.kind != nodeUnreachable {
		return netip.Addr{}, false
	}
	return netip.AddrFrom4([4]byte(e.detail)), true
}

type ack struct {
	id       uint16
	from, to netip.Addr
}

// sourceRoute is, when zero, that of a packet which goes straight to its destination.
type sourceRoute struct {
	external      uint8 // the F and L bits, in place
	salvage, left uint8
	via           path
}

// ticket numbers a data packet, and stamps each copy with its sender's clock in milliseconds.
type ticket struct {
	number uint32
	stamp  uint16
}

// follow sets a route, from the node that is about to send the message to its destination.
func (m *message) follow(route path, salvage uint8) {
	m.route = sourceRoute{salvage: salvage, left: uint8(len(route) - 2), via: route[1 : len(route)-1]}
	if salvage > 0 {
		m.route.via = route[:len(route)-1]
	}
}

// path gives a unicast's route from its source or salvager, and the index of the node that it is sent to.
func (m *message) path() (route path, at int) {
	route = make(path, 0, len(m.route.via)+2)
	if m.route.salvage == 0 {
		route = append(route, m.Src)
	}
	route = append(append(route, m.route.via...), m.Dst)
	return route, len(route) - 1 - int(m.route.left)
}

func (m *message) nextHop() netip.Addr {
	if m.route.left == 0 {
		return m.Dst
	}
	return m.route.via[len(m.route.via)-int(m.route.left)]
}

// travelled gives the way that a request took to a node.
func (m *message) travelled(to netip.Addr) path {
	return slices.Concat(path{m.Src}, m.request.record, path{to})
}

func hasDuplicates(route path) bool {
	for i, addr := range route {
		if slices.Contains(route[:i], addr) {
			return true
		}
	}
	return false
}
