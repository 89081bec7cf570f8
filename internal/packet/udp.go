package packet

import (
	"encoding/binary"
	"net/netip"
)

// UDP is a datagram.
type UDP struct {
	SrcPort, DstPort uint16
	Payload          []byte
}

// UDP reads the datagram in a packet.
func (ip *IP) UDP() (UDP, bool) {
	b := ip.Payload
	if ip.Protocol != ProtoUDP || ip.Offset != 0 || len(b) < UDPLen {
		return UDP{}, false
	}
	length := int(binary.BigEndian.Uint16(b[4:]))
	if length < UDPLen {
		return UDP{}, false
	}
	return UDP{
		SrcPort: binary.BigEndian.Uint16(b),
		DstPort: binary.BigEndian.Uint16(b[2:]),
		Payload: b[UDPLen:min(length, len(b))],
	}, true
}

// AppendUDP appends a whole IPv4 packet that holds one datagram.
func AppendUDP(b []byte, src, dst netip.AddrPort, ttl uint8, id uint16, payload []byte) []byte {
	size := UDPLen + len(payload)
	b = AppendIPv4(b, src.Addr(), dst.Addr(), ProtoUDP, ttl, id, size)
	start := len(b)
	b = binary.BigEndian.AppendUint16(b, src.Port())
	b = binary.BigEndian.AppendUint16(b, dst.Port())
	b = binary.BigEndian.AppendUint16(b, uint16(size))
	b = append(append(b, 0, 0), payload...)
	// The two addresses of the pseudo-header stand just before the datagram.
	sum := Checksum(ProtoUDP+uint64(size), b[start-8:])
	if sum == 0 {
		sum = 0xffff // 0 would mean "no checksum"
	}
	binary.BigEndian.PutUint16(b[start+6:], sum)
	return b
}
