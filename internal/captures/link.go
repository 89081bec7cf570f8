package captures

import (
	"encoding/binary"
	"fmt"

	"github.com/manetbed/manetbed/internal/packet"
)

// Link types, as tcpdump.org numbers them.
const (
	linkNull, linkLoop                    = 0, 108
	linkEthernet                          = 1
	linkPPP, linkPPPHDLC, linkPPPDirected = 9, 50, 204
	linkRaw, linkRawOld, linkRawOpenBSD   = 101, 12, 14
	linkIPv4, linkIPv6                    = 228, 229
	linkWireless, linkRadiotap            = 105, 127
	linkCooked, linkCooked2               = 113, 276
)

var be, le = binary.BigEndian, binary.LittleEndian

// delivery is what a link header says of a frame's addressee.
type delivery uint8

const (
	untold    delivery = iota // it may have been one node or all
	toAddress                 // the node in "to"
	toHost                    // the node that captured it
	toOther                   // some other node
	toGroup
)

// parcel is what one frame carries, and what its link header tells of the hop.
type parcel struct {
	from, to  node
	delivery  delivery
	direction direction
	// via tells apart copies of one hop that a capture shows for being relayed below IP: the interface, or the transmitter.
	via       uint64
	etherType uint16
	payload   []byte
}

// linkDecoder takes the link headers off the frames of one file.
type linkDecoder struct {
	notes     notes
	parcels   []parcel
	sequences map[stream]uint16 // the last that each 802.11 transmitter used
	unknown   int64             // frames of a link type that it cannot read
}

// decode returns what a frame carries. That is valid until the next call.
func (d *linkDecoder) decode(linkType uint16, f frame) []parcel {
	d.parcels = d.parcels[:0]
	p, b, whole := parcel{direction: f.direction}, f.data, false
	switch linkType {
	case linkEthernet:
		if whole = len(b) >= packet.EthernetLen; whole {
			p.address(b[6:], b)
			d.emit(p, be.Uint16(b[12:]), b[packet.EthernetLen:])
		}
	case linkCooked:
		if whole = len(b) >= 16; whole {
			d.cooked(p, be.Uint16(b), be.Uint16(b[2:]), b[6:6+min(be.Uint16(b[4:]), 8)], be.Uint16(b[14:]), b[16:])
		}
	case linkCooked2:
		if whole = len(b) >= 20; whole {
			p.via = uint64(be.Uint32(b[4:]))
			d.cooked(p, uint16(b[10]), be.Uint16(b[8:]), b[12:12+min(b[11], 8)], be.Uint16(b), b[20:])
		}
	case linkWireless:
		whole = d.wireless(p, f.device, b, false)
	case linkRadiotap:
		whole = d.radiotap(p, f.device, b)
	case linkPPPDirected:
		if len(b) > 0 {
			p.direction = inbound + direction(min(b[0], 1))
			whole = d.ppp(p, b[1:])
		}
	case linkPPP, linkPPPHDLC:
		whole = d.ppp(p, b)
	case linkNull, linkLoop:
		whole = len(b) >= 4 && d.raw(p, b[4:])
	case linkRaw, linkRawOld, linkRawOpenBSD, linkIPv4, linkIPv6:
		whole = d.raw(p, b)
	default:
		whole, d.unknown = true, d.unknown+1
		d.notes.add(fmt.Sprintf("frames of link type %d, which manetbed does not read", linkType))
	}
	if !whole {
		d.notes.add(noteMalformed)
	}
	return d.parcels
}

func (p *parcel) address(from, to []byte) {
	p.from, p.to, p.delivery = nodeAt(from), nodeAt(to), toAddress
	if to[0]&1 != 0 {
		p.to, p.delivery = unknown, toGroup
	}
}

// emit takes off any VLAN tags.
func (d *linkDecoder) emit(p parcel, etherType uint16, b []byte) {
	for (etherType == 0x8100 || etherType == 0x88a8 || etherType == 0x9100) && len(b) >= 4 {
		p.via = p.via<<12 ^ uint64(be.Uint16(b)&0xfff)
		etherType, b = be.Uint16(b[2:]), b[4:]
	}
	const longestFrame = 1500 // up to here, the field is a length
	if etherType <= longestFrame && hasSNAP(b) {
		etherType, b = be.Uint16(b[6:]), b[snapLen:]
	}
	switch p.etherType, p.payload = etherType, b; {
	case etherType == packet.TypeIPv4 || etherType == packet.TypeIPv6 || etherType == packet.TypeARP:
		d.parcels = append(d.parcels, p)
	case etherType <= longestFrame:
		d.notes.add(noteNotIP)
	default:
		d.notes.add(fmt.Sprintf("frames of EtherType %#04x, which is not IP", etherType))
	}
}

const snapLen = 8

func hasSNAP(b []byte) bool { return len(b) >= snapLen && string(b[:5]) == "\xaa\xaa\x03\x00\x00" }

func (d *linkDecoder) cooked(p parcel, kind, hardware uint16, sender []byte, etherType uint16, b []byte) {
	const host, otherHost, outgoing, loopback = 0, 3, 4, 772
	if hardware == loopback {
		d.notes.add(noteLoopback)
		return
	}
	if len(sender) == 6 {
		p.from = nodeAt(sender)
	}
	switch p.direction = inbound; kind {
	case host:
		p.delivery = toHost
	case otherHost:
		p.delivery = toOther
	case outgoing:
		p.direction = outbound
	default:
		p.delivery = toGroup
	}
	d.emit(p, etherType, b)
}

func (d *linkDecoder) ppp(p parcel, b []byte) bool {
	if len(b) >= 2 && be.Uint16(b) == 0xff03 {
		b = b[2:]
	}
	if len(b) > 0 && b[0] == 0 { // the protocol's first byte may be left out
		b = b[1:]
	}
	const ipv4, ipv6 = 0x21, 0x57
	if len(b) > 0 && b[0] != ipv4 && b[0] != ipv6 {
		d.notes.add(noteNotIP)
		return true
	}
	return len(b) > 0 && d.raw(p, b[1:])
}

func (d *linkDecoder) raw(p parcel, b []byte) bool {
	if p.direction == inbound {
		p.delivery = toHost
	}
	d.emit(p, packet.TypeIPv4, b) // the packet itself tells its version
	return true
}
