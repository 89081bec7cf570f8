package dsr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/dsrwire"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
)

// Option types (section 6).
const (
	optionPadN        = 0
	optionRequest     = dsrwire.OptionRequest
	optionReply       = dsrwire.OptionReply
	optionError       = 3
	optionAck         = 32
	optionSourceRoute = 96
	optionAckRequest  = 160
	optionPad1        = dsrwire.OptionPad1
)

// Our own option types. They are unassigned, and their top bits tell other nodes to skip them.
// Wireshark reads the data of an unknown option as further options, so ours starts as a PadN would.
const (
	optionEstimate = 28
	optionTicket   = 29
	optionReceipt  = 30
)

// Error types (6.4).
const (
	nodeUnreachable    = 1
	optionNotSupported = 3
)

// Flags.
const (
	flowState     = 0x80 // of the header
	replyExternal = 0x80
	firstExternal = 0x80
	lastExternal  = 0x40
)

var be = binary.BigEndian

func addrAt(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }

// parser holds a message with room for its parts. Most frames are copies of a request or overheard,
// and allocating for each would be most of their cost.
type parser struct {
	message
	requestRoom routeRequest
	addrs       path
}

func parse(ip []byte) (*message, error) { return new(parser).parse(ip) }

// parse gives a message that is valid until the next call, but for its ticket and receipt.
func (m *parser) parse(ip []byte) (*message, error) {
	p, err := shim.Parse(ip)
	if err != nil {
		return nil, err
	}
	if p.Kind&flowState != 0 {
		return nil, errors.New("flow state is not supported")
	}
	if p.Next == packet.ProtoDSR {
		return nil, errors.New("a second DSR header follows")
	}
	m.message, m.addrs = message{Packet: p, replies: m.replies[:0]}, m.addrs[:0]
	m.Kind = 0
	var seen [256]bool
	for rest := p.Body; len(rest) > 0; {
		option, after, ok := dsrwire.NextOption(rest)
		if !ok {
			return nil, fmt.Errorf("option %d is cut short", rest[0])
		}
		kind := option[0]
		if seen[kind] && (kind == optionRequest || kind == optionAckRequest || kind == optionSourceRoute) {
			return nil, fmt.Errorf("option %d stands twice", kind)
		}
		if kind != optionPad1 && !m.read(option) {
			return nil, fmt.Errorf("option %d cannot be %d bytes long", kind, len(option))
		}
		seen[kind], rest = true, after
	}
	return &m.message, m.check()
}

func (m *parser) readPath(b []byte) (route path, ok bool) {
	start := len(m.addrs)
	addrs, ok := shim.ReadPath(m.addrs, b)
	if !ok {
		return nil, false
	}
	m.addrs = addrs
	return slices.Clip(addrs[start:]), true
}

// read takes one option, and reports whether its length is possible.
func (m *parser) read(option []byte) (ok bool) {
	data := option[2:]
	switch kind := option[0]; {
	case kind == optionPadN:
	case kind == optionRequest && len(data) >= dsrwire.RequestHeadLen:
		m.request = &m.requestRoom
		m.request.id, m.request.target = dsrwire.RequestHead(data)
		m.request.record, ok = m.readPath(data[dsrwire.RequestHeadLen:])
		return ok
	case kind == optionReply && len(data) >= 5:
		route, ok := m.readPath(data[1:])
		m.replies = append(m.replies, routeReply{data[0] & replyExternal, route})
		return ok
	case kind == optionError && len(data) >= 10:
		m.errors = append(m.errors, routeError{data[0], data[1] & 15, addrAt(data[2:]), addrAt(data[6:]), slices.Clone(data[10:])})
		return data[0] != nodeUnreachable || len(data) >= 14
	case kind == optionAckRequest && len(data) >= 2:
		m.ackRequest = new(be.Uint16(data))
	case kind == optionAck && len(data) == 10:
		m.acks = append(m.acks, ack{be.Uint16(data), addrAt(data[2:]), addrAt(data[6:])})
	case kind == optionSourceRoute && len(data) >= 2:
		m.route = sourceRoute{external: data[0] & (firstExternal | lastExternal), salvage: uint8(be.Uint16(data)>>6) & 15, left: data[1] & 63}
		m.route.via, ok = m.readPath(data[2:])
		return ok
	case kind == optionEstimate && len(data) == 3:
		m.estimate = data[2]
	case kind == optionTicket && len(data) == 8:
		m.ticket = &ticket{be.Uint32(data[2:]), be.Uint16(data[6:])}
	case kind == optionReceipt && len(data) == 8:
		m.receipt = &ticket{be.Uint32(data[2:]), be.Uint16(data[6:])}
	case slices.Contains([]byte{
		optionRequest, optionReply, optionError, optionAckRequest, optionAck, optionSourceRoute, optionEstimate, optionTicket, optionReceipt,
	}, kind):
		return false
	default:
		m.readUnknown(option)
	}
	return true
}

// readUnknown does as the option's top three bits ask (8.1.6).
func (m *message) readUnknown(option []byte) {
	const wantsError, action, ignore, mark, drop = 0x80, 0x60, 0x00, 0x40, 0x60
	if option[0]&wantsError != 0 && m.unsupported == 0 {
		m.unsupported = option[0]
	}
	switch option[0] & action {
	case ignore:
		m.foreign = append(m.foreign, option...)
	case mark:
		if m.foreign = append(m.foreign, option...); len(option) > 2 {
			m.foreign[len(m.foreign)-len(option)+2] |= 0x80
		}
	case drop:
		m.doomed = true
	}
}

// check refuses routes that no node could have made.
func (m *message) check() error {
	if int(m.route.left)+int(min(m.route.salvage, 1)) > len(m.route.via) {
		return errors.New("more segments are left than the source route has")
	}
	route, between, end := make(path, 0, 16), m.route.via, m.Dst
	if m.request != nil {
		between, end = m.request.record, m.request.target
	}
	if m.request != nil || m.route.salvage == 0 {
		route = append(route, m.Src)
	}
	route = append(append(route, between...), end)
	if hasDuplicates(route) || slices.ContainsFunc(route, isGroup) {
		return errors.New("the route names a node twice, or a group")
	}
	return nil
}

func isGroup(addr netip.Addr) bool { return addr.IsMulticast() || addr == shim.Broadcast }

// encode returns the whole IP packet.
func (m *message) encode() []byte {
	b := make([]byte, 0, 64)
	if r := m.request; r != nil {
		b = be.AppendUint16(append(b, optionRequest, byte(6+4*len(r.record))), r.id)
		b = r.record.Append(path{r.target}.Append(b))
	}
	for _, r := range m.replies {
		b = r.route.Append(append(b, optionReply, byte(1+4*len(r.route)), r.flags))
	}
	for _, e := range m.errors {
		b = append(b, optionError, byte(10+len(e.detail)), e.kind, e.salvage)
		b = append(path{e.from, e.to}.Append(b), e.detail...)
	}
	if m.ackRequest != nil {
		b = be.AppendUint16(append(b, optionAckRequest, 2), *m.ackRequest)
	}
	for _, a := range m.acks {
		b = path{a.from, a.to}.Append(be.AppendUint16(append(b, optionAck, 10), a.id))
	}
	if m.estimate != 0 {
		b = append(b, optionEstimate, 3, optionPadN, 1, m.estimate)
	}
	b = append(m.receipt.append(m.ticket.append(b, optionTicket), optionReceipt), m.foreign...)
	// The source route comes last, as a node forwards the packet when it reaches that option.
	if r := m.route; len(r.via) > 0 || len(b) == 0 || m.ackRequest != nil {
		b = append(b, optionSourceRoute, byte(2+4*len(r.via)))
		b = r.via.Append(be.AppendUint16(b, uint16(r.external)<<8|uint16(r.salvage)<<6|uint16(r.left)))
	}
	if m.HasData() {
		b = pad(b)
	}
	p := m.Packet
	p.Body = b
	return p.Append(make([]byte, 0, packet.IPv4Len+packet.ShimLen+len(b)+len(p.Payload)), packet.ProtoDSR)
}

func (t *ticket) append(b []byte, kind uint8) []byte {
	if t == nil {
		return b
	}
	return be.AppendUint16(be.AppendUint32(append(b, kind, 8, optionPadN, 6), t.number), t.stamp)
}

// pad aligns the header that follows to four bytes.
func pad(b []byte) []byte {
	switch len(b) % 4 {
	case 1:
		return append(b, optionPadN, 1, 0)
	case 2:
		return append(b, optionPadN, 0)
	case 3:
		return append(b, optionPad1)
	}
	return b
}

var messageNames = map[uint8]string{
	optionRequest: "RREQ", optionReply: "RREP", optionError: "RERR", optionAck: "ACK", optionReceipt: "END_ACK",
}

func reportMessages(payload []byte, report func(name string, size int)) {
	if len(payload) < packet.ShimLen || payload[1]&flowState != 0 {
		return
	}
	options := payload[packet.ShimLen:min(len(payload), packet.ShimLen+int(be.Uint16(payload[2:])))]
	for len(options) >= 2 {
		if name, named := messageNames[options[0]]; named {
			report(name, 2+int(options[1]))
		}
		_, options, _ = dsrwire.NextOption(options)
	}
}
