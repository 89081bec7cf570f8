// Package looproute is the messages of LBSR and MR-LBSR and a source's table of loops, for the agent
// and for the study that reads its frames. Section numbers in comments are the paper's.
package looproute

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
)

// Kind is the type of a message.
type Kind uint8

// The kinds of message.
const (
	KindRequest Kind = 1 + iota
	KindLoop
	KindStart
	KindKeepalive
	KindBreak
	KindProbe
	KindStop
	KindData
)

// KindNames are the paper's, where it has one.
var KindNames = map[Kind]string{
	KindRequest: "LREQ", KindLoop: "LOOP", KindStart: "START", KindKeepalive: "KEEPALIVE",
	KindBreak: "DBREAK", KindProbe: "LPROB", KindStop: "STOP", KindData: "DATA",
}

const (
	fixedLen = 8
	// MaxRoute leaves room for a DBREAK's last byte.
	MaxRoute = (shim.MaxBody - fixedLen - 1) / 4
)

// Message is the body of a shim. Only a flooded LREQ has a route that does not end at its source.
type Message struct {
	Kind     Kind
	ID       uint16 // of the flood in LREQ and LOOP; otherwise of one use of a loop
	Target   netip.Addr
	Route    shim.Path
	Position int     // the receiver's index in route; in a flood, its length
	Reporter int     // DBREAK: the index of the node that timed out
	Riders   []Rider // LOOP
}

// Rider is an LREQ that is piggybacked on a LOOP.
type Rider struct {
	Path   shim.Path // as it was received
	Joined int       // the index, in the LOOP's route, of the node that held it
}

// Size is in bytes.
func (r Rider) Size() int { return 2 + 4*len(r.Path) }

// Source is the node whose loop it is.
func (m *Message) Source() netip.Addr { return m.Route[0] }

// IsFlood reports whether the message is a broadcast LREQ.
func (m *Message) IsFlood() bool { return m.Position == len(m.Route) }

// Returned lists the loops of the LREQs in a message that has reached its source: its own, or those
// that ride on it.
func (m *Message) Returned() (loops []shim.Path) {
	switch {
	case m.IsFlood():
		return []shim.Path{append(slices.Clip(m.Route), m.Source())}
	case m.Kind == KindRequest:
		return []shim.Path{m.Route}
	}
	for _, r := range m.Riders {
		loops = append(loops, slices.Concat(r.Path, m.Route[r.Joined:]))
	}
	return loops
}

// Size is in bytes.
func (m *Message) Size() int {
	size := fixedLen + 4*len(m.Route)
	if m.Kind == KindBreak {
		size++
	}
	for _, r := range m.Riders {
		size += r.Size()
	}
	return size
}

// Append appends the message as a shim's body.
func (m *Message) Append(b []byte) []byte {
	b = append(binary.BigEndian.AppendUint16(b, m.ID), uint8(m.Position), uint8(len(m.Route)))
	b = m.Route.Append(shim.Path{m.Target}.Append(b))
	if m.Kind == KindBreak {
		b = append(b, uint8(m.Reporter))
	}
	for _, r := range m.Riders {
		b = r.Path.Append(append(b, uint8(r.Joined), uint8(len(r.Path))))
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

// ParsePacket reads an IP packet, and refuses what no agent sends.
func ParsePacket(ip []byte) (shim.Packet, Message, error) {
	p, err := shim.Parse(ip)
	if err != nil {
		return p, Message{}, err
	}
	m, err := ParseMessage(Kind(p.Kind), p.Body)
	switch {
	case err != nil:
	case m.Kind == KindData && p.Dst != m.Target:
		err = errTarget
	case m.Kind != KindData && p.HasData():
		err = errPayload
	}
	return p, m, err
}

// ParseMessage keeps no reference to the body.
func ParseMessage(k Kind, body []byte) (m Message, err error) {
	if k < KindRequest || k > KindData {
		return m, errKind
	}
	if len(body) < fixedLen || len(body) > shim.MaxBody {
		return m, errLength
	}
	m = Message{Kind: k, ID: binary.BigEndian.Uint16(body), Position: int(body[2]), Target: netip.AddrFrom4([4]byte(body[4:]))}
	var rest []byte
	if m.Route, rest, err = readPath(body[fixedLen:], body[3]); err != nil {
		return m, err
	}
	if k == KindBreak {
		if len(rest) == 0 {
			return m, errLength
		}
		m.Reporter, rest = int(rest[0]), rest[1:]
	}
	for k == KindLoop && len(rest) >= 2 {
		r := Rider{Joined: int(rest[0])}
		if r.Path, rest, err = readPath(rest[2:], rest[1]); err != nil {
			return m, err
		}
		m.Riders = append(m.Riders, r)
	}
	if len(rest) > 0 {
		return m, errLength
	}
	return m, m.check()
}

func readPath(b []byte, count uint8) (path shim.Path, rest []byte, err error) {
	size := 4 * int(count)
	if count == 0 || count > MaxRoute || size > len(b) {
		return nil, nil, errLength
	}
	path, _ = shim.ReadPath(make(shim.Path, 0, count+1), b[:size])
	return path, b[size:], nil
}

// check refuses what no agent sends, so that the rest of the package can index freely.
func (m *Message) check() error {
	last := len(m.Route) - 1
	switch {
	case m.Target == m.Source():
		return errTarget
	case m.Kind == KindRequest && m.IsFlood():
		if slices.Contains(m.Route[1:], m.Source()) || len(m.Route) == MaxRoute {
			return errRoute
		}
		return nil
	case last < 2 || slices.Index(m.Route[1:], m.Source()) != last-1:
		return errRoute
	case m.Position < 1 || m.Position > last:
		return errPosition
	case m.Kind == KindBreak && (m.Reporter < 1 || m.Reporter >= m.Position):
		return errPosition
	case m.Kind == KindData && slices.Index(m.Route, m.Target) < m.Position:
		return errTarget
	}
	for _, r := range m.Riders {
		if r.Joined < 1 || r.Joined >= m.Position {
			return errPosition
		}
		if r.Path[0] != m.Source() || slices.Contains(r.Path[1:], m.Source()) || len(r.Path)+len(m.Route)-r.Joined > MaxRoute {
			return errRoute
		}
	}
	return nil
}

// ReportMessages counts a piggybacked LREQ as a part of its LOOP.
func ReportMessages(payload []byte, report func(name string, size int)) {
	if len(payload) < packet.ShimLen {
		return
	}
	if name, known := KindNames[Kind(payload[1])]; known {
		report(name, packet.ShimLen+int(binary.BigEndian.Uint16(payload[2:])))
	}
}
