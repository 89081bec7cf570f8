package packet

import (
	"encoding/binary"
	"net/netip"
)

// What an IP stack does to packets, for nodes that have no kernel.

// LowerTTL takes a hop off a packet of either version.
func LowerTTL(ip []byte) {
	if ip[0]>>4 == 6 {
		ip[7]--
		return
	}
	ip[8]--
	ip[10], ip[11] = 0, 0
	binary.BigEndian.PutUint16(ip[10:], Checksum(0, ip[:ip[0]&0x0f*4]))
}

// IsIPv4Of reports whether a frame holds an IPv4 packet of a protocol.
func IsIPv4Of(frame []byte, protocol uint8) bool {
	return len(frame) >= EthernetLen+IPv4Len && binary.BigEndian.Uint16(frame[12:]) == TypeIPv4 && frame[EthernetLen+9] == protocol
}

// IsUDPTo reports whether a frame holds an IPv4 datagram for a port.
func IsUDPTo(frame []byte, port uint16) bool {
	if !IsIPv4Of(frame, ProtoUDP) {
		return false
	}
	udp := EthernetLen + int(frame[EthernetLen]&0x0f)*4
	return len(frame) >= udp+UDPLen && binary.BigEndian.Uint16(frame[udp+2:]) == port
}

// AppendDatagram is AppendUDP for either version. IPv6 has no id.
func AppendDatagram(b []byte, src, dst netip.AddrPort, ttl uint8, id uint16, payload []byte) []byte {
	if dst.Addr().Is4() {
		return AppendUDP(b, src, dst, ttl, id, payload)
	}
	start := len(b)
	b = appendIPv6(b, src.Addr(), dst.Addr(), ProtoUDP, ttl)
	for _, word := range [...]uint16{src.Port(), dst.Port(), uint16(UDPLen + len(payload)), 0} {
		b = binary.BigEndian.AppendUint16(b, word)
	}
	b = append(b, payload...)
	finishIPv6(b[start:], 6)
	return b
}

// AppendEcho appends a whole packet of either version that holds an echo message.
func AppendEcho(b []byte, src, dst netip.Addr, ttl uint8, id uint16, echo Echo) []byte {
	if dst.Is4() {
		return echo.Append(AppendIPv4(b, src, dst, ProtoICMP, ttl, id, EchoLen+len(echo.Payload)), false)
	}
	start := len(b)
	b = echo.Append(appendIPv6(b, src, dst, ProtoICMPv6, ttl), true)
	finishIPv6(b[start:], 2)
	return b
}

func appendIPv6(b []byte, src, dst netip.Addr, protocol, ttl uint8) []byte {
	from, to := src.As16(), dst.As16()
	return append(append(append(b, 0x60, 0, 0, 0, 0, 0, protocol, ttl), from[:]...), to[:]...)
}

// finishIPv6 fills in the length, and the checksum at an offset in the payload.
func finishIPv6(ip []byte, checksumAt int) {
	size := len(ip) - IPv6Len
	binary.BigEndian.PutUint16(ip[4:], uint16(size))
	sum := Checksum(uint64(ip[6])+uint64(size), ip[8:]) // the addresses stand just before the payload
	if sum == 0 {
		sum = 0xffff
	}
	binary.BigEndian.PutUint16(ip[IPv6Len+checksumAt:], sum)
}
