package packet

import "encoding/binary"

// TCPLen is the size of a TCP header without options.
const TCPLen = 20

// TCP is the start of a segment's header.
type TCP struct{ SrcPort, DstPort uint16 }

// TCP reads the segment in a packet.
func (ip *IP) TCP() (TCP, bool) {
	b := ip.Payload
	if ip.Protocol != ProtoTCP || ip.Offset != 0 || len(b) < TCPLen {
		return TCP{}, false
	}
	return TCP{SrcPort: binary.BigEndian.Uint16(b), DstPort: binary.BigEndian.Uint16(b[2:])}, true
}
