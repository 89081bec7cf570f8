package captures

import (
	"hash/fnv"
	"net/netip"

	"github.com/manetbed/manetbed/internal/packet"
)

// How much of an IP payload goes into a packet's identity.
const leastKept, mostKept = 8, 256

var limitedBroadcast = netip.AddrFrom4([4]byte{255, 255, 255, 255})

// datagram is an IP packet, less any source route, which changes on the way.
type datagram struct {
	packet.IP
	cut     bool // by the snap length
	shimmed bool
	// followed is false for a broadcast, and for a source-routing protocol's own packet, which may go round.
	followed, toGroup bool
}

func parse(p *parcel) (d datagram, ok bool) {
	if d.IP, ok = packet.ParseIP(p.payload); !ok {
		return d, false
	}
	d.cut = len(p.payload) < d.Length
	d.toGroup = p.delivery == toGroup || d.Dst.IsMulticast() || d.Dst == limitedBroadcast
	d.shimmed = packet.HasShim(d.Protocol) && d.Dst.Is4()
	d.followed = !d.toGroup && (!d.shimmed || d.Offset == 0 && d.Unshim())
	return d, true
}

// audiences holds the destinations that link headers show, and whether only frames for everyone went there.
type audiences map[netip.Addr]bool

func (all audiences) learn(p *parcel, d *datagram) {
	if onlyGroup, known := all[d.Dst]; p.delivery != untold && (onlyGroup || !known && len(all) < maxNamed) {
		all[d.Dst] = p.delivery == toGroup
	}
}

// parse also knows a subnet's broadcast address, in a frame that does not show its addressee.
func (all audiences) parse(p *parcel) (datagram, bool) {
	d, ok := parse(p)
	if ok && p.delivery == untold {
		if onlyGroup, known := all[d.Dst]; onlyGroup || !known && d.Dst.Is4() && d.Dst.As4()[3] == 0xff {
			d.toGroup, d.followed = true, false
		}
	}
	return d, ok
}

func (d *datagram) tooShort() bool { return d.cut && len(d.Payload) < leastKept }

// class separates the packets of which one snap length leaves different amounts.
func (d *datagram) class() int {
	switch {
	case d.shimmed:
		return 0
	case d.Dst.Is4():
		return 1
	}
	return 2
}

// identifier tells packets apart by what routers leave unchanged. It holds how much payload every
// file has kept of each class.
type identifier [3]int

func (kept *identifier) fit(d *datagram) {
	if d.cut && !d.tooShort() {
		kept[d.class()] = min(kept[d.class()], len(d.Payload))
	}
}

// identify also says whether a packet is numbered, so that its source sends no other like it.
func (kept *identifier) identify(d *datagram) (key uint64, numbered bool) {
	const fields = 44
	var b [fields + mostKept]byte
	*(*[16]byte)(b[:]), *(*[16]byte)(b[16:]) = d.Src.As16(), d.Dst.As16()
	le.PutUint32(b[32:], d.ID)
	le.PutUint64(b[36:], uint64(d.Length)<<32|uint64(d.Offset)<<8|uint64(d.Protocol))
	seen := d.IP
	seen.Payload = d.Payload[:min(len(d.Payload), kept[d.class()])]
	size := fields + copy(b[fields:], seen.Payload)
	// A sender's capture may show a checksum that its interface has yet to fill in.
	if d.Offset == 0 && d.Protocol == packet.ProtoUDP {
		clear(b[fields+6:][:2])
	} else if d.Offset == 0 && d.Protocol == packet.ProtoTCP {
		clear(b[fields+16:][:2])
	}
	hash := fnv.New64a()
	hash.Write(b[:size])
	return hash.Sum64(), d.ID != 0 || hasSequence(&seen)
}

func hasSequence(ip *packet.IP) bool {
	if udp, ok := ip.UDP(); ok && udp.DstPort == packet.FlowPort {
		_, ok = packet.ParseFlowHeader(udp.Payload)
		return ok
	}
	_, ok := ip.Echo()
	return ok
}
