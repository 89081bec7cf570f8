package packet

import "encoding/binary"

// TypeNotice is the EtherType of a notice: an IPv4 unicast that was never acknowledged, on its way
// back to the agent of its sender. It is IEEE 802's second type for local experiments, which no IP
// stack takes. The rest of the frame is as it was sent, and it has no Trailer.
const TypeNotice = 0x88b6

// IsIPv4 reports whether an Ethernet frame holds an IPv4 packet.
func IsIPv4(frame []byte) bool {
	return len(frame) >= EthernetLen+IPv4Len && binary.BigEndian.Uint16(frame[12:]) == TypeIPv4 && frame[EthernetLen]>>4 == 4
}

// MakeNotice turns a frame into the notice of its failure.
func MakeNotice(frame []byte) { binary.BigEndian.PutUint16(frame[12:], TypeNotice) }
