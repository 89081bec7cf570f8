package olsr

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

const port = 698

// Message types.
const (
	typeHello = 1
	typeTC    = 2
	typeMID   = 3
	typeHNA   = 4

	// Our own: a HELLO and a TC with a float32 cost behind each address.
	typeCostHello = 150
	typeCostTC    = 151

	// The same, with the number of a flood in the reserved field.
	typeDurationHello = 152
	typeDurationTC    = 153

	// olsrd's, with two link qualities behind each address.
	typeLQHello = 201
	typeLQTC    = 202
)

// Sizes.
const (
	packetHeaderLen  = 4
	messageHeaderLen = 12
	helloHeaderLen   = 4
	linkHeaderLen    = 4
	tcHeaderLen      = 4
	addrLen          = 4
	detailLen        = 4
	networkLen       = 2 * addrLen

	maxPacketLen = address.MTU - packet.IPv4Len - packet.UDPLen
	maxBodyLen   = maxPacketLen - packetHeaderLen - messageHeaderLen
)

// Link types (18.5) and neighbour types (18.6).
const (
	unspecLink = 0
	asymLink   = 1
	symLink    = 2
	lostLink   = 3

	notNeigh = 0
	symNeigh = 1
	mprNeigh = 2
)

var (
	errNotUDP       = errors.New("it is not a UDP datagram over IPv4")
	errPacketLength = errors.New("its length field is too small for a message, or beyond its end")
	errMessageSize  = errors.New("a message's size does not fit the packet")
	errBodySize     = errors.New("a message does not hold a whole number of entries")
	errCost         = errors.New("a cost is not a positive number")
)

// linkCode is a neighbour type and a link type (6.1.1).
type linkCode uint8

func newLinkCode(neighborType, linkType uint8) linkCode { return linkCode(neighborType<<2 | linkType) }

func (c linkCode) linkType() uint8     { return uint8(c) & 3 }
func (c linkCode) neighborType() uint8 { return uint8(c) >> 2 }

func (c linkCode) valid() bool {
	return c.neighborType() <= mprNeigh && c != newLinkCode(notNeigh, symLink)
}

// message is one message of a packet, header included, read in place (3.3).
type message []byte

func (m message) kind() uint8             { return m[0] }
func (m message) validity() time.Duration { return decodeTime(m[1]) }
func (m message) originator() addr        { return readAddr(m[4:]) }
func (m message) ttl() uint8              { return m[8] }
func (m message) seq() uint16             { return binary.BigEndian.Uint16(m[10:]) }
func (m message) body() []byte            { return m[messageHeaderLen:] }

func (m message) isHello() bool {
	kind := m.kind()
	return kind == typeHello || kind == typeCostHello || kind == typeDurationHello || kind == typeLQHello
}

func (m message) isTC() bool {
	kind := m.kind()
	return kind == typeTC || kind == typeCostTC || kind == typeDurationTC || kind == typeLQTC
}

func (m message) hasCosts() bool { return m.kind() >= typeCostHello && m.kind() <= typeDurationTC }

// reserved is the field that the RFC leaves free in a HELLO or TC.
func (m message) reserved() uint16 {
	if m.isHello() {
		return binary.BigEndian.Uint16(m.body())
	}
	return binary.BigEndian.Uint16(m.body()[2:])
}

// entryLen is the size of an entry of a HELLO or TC.
func (m message) entryLen() int { return entryLen(m.kind()) }

func entryLen(kind uint8) int {
	if kind == typeHello || kind == typeTC {
		return addrLen
	}
	return addrLen + detailLen
}

// entry is a neighbour as a HELLO or TC lists it.
type entry struct {
	addr   addr
	detail uint32 // what the metric says of the link
}

func appendEntries(b []byte, entries []entry, size int) []byte {
	for _, e := range entries {
		b = binary.BigEndian.AppendUint32(b, uint32(e.addr))
		if size > addrLen {
			b = binary.BigEndian.AppendUint32(b, e.detail)
		}
	}
	return b
}

func readCost(entry []byte) float32 {
	return math.Float32frombits(binary.BigEndian.Uint32(entry[addrLen:]))
}

func readQualities(entry []byte) qualities { return qualities{entry[addrLen], entry[addrLen+1]} }

// sizeField reads the size of a message or a link message: both keep it in the same place.
func sizeField(b []byte) int { return int(binary.BigEndian.Uint16(b[2:])) }

// parsePacket checks a whole packet, so that the readers below need check nothing.
func parsePacket(b []byte) (seq uint16, messages []byte, err error) {
	if len(b) < packetHeaderLen {
		return 0, nil, errPacketLength
	}
	length := int(binary.BigEndian.Uint16(b))
	if length < packetHeaderLen+messageHeaderLen || length > len(b) {
		return 0, nil, errPacketLength
	}
	messages = b[packetHeaderLen:length]
	for rest := messages; len(rest) > 0; {
		if len(rest) < messageHeaderLen || sizeField(rest) < messageHeaderLen || sizeField(rest) > len(rest) {
			return 0, nil, errMessageSize
		}
		var m message
		m, rest = nextMessage(rest)
		if err := m.check(); err != nil {
			return 0, nil, err
		}
	}
	return binary.BigEndian.Uint16(b[2:]), messages, nil
}

func nextMessage(messages []byte) (m message, rest []byte) {
	size := sizeField(messages)
	return message(messages[:size]), messages[size:]
}

func nextLinkMessage(links []byte) (code linkCode, entries, rest []byte) {
	size := sizeField(links)
	return linkCode(links[0]), links[linkHeaderLen:size], links[size:]
}

func (m message) check() error {
	body := m.body()
	switch {
	case m.isHello():
		return m.checkHello()
	case m.isTC():
		if len(body) < tcHeaderLen {
			return errBodySize
		}
		return m.checkEntries(body[tcHeaderLen:])
	case m.kind() == typeMID && len(body)%addrLen != 0, m.kind() == typeHNA && len(body)%networkLen != 0:
		return errBodySize
	}
	return nil
}

func (m message) checkHello() error {
	if len(m.body()) < helloHeaderLen {
		return errBodySize
	}
	for links := m.body()[helloHeaderLen:]; len(links) > 0; {
		if len(links) < linkHeaderLen || sizeField(links) < linkHeaderLen || sizeField(links) > len(links) {
			return errBodySize
		}
		code, entries, rest := nextLinkMessage(links)
		links = rest
		if !code.valid() {
			continue // discarded unread (6.1)
		}
		if err := m.checkEntries(entries); err != nil {
			return err
		}
	}
	return nil
}

func (m message) checkEntries(entries []byte) error {
	size := m.entryLen()
	if len(entries)%size != 0 {
		return errBodySize
	}
	if m.hasCosts() {
		for ; len(entries) > 0; entries = entries[size:] {
			if cost := readCost(entries); !(cost > 0 && cost <= math.MaxFloat32) {
				return errCost
			}
		}
	}
	return nil
}

// reportMessages reports every message whose type and size are there, even if the rest is cut off.
func reportMessages(payload []byte, report func(name string, size int)) {
	const throughSize = 4
	if len(payload) < packetHeaderLen {
		return
	}
	length := int(binary.BigEndian.Uint16(payload))
	for at := packetHeaderLen; at+throughSize <= len(payload); {
		size := sizeField(payload[at:])
		if size < messageHeaderLen || at+size > length {
			return
		}
		report(messageName(payload[at]), size)
		at += size
	}
}

func messageName(kind uint8) string {
	switch kind {
	case typeHello:
		return "HELLO"
	case typeTC:
		return "TC"
	case typeMID:
		return "MID"
	case typeHNA:
		return "HNA"
	case typeCostHello:
		return "COST_HELLO"
	case typeCostTC:
		return "COST_TC"
	case typeDurationHello:
		return "DURATION_HELLO"
	case typeDurationTC:
		return "DURATION_TC"
	case typeLQHello:
		return "LQ_HELLO"
	case typeLQTC:
		return "LQ_TC"
	}
	return "TYPE_" + strconv.Itoa(int(kind))
}

// The range of the time encoding (18.3).
const (
	timeUnit    = time.Second / 16
	longestTime = timeUnit * 31 / 16 << 15
)

func decodeTime(code uint8) time.Duration {
	return timeUnit / 16 * time.Duration(16+code>>4) << (code & 15)
}

// encodeTime rounds up, so that nothing expires sooner than its sender meant.
func encodeTime(t time.Duration) uint8 {
	t = min(max(t, timeUnit), longestTime)
	exponent := bits.Len64(uint64(t/timeUnit)) - 1
	step := timeUnit / 16 << exponent
	mantissa := int((t+step-1)/step) - 16
	if mantissa == 16 {
		mantissa, exponent = 0, exponent+1
	}
	return uint8(mantissa<<4 | exponent)
}

const halfCycle = math.MaxUint16 / 2

// newer compares sequence numbers that wrap around (19).
func newer(s1, s2 uint16) bool {
	return s1 > s2 && s1-s2 <= halfCycle || s2 > s1 && s2-s1 > halfCycle
}
