package lbsr

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

type kind uint8

const (
	kindRequest kind = 1 + iota
	kindLoop
	kindStart
	kindKeepalive
	kindBreak
	kindProbe
	kindStop
	kindData
)

var kindNames = map[kind]string{
	kindRequest: "LREQ", kindLoop: "LOOP", kindStart: "START", kindKeepalive: "KEEPALIVE",
	kindBreak: "DBREAK", kindProbe: "LPROB", kindStop: "STOP", kindData: "DATA",
}

const (
	fixedLen = 8
	// maxRoute leaves room for a DBREAK's last byte.
	maxRoute = (ondemand.MaxBody - fixedLen - 1) / 4
)

// message is the body of a shim. Only a flooded LREQ has a route that does not end at its source.
type message struct {
	kind     kind
	id       uint16 // of the flood in LREQ and LOOP; otherwise of one use of a loop
	target   netip.Addr
	route    ondemand.Path
	position int     // the receiver's index in route; in a flood, its length
	reporter int     // DBREAK: the index of the node that timed out
	riders   []rider // LOOP
}

// rider is an LREQ that is piggybacked on a LOOP.
type rider struct {
	path   ondemand.Path // as it was received
	joined int           // the index, in the LOOP's route, of the node that held it
}

func (r rider) size() int { return 2 + 4*len(r.path) }

func (m *message) source() netip.Addr { return m.route[0] }

func (m *message) isFlood() bool { return m.position == len(m.route) }

func (m *message) size() int {
	size := fixedLen + 4*len(m.route)
	if m.kind == kindBreak {
		size++
	}
	for _, r := range m.riders {
		size += r.size()
	}
	return size
}

func (m *message) append(b []byte) []byte {
	b = append(binary.BigEndian.AppendUint16(b, m.id), uint8(m.position), uint8(len(m.route)))
	b = m.route.Append(ondemand.Path{m.target}.Append(b))
	if m.kind == kindBreak {
		b = append(b, uint8(m.reporter))
	}
	for _, r := range m.riders {
		b = r.path.Append(append(b, uint8(r.joined), uint8(len(r.path))))
	}
	return b
}

var (
	errKind     = errors.New("unknown message type")
	errLength   = errors.New("the length does not fit the message")
	errRoute    = errors.New("the route is no loop from the source")
	errPosition = errors.New("a position is outside the route")
	errTarget   = errors.New("the target does not fit the route")
	errPayload  = errors.New("a control message carries data")
)

func parsePacket(ip []byte) (ondemand.Packet, message, error) {
	p, err := ondemand.Parse(ip)
	if err != nil {
		return p, message{}, err
	}
	m, err := parseMessage(kind(p.Kind), p.Body)
	switch {
	case err != nil:
	case m.kind == kindData && p.Dst != m.target:
		err = errTarget
	case m.kind != kindData && p.HasData():
		err = errPayload
	}
	return p, m, err
}

// parseMessage keeps no reference to the body.
func parseMessage(k kind, body []byte) (m message, err error) {
	if k < kindRequest || k > kindData {
		return m, errKind
	}
	if len(body) < fixedLen || len(body) > ondemand.MaxBody {
		return m, errLength
	}
	m = message{kind: k, id: binary.BigEndian.Uint16(body), position: int(body[2]), target: netip.AddrFrom4([4]byte(body[4:]))}
	var rest []byte
	if m.route, rest, err = readPath(body[fixedLen:], body[3]); err != nil {
		return m, err
	}
	if k == kindBreak {
		if len(rest) == 0 {
			return m, errLength
		}
		m.reporter, rest = int(rest[0]), rest[1:]
	}
	for k == kindLoop && len(rest) >= 2 {
		r := rider{joined: int(rest[0])}
		if r.path, rest, err = readPath(rest[2:], rest[1]); err != nil {
			return m, err
		}
		m.riders = append(m.riders, r)
	}
	if len(rest) > 0 {
		return m, errLength
	}
	return m, m.check()
}

func readPath(b []byte, count uint8) (path ondemand.Path, rest []byte, err error) {
	size := 4 * int(count)
	if count == 0 || count > maxRoute || size > len(b) {
		return nil, nil, errLength
	}
	path, _ = ondemand.ReadPath(make(ondemand.Path, 0, count+1), b[:size])
	return path, b[size:], nil
}

// check refuses what no agent sends, so that the rest of the package can index freely.
func (m *message) check() error {
	last := len(m.route) - 1
	switch {
	case m.target == m.source():
		return errTarget
	case m.kind == kindRequest && m.isFlood():
		if slices.Contains(m.route[1:], m.source()) || len(m.route) == maxRoute {
			return errRoute
		}
		return nil
	case last < 2 || slices.Index(m.route[1:], m.source()) != last-1:
		return errRoute
	case m.position < 1 || m.position > last:
		return errPosition
	case m.kind == kindBreak && (m.reporter < 1 || m.reporter >= m.position):
		return errPosition
	case m.kind == kindData && slices.Index(m.route, m.target) < m.position:
		return errTarget
	}
	for _, r := range m.riders {
		if r.joined < 1 || r.joined >= m.position {
			return errPosition
		}
		if r.path[0] != m.source() || slices.Contains(r.path[1:], m.source()) || len(r.path)+len(m.route)-r.joined > maxRoute {
			return errRoute
		}
	}
	return nil
}

// reportMessages counts a piggybacked LREQ as a part of its LOOP.
func reportMessages(payload []byte, report func(name string, size int)) {
	if len(payload) < packet.ShimLen {
		return
	}
	if name, known := kindNames[kind(payload[1])]; known {
		report(name, packet.ShimLen+int(binary.BigEndian.Uint16(payload[2:])))
	}
}
