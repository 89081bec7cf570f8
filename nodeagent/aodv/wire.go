package aodv

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
)

const port = 654

// The message types, and their sizes without extensions (5).
const (
	typeRequest = 1
	typeReply   = 2
	typeError   = 3
	typeAck     = 4

	requestLen = 24
	replyLen   = 20
	errorLen   = 4
	lossLen    = 8 // each destination of a RERR
	ackLen     = 2
)

// The flags, in a message's second byte.
const (
	flagGratuitous = 0x20 // RREQ
	flagDestOnly   = 0x10
	flagUnknownSeq = 0x08
	flagAck        = 0x40 // RREP
	flagNoDelete   = 0x80 // RERR
)

// Extensions (9).
const (
	extHelloInterval = 1
	extUnskippable   = 128 // and above
)

var (
	errNotUDP    = errors.New("no whole IPv4 datagram for port 654")
	errCutShort  = errors.New("the message is cut short")
	errType      = errors.New("unknown message type")
	errNoLosses  = errors.New("a RERR without a destination")
	errExtension = errors.New("an unknown extension that may not be skipped")
	errAddress   = errors.New("an address that no node can have")
	errHops      = errors.New("a hop count that cannot grow")
)

// addr is an IPv4 address.
type addr uint32

const everyone = ^addr(0)

func addrOf(ip netip.Addr) addr {
	raw := ip.As4()
	return addr(binary.BigEndian.Uint32(raw[:]))
}

func (a addr) ip() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(a >> 24), byte(a >> 16), byte(a >> 8), byte(a)})
}

func (a addr) prefix() netip.Prefix { return netip.PrefixFrom(a.ip(), 32) }

func (a addr) isUnicast() bool {
	first := a >> 24
	return first != 0 && first != 127 && first < 224
}

// sequence is a destination sequence number.
type sequence uint32

// newerThan allows for the wrap (6.1).
func (s sequence) newerThan(other sequence) bool { return int32(s-other) > 0 }

// message is any of the four. Each uses the fields that it has on the wire.
type message struct {
	kind, flags, hops  uint8
	prefixSize         uint8
	id                 uint32
	dest, origin       addr
	destSeq, originSeq sequence
	lifetime           time.Duration
	helloInterval      time.Duration // 0 without that extension
	losses             []loss
}

// loss is an unreachable destination.
type loss struct {
	dest addr
	seq  sequence
}

func (m *message) has(flag uint8) bool { return m.flags&flag != 0 }

func (m *message) isHello() bool { return m.kind == typeReply && m.hops == 0 && m.dest == m.origin }

func parsePacket(b []byte) (packet.IP, message, error) {
	ip, ok := packet.ParseIP(b)
	if !ok || !ip.Src.Is4() || ip.Length > len(b) {
		return ip, message{}, errNotUDP
	}
	udp, ok := ip.UDP()
	if !ok || udp.DstPort != port {
		return ip, message{}, errNotUDP
	}
	if !addrOf(ip.Src).isUnicast() {
		return ip, message{}, errAddress
	}
	m, err := parse(udp.Payload)
	return ip, m, err
}

func parse(b []byte) (m message, err error) {
	if len(b) < ackLen {
		return m, errCutShort
	}
	m.kind, m.flags = b[0], b[1]
	word := func(at int) uint32 { return binary.BigEndian.Uint32(b[at:]) }
	switch {
	case m.kind < typeRequest || m.kind > typeAck:
		return m, errType
	case m.kind == typeAck:
		return m, nil
	case m.kind == typeRequest && len(b) >= requestLen:
		m.hops, m.id = b[3], word(4)
		m.dest, m.destSeq, m.origin, m.originSeq = addr(word(8)), sequence(word(12)), addr(word(16)), sequence(word(20))
		return m, m.finish(b[requestLen:])
	case m.kind == typeReply && len(b) >= replyLen:
		m.prefixSize, m.hops = b[2]&0x1f, b[3]
		m.dest, m.destSeq, m.origin = addr(word(4)), sequence(word(8)), addr(word(12))
		m.lifetime = time.Duration(word(16)) * time.Millisecond
		return m, m.finish(b[replyLen:])
	case m.kind == typeError && len(b) >= errorLen && len(b) >= errorLen+lossLen*int(b[3]):
		if b[3] == 0 {
			return m, errNoLosses
		}
		for at := errorLen; len(m.losses) < int(b[3]); at += lossLen {
			m.losses = append(m.losses, loss{addr(word(at)), sequence(word(at + 4))})
		}
		return m, nil
	}
	return m, errCutShort
}

// finish checks the fields of a RREQ or RREP, and reads its extensions.
func (m *message) finish(extensions []byte) error {
	if !m.dest.isUnicast() || !m.origin.isUnicast() && (m.kind == typeRequest || m.hops > 0) { // a HELLO needs none
		return errAddress
	}
	if m.hops == 255 {
		return errHops
	}
	for b := extensions; len(b) > 0; b = b[2+int(b[1]):] {
		switch {
		case len(b) < 2 || len(b) < 2+int(b[1]):
			return errCutShort
		case b[0] >= extUnskippable:
			return errExtension
		case b[0] == extHelloInterval && b[1] == 4 && m.kind == typeReply:
			m.helloInterval = time.Duration(binary.BigEndian.Uint32(b[2:])) * time.Millisecond
		}
	}
	return nil
}

func (m *message) append(b []byte) []byte {
	b = append(b, m.kind, m.flags)
	switch m.kind {
	case typeRequest:
		b = appendWords(append(b, 0, m.hops), m.id, uint32(m.dest), uint32(m.destSeq), uint32(m.origin), uint32(m.originSeq))
	case typeReply:
		b = appendWords(append(b, m.prefixSize, m.hops),
			uint32(m.dest), uint32(m.destSeq), uint32(m.origin), uint32(m.lifetime.Milliseconds()))
		if m.helloInterval != 0 {
			b = appendWords(append(b, extHelloInterval, 4), uint32(m.helloInterval.Milliseconds()))
		}
	case typeError:
		b = append(b, 0, uint8(len(m.losses)))
		for _, l := range m.losses {
			b = appendWords(b, uint32(l.dest), uint32(l.seq))
		}
	}
	return b
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.BigEndian.AppendUint32(b, word)
	}
	return b
}

// reportMessage names the one message of a payload, which a capture may have cut short.
func reportMessage(b []byte, report func(name string, size int)) {
	if len(b) == 0 {
		return
	}
	switch b[0] {
	case typeRequest:
		report("RREQ", max(len(b), requestLen))
	case typeReply:
		if m, err := parse(b); err == nil && m.isHello() {
			report("HELLO", len(b))
		} else {
			report("RREP", max(len(b), replyLen))
		}
	case typeError:
		size := errorLen
		if len(b) >= errorLen {
			size += lossLen * int(b[3])
		}
		report("RERR", max(len(b), size))
	case typeAck:
		report("RREP-ACK", max(len(b), ackLen))
	}
}
