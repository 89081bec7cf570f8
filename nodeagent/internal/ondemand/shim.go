// Package ondemand holds what the protocols that find routes on demand have in common.
package ondemand

import (
	"net/netip"

	"github.com/manetbed/manetbed/internal/shim"
)

// The shim lives in a leaf, so that studies can read frames too.
type (
	// Packet is an IPv4 packet with a shim.
	Packet = shim.Packet
	// Path is a source route.
	Path = shim.Path
)

// MaxBody is [shim.MaxBody].
const MaxBody = shim.MaxBody

// Broadcast is the IP destination of a flood.
var Broadcast = shim.Broadcast

// Own is [shim.Own].
func Own(ip []byte) (Packet, error) { return shim.Own(ip) }

// Control is [shim.Control].
func Control(src, dst netip.Addr, ttl uint8, id uint16) Packet {
	return shim.Control(src, dst, ttl, id)
}

// Parse is [shim.Parse].
func Parse(ip []byte) (Packet, error) { return shim.Parse(ip) }

// ReadPath is [shim.ReadPath].
func ReadPath(path Path, b []byte) (Path, bool) { return shim.ReadPath(path, b) }
