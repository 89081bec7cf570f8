// Package packet reads and writes the few headers that the testbed must understand. Nothing here
// allocates, and the readers accept packets that a capture has cut short.
package packet

import (
	"encoding/binary"
	"net/netip"
)

// Header lengths.
const (
	EthernetLen = 14
	IPv4Len     = 20
	IPv6Len     = 40
	UDPLen      = 8
)

// EtherTypes.
const (
	TypeIPv4 = 0x0800
	TypeARP  = 0x0806
	TypeIPv6 = 0x86dd
)

// IP protocol numbers.
const (
	ProtoICMP   = 1
	ProtoIGMP   = 2
	ProtoTCP    = 6
	ProtoUDP    = 17
	ProtoICMPv6 = 58
)

// IP is an IPv4 or IPv6 packet.
type IP struct {
	Src, Dst netip.Addr
	Protocol uint8 // for IPv6, the one behind the extension headers
	TTL      uint8
	ID       uint32 // the IPv4 identification, or that of an IPv6 fragment header
	Offset   int    // of this fragment; Payload starts with a transport header only at 0
	Length   int    // of the whole packet, as its header states
	Payload  []byte // what is there of it, without link-layer padding
}

// ParseEthernet reads the IP packet in an Ethernet frame.
func ParseEthernet(frame []byte) (IP, bool) {
	if len(frame) < EthernetLen {
		return IP{}, false
	}
	if kind := binary.BigEndian.Uint16(frame[12:]); kind != TypeIPv4 && kind != TypeIPv6 {
		return IP{}, false
	}
	return ParseIP(frame[EthernetLen:])
}

// ParseIP reads an IP packet of either version. It does not verify checksums.
func ParseIP(b []byte) (IP, bool) {
	switch {
	case len(b) >= IPv4Len && b[0]>>4 == 4:
		return parseIPv4(b)
	case len(b) >= IPv6Len && b[0]>>4 == 6:
		return parseIPv6(b)
	}
	return IP{}, false
}

func parseIPv4(b []byte) (IP, bool) {
	header, length := int(b[0]&0x0f)*4, int(binary.BigEndian.Uint16(b[2:]))
	if header < IPv4Len || header > len(b) || length < header {
		return IP{}, false
	}
	return IP{
		Src:      netip.AddrFrom4([4]byte(b[12:])),
		Dst:      netip.AddrFrom4([4]byte(b[16:])),
		Protocol: b[9],
		TTL:      b[8],
		ID:       uint32(binary.BigEndian.Uint16(b[4:])),
		Offset:   int(binary.BigEndian.Uint16(b[6:])&0x1fff) * 8,
		Length:   length,
		Payload:  b[header:min(length, len(b))],
	}, true
}

// IPv6 extension headers.
const (
	hopByHop    = 0
	routing     = 43
	fragment    = 44
	destination = 60
)

func parseIPv6(b []byte) (IP, bool) {
	ip := IP{
		Src:      netip.AddrFrom16([16]byte(b[8:])),
		Dst:      netip.AddrFrom16([16]byte(b[24:])),
		Protocol: b[6],
		TTL:      b[7],
		Length:   IPv6Len + int(binary.BigEndian.Uint16(b[4:])),
	}
	rest := b[IPv6Len:min(ip.Length, len(b))]
	for len(rest) >= 8 && ip.Offset == 0 {
		size := 8
		switch ip.Protocol {
		case hopByHop, routing, destination:
			size += int(rest[1]) * 8
		case fragment:
			ip.Offset = int(binary.BigEndian.Uint16(rest[2:]) &^ 7)
			ip.ID = binary.BigEndian.Uint32(rest[4:])
		default:
			ip.Payload = rest
			return ip, true
		}
		ip.Protocol, rest = rest[0], rest[min(size, len(rest)):]
	}
	ip.Payload = rest
	return ip, true
}

// AppendIPv4 appends the header of an unfragmented IPv4 packet with a payload of the given size.
func AppendIPv4(b []byte, src, dst netip.Addr, protocol, ttl uint8, id uint16, size int) []byte {
	header := [IPv4Len]byte{0: 0x45, 8: ttl, 9: protocol}
	binary.BigEndian.PutUint16(header[2:], uint16(IPv4Len+size))
	binary.BigEndian.PutUint16(header[4:], id)
	*(*[4]byte)(header[12:]) = src.As4()
	*(*[4]byte)(header[16:]) = dst.As4()
	binary.BigEndian.PutUint16(header[10:], Checksum(0, header[:]))
	return append(b, header[:]...)
}

// Checksum is the Internet checksum (RFC 1071) of b, starting from a partial sum.
func Checksum(sum uint64, b []byte) uint16 {
	for ; len(b) >= 4; b = b[4:] {
		sum += uint64(binary.BigEndian.Uint32(b))
	}
	for i, last := range b {
		sum += uint64(last) << (24 - 8*i)
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
