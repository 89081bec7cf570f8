package aodv

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
)

// Unrouted implements [nodeagent.OnDemand].
func (a *agent) Unrouted(now time.Duration, b []byte) {
	a.timers.Enter(now)
	ip, ok := packet.ParseIP(b)
	if !ok || !ip.Dst.Is4() || !addrOf(ip.Dst).isUnicast() || addrOf(ip.Dst) == a.self {
		return
	}
	dest := addrOf(ip.Dst)
	switch r := a.routes[dest]; {
	case r.valid() && r.installed: // the packet was already on its way up
		a.forward(r, b)
	case r.valid():
		a.buffer.Add(now, ip.Dst, b)
		if a.trusts(r.next) {
			a.install(r)
		} else {
			a.probe(r.next)
		}
	case addrOf(ip.Src) == a.self:
		a.buffer.Add(now, ip.Dst, b)
		a.discover(dest)
	default:
		a.refuse(dest)
	}
}

// Carried implements [nodeagent.TrafficWatcher].
func (a *agent) Carried(now time.Duration, src, dst netip.Addr) {
	a.timers.Enter(now)
	if src.Is4() && dst.Is4() && !a.quiet() {
		a.carry(addrOf(src), addrOf(dst))
	}
}

func (a *agent) forward(r *route, b []byte) {
	a.host.Send(r.next.addr.ip(), b)
	a.carry(source(b), r.dest)
}

// source reads it from a packet that is known to be IPv4.
func source(b []byte) addr { return addr(binary.BigEndian.Uint32(b[12:])) }

// carry keeps the routes of a data packet alive (6.2).
func (a *agent) carry(src, dest addr) {
	until := a.now() + a.ActiveRouteTimeout
	if r := a.routes[dest]; r.valid() && r.installed {
		r.usedUntil = until
		r.prolong(until)
		a.keepNeighbor(r.next, until)
		a.expectHello(r.next)
		a.recheck(r.next)
	} else if dest != a.self {
		return
	}
	if back := a.routes[src]; back.valid() {
		// The packet may have come another way. Then the next hop will delete its entry, and this
		// route must end first.
		back.expires = max(back.expires, min(until, back.backed+a.DeletePeriod/2))
		a.keepNeighbor(back.next, until)
	}
	a.stayActive(until)
}

func (a *agent) keepNeighbor(n *neighbor, until time.Duration) {
	if r := a.routes[n.addr]; r.direct() {
		r.expires = max(r.expires, until)
	}
}

// reroute deals with the packets that waited for a next hop which is now lost.
func (a *agent) reroute(dest addr) {
	if a.searches[dest] != nil {
		return
	}
	for _, b := range a.buffer.Take(a.now(), dest.ip()) {
		if source(b) == a.self {
			a.buffer.Add(a.now(), dest.ip(), b)
			a.discover(dest)
		}
	}
}

// bounce tells the sender of a packet that its destination is unreachable (6.3; RFC 792).
func (a *agent) bounce(b []byte) {
	const destinationUnreachable, hostUnreachable, quoted, ttl = 3, 1, 8, 64
	ip, _ := packet.ParseIP(b)
	_, isEcho := packet.ParseEcho(ip.Payload, false)
	if source(b) != a.self || ip.Offset != 0 || ip.Protocol == packet.ProtoICMP && !isEcho {
		return
	}
	headerLen := int(b[0]&0x0f) * 4
	icmp := append([]byte{destinationUnreachable, hostUnreachable, 0, 0, 0, 0, 0, 0}, b[:min(len(b), headerLen+quoted)]...)
	binary.BigEndian.PutUint16(icmp[2:], packet.Checksum(0, icmp))
	a.packetID++
	a.host.Deliver(append(packet.AppendIPv4(nil, ip.Src, ip.Src, packet.ProtoICMP, ttl, a.packetID, len(icmp)), icmp...))
}
