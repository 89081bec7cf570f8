// Package address maps node numbers to addresses and back. Every address of node i shows i+1.
package address

import (
	"encoding/binary"
	"net/netip"
)

// Interface is the name of the one radio interface in every node.
const Interface = "wlan0"

// MTU is the largest packet of a node's IP stack.
const MTU = 1500

// ShimRoom is how much longer a source-routing agent may make a packet. 802.11 has room for it.
const ShimRoom = 300

// MaxNodes is how many nodes the subnet holds.
const MaxNodes = 1<<16 - 2

// The subnets that hold all nodes.
var (
	Subnet4 = netip.MustParsePrefix("10.77.0.0/16")
	Subnet6 = netip.MustParsePrefix("fd77::/64")
)

// MAC is an Ethernet address.
type MAC [6]byte

// Broadcast is the MAC address of all nodes.
var Broadcast = MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

// IsGroup reports whether m is a broadcast or multicast address.
func (m MAC) IsGroup() bool { return m[0]&1 != 0 }

// MACOf returns 02:77:00:00:00:01 for node 0.
func MACOf(node int) MAC {
	return MAC{0x02, 0x77, 0, 0, byte((node + 1) >> 8), byte(node + 1)}
}

// IPv4 returns 10.77.0.1 for node 0.
func IPv4(node int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 77, byte((node + 1) >> 8), byte(node + 1)})
}

// IPv6 returns fd77::1 for node 0.
func IPv6(node int) netip.Addr {
	return netip.AddrFrom16([16]byte{0xfd, 0x77, 14: byte((node + 1) >> 8), 15: byte(node + 1)})
}

// LinkLocal returns fe80::77:ff:fe00:1 for node 0: the EUI-64 form of its MAC address, which some
// daemons derive for themselves.
func LinkLocal(node int) netip.Addr {
	return netip.AddrFrom16([16]byte{
		0xfe, 0x80, 9: 0x77, 11: 0xff, 12: 0xfe, 14: byte((node + 1) >> 8), 15: byte(node + 1),
	})
}

// NodeOfMAC is the inverse of MACOf. The caller checks the number against its lab's size.
func NodeOfMAC(m MAC) (node int, ok bool) {
	node = int(binary.BigEndian.Uint16(m[4:])) - 1
	return node, node >= 0 && node < MaxNodes && m == MACOf(node)
}

// NodeOfIP is the inverse of IPv4, IPv6 and LinkLocal. The caller checks the number against its
// lab's size.
func NodeOfIP(ip netip.Addr) (node int, ok bool) {
	raw := ip.As16()
	node = int(binary.BigEndian.Uint16(raw[14:])) - 1
	if node < 0 || node >= MaxNodes {
		return 0, false
	}
	if ip.Is4() {
		return node, ip == IPv4(node)
	}
	ip = ip.WithZone("")
	return node, ip == IPv6(node) || ip == LinkLocal(node)
}
