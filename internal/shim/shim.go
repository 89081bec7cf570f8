// Package shim reads and writes the header that source-routing protocols put before a payload.
package shim

import (
	"encoding/binary"
	"errors"
	"net/netip"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

// MaxBody is the longest Body with which a full packet still fits a frame.
const MaxBody = address.ShimRoom - packet.ShimLen

// Packet is an IPv4 packet with a shim. Its slices point into what it was read from.
type Packet struct {
	Src, Dst netip.Addr
	TTL      uint8
	Kind     uint8  // the shim's own byte
	Body     []byte // the rest of the shim
	Next     uint8  // the protocol of Payload, or packet.NoNextHeader
	Payload  []byte
	header   []byte // the IP header that it came with, if any
	id       uint16
}

// The ways in which a packet can be malformed.
var (
	ErrNotIPv4  = errors.New("no whole IPv4 packet")
	ErrCutShort = errors.New("the routing header is cut short")
)

// Own takes a packet of the node's IP stack, to be sent with a shim.
func Own(ip []byte) (Packet, error) {
	parsed, ok := packet.ParseIP(ip)
	if !ok || !parsed.Dst.Is4() || parsed.Length > len(ip) {
		return Packet{}, ErrNotIPv4
	}
	return Packet{
		Src: parsed.Src, Dst: parsed.Dst, TTL: parsed.TTL, Next: parsed.Protocol, Payload: parsed.Payload,
		header: ip[:parsed.Length-len(parsed.Payload)], id: uint16(parsed.ID),
	}, nil
}

// Control starts a packet that carries nothing but its shim.
func Control(src, dst netip.Addr, ttl uint8, id uint16) Packet {
	return Packet{Src: src, Dst: dst, TTL: ttl, Next: packet.NoNextHeader, id: id}
}

// Parse reads a packet that has a shim.
func Parse(ip []byte) (Packet, error) {
	p, err := Own(ip)
	if err != nil {
		return p, err
	}
	shim := p.Payload
	if len(shim) < packet.ShimLen || packet.ShimLen+int(binary.BigEndian.Uint16(shim[2:])) > len(shim) {
		return p, ErrCutShort
	}
	end := packet.ShimLen + int(binary.BigEndian.Uint16(shim[2:]))
	p.Next, p.Kind, p.Body, p.Payload = shim[0], shim[1], shim[packet.ShimLen:end], shim[end:]
	return p, nil
}

// ID is the packet's IP identification.
func (p *Packet) ID() uint16 { return p.id }

// HasData reports whether the packet carries one of an IP stack's.
func (p *Packet) HasData() bool { return p.Next != packet.NoNextHeader }

// Append appends the packet with its shim, as one of an IP protocol.
func (p *Packet) Append(b []byte, protocol uint8) []byte {
	b = p.appendHeader(b, protocol, packet.ShimLen+len(p.Body)+len(p.Payload))
	b = binary.BigEndian.AppendUint16(append(b, p.Next, p.Kind), uint16(len(p.Body)))
	return append(append(b, p.Body...), p.Payload...)
}

// AppendData appends the packet without its shim, for the destination's IP stack.
func (p *Packet) AppendData(b []byte) []byte {
	return append(p.appendHeader(b, p.Next, len(p.Payload)), p.Payload...)
}

// appendHeader keeps the type of service, the fragment fields and any options.
func (p *Packet) appendHeader(b []byte, protocol uint8, size int) []byte {
	if p.header == nil {
		return packet.AppendIPv4(b, p.Src, p.Dst, protocol, p.TTL, p.id, size)
	}
	b = append(b, p.header...)
	header := b[len(b)-len(p.header):]
	binary.BigEndian.PutUint16(header[2:], uint16(len(header)+size))
	header[8], header[9], header[10], header[11] = p.TTL, protocol, 0, 0
	*(*[4]byte)(header[12:]), *(*[4]byte)(header[16:]) = p.Src.As4(), p.Dst.As4()
	binary.BigEndian.PutUint16(header[10:], packet.Checksum(0, header))
	return b
}
