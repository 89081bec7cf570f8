package shim

import (
	"net/netip"
	"slices"
)

// Broadcast is the IP destination of a flood.
var Broadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// Path is a source route.
type Path []netip.Addr

// ReadPath appends the addresses in b to a path. It fails unless b holds whole addresses.
func ReadPath(path Path, b []byte) (Path, bool) {
	for ; len(b) >= 4; b = b[4:] {
		path = append(path, netip.AddrFrom4([4]byte(b)))
	}
	return path, len(b) == 0
}

// Append appends the addresses.
func (p Path) Append(b []byte) []byte {
	for _, addr := range p {
		raw := addr.As4()
		b = append(b, raw[:]...)
	}
	return b
}

// Reversed returns a copy that leads the other way.
func (p Path) Reversed() Path {
	back := slices.Clone(p)
	slices.Reverse(back)
	return back
}

// WithoutCycles returns a copy that goes on from each node's last visit.
func (p Path) WithoutCycles() (simple Path) {
	for _, addr := range p {
		if earlier := slices.Index(simple, addr); earlier >= 0 {
			simple = simple[:earlier]
		}
		simple = append(simple, addr)
	}
	return simple
}

// HasLink reports whether the path goes straight from one node to another.
func (p Path) HasLink(from, to netip.Addr) bool {
	for i := 1; i < len(p); i++ {
		if p[i-1] == from && p[i] == to {
			return true
		}
	}
	return false
}
