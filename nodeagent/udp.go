package nodeagent

import (
	"net/netip"

	"github.com/manetbed/manetbed/internal/packet"
)

// UDP returns the payload of a frame's datagram, or nil if it holds none.
func (f Frame) UDP() []byte {
	ip, _ := packet.ParseIP(f.Packet)
	udp, _ := ip.UDP()
	return udp.Payload
}

// UDPPacket makes a packet for [Host.Send], from a node's port to the same port of a neighbour, or
// of all in range if that is the zero Addr. It is never forwarded.
func UDPPacket(from, neighbor netip.Addr, port uint16, payload []byte) []byte {
	if !neighbor.IsValid() {
		neighbor = netip.AddrFrom4([4]byte{255, 255, 255, 255})
	}
	return packet.AppendUDP(nil, netip.AddrPortFrom(from, port), netip.AddrPortFrom(neighbor, port), 1, 0, payload)
}
