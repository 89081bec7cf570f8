package packet

import "encoding/binary"

// The IP protocols whose packets start with a shim: DSR, and the two numbers for experiments.
const (
	ProtoDSR       = 48
	ProtoLBSR      = 253
	ProtoStability = 254
)

// A shim stands between the IP header and what the packet carried before. It starts as DSR's does:
// the protocol that follows, a byte of its own, and the length of its remainder.
const (
	ShimLen = 4
	// NoNextHeader says that nothing follows: the packet is the routing protocol's own.
	NoNextHeader = 59
)

// HasShim reports whether packets of an IP protocol start with a shim.
func HasShim(protocol uint8) bool {
	return protocol == ProtoDSR || protocol == ProtoLBSR || protocol == ProtoStability
}

// ShimSize is the whole length of the packet's shim, which a capture may have cut short.
func (ip *IP) ShimSize() (size int, ok bool) {
	if !HasShim(ip.Protocol) || !ip.Dst.Is4() || len(ip.Payload) < ShimLen {
		return 0, false
	}
	return ShimLen + int(binary.BigEndian.Uint16(ip.Payload[2:])), true
}

// Unshim makes the packet look as it did before it got its shim. It fails if there is none, or
// nothing behind it.
func (ip *IP) Unshim() bool {
	size, ok := ip.ShimSize()
	if !ok || ip.Payload[0] == NoNextHeader || size > len(ip.Payload) {
		return false
	}
	ip.Protocol, ip.Payload, ip.Length = ip.Payload[0], ip.Payload[size:], ip.Length-size
	return true
}
