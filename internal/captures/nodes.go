package captures

import (
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"strings"

	"github.com/manetbed/manetbed/internal/packet"
)

// node is a MAC address, or a vantage that has none.
type node uint64

const (
	unknown   node = 0
	byAddress node = 1 << 48
	byVantage node = 2 << 48

	unknownName = "?"
	maxNamed    = 1 << 17
)

func nodeAt(mac []byte) node {
	if n := node(be.Uint16(mac))<<32 | node(be.Uint32(mac[2:])); n != 0 {
		return byAddress | n
	}
	return unknown
}

// vantage is one interface of one file.
type vantage struct {
	name string
	// self is the node that captured, or unknown if frames went out under several addresses, as from
	// a bridge or in a merged file.
	self     node
	directed bool
}

func newVantage(number int) *vantage {
	return &vantage{self: byVantage | node(number)}
}

func (v *vantage) learn(p *parcel) {
	v.directed = v.directed || p.direction != undirected
	switch {
	case p.direction != outbound || p.from == unknown:
	case v.self&byVantage != 0:
		v.self = p.from
	case v.self != p.from:
		v.self = unknown
	}
}

// ends completes a hop with what the vantage knows of itself.
func (v *vantage) ends(p *parcel) (from, to node) {
	from, to = p.from, p.to
	if p.direction == outbound && from == unknown {
		from = v.self
	}
	if p.delivery == toHost {
		to = v.self
	}
	return from, to
}

// directory names nodes.
type directory struct {
	names     map[node]string
	addresses map[node]netip.Addr
	// captured holds the nodes of which every arrival is seen.
	captured map[node]bool
}

// learn takes a sender's IP address from ARP, or from a packet that no router would have passed on.
func (dir *directory) learn(p *parcel, d *datagram) {
	var own netip.Addr
	switch b := p.payload; {
	case p.etherType == packet.TypeARP:
		const request = "\x08\x00\x06\x04\x00\x01" // a reply may be a proxy's
		if len(b) >= 18 && string(b[2:8]) == request && nodeAt(b[8:]) == p.from {
			own = netip.AddrFrom4([4]byte(b[14:]))
		}
	case d.Dst.IsLinkLocalMulticast() || d.Dst == limitedBroadcast && !d.shimmed || d.Src.IsLinkLocalUnicast():
		own = d.Src
	}
	if !own.IsValid() || own.IsUnspecified() || p.from == unknown {
		return
	}
	if known, ok := dir.addresses[p.from]; ok && own.Less(known) || !ok && len(dir.addresses) < maxNamed {
		dir.addresses[p.from] = own
	}
}

// enter names the vantages, and the nodes that they are known to be.
func (dir *directory) enter(files []*file) {
	users := map[string]int{}
	for _, f := range files {
		for i, v := range f.vantages {
			v.name = stem(f.Name)
			if len(f.vantages) > 1 && f.devices[i].name != "" {
				v.name = f.devices[i].name
			}
			users[v.name]++
		}
	}
	for _, f := range files {
		for i, v := range f.vantages {
			if users[v.name] > 1 {
				if v.name = f.Name; len(f.vantages) > 1 {
					v.name = fmt.Sprintf("%s:%d", f.Name, i)
				}
			}
			if _, named := dir.names[v.self]; !named && v.self != unknown {
				dir.names[v.self], dir.captured[v.self] = v.name, v.directed
			}
		}
	}
	owners := map[netip.Addr]int{}
	for _, own := range dir.addresses {
		owners[own]++
	}
	for n, own := range dir.addresses {
		if _, named := dir.names[n]; !named && owners[own] == 1 {
			dir.names[n] = own.String()
		}
	}
}

func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	for _, ending := range []string{".pcapng", ".pcap", ".cap"} {
		name = strings.TrimSuffix(name, ending)
	}
	return name
}

func (dir *directory) name(n node) string {
	if name, ok := dir.names[n]; ok {
		return name
	}
	if n == unknown {
		return unknownName
	}
	return net.HardwareAddr(be.AppendUint64(nil, uint64(n))[2:]).String()
}
