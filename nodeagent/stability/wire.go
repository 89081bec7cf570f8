package stability

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

// The kinds of message, in the shim's own byte.
const (
	kindProbe = iota + 1
	kindRequest
	kindACK
	kindData
	kindCheck
	kindConfirm
	kindError
)

var kindNames = [...]string{"UNKNOWN", "PROBE", "REQUEST", "ACK", "DATA", "CHECK", "CONFIRM", "ERROR"}

// The lengths of the bodies, without their lists of addresses.
const (
	probeLen   = 12
	requestLen = 20
	routedLen  = 5
)

var (
	errKind     = errors.New("an unknown kind of message")
	errPayload  = errors.New("a payload in a control message, or none in DATA")
	errLength   = errors.New("the length does not fit the message")
	errSample   = errors.New("a sample's number is out of range")
	errScore    = errors.New("a request's figures are impossible")
	errPath     = errors.New("a path is too short, too long or holds a node twice")
	errPosition = errors.New("the packet is not where its path says")
)

var be = binary.BigEndian

// stamp is a node's clock in milliseconds. It wraps.
type stamp uint32

func (s stamp) since(earlier stamp) int32 { return int32(s - earlier) }

// floodID names one try of a discovery (V.D).
type floodID struct {
	source netip.Addr
	stamp  stamp
}

// probe gives one sample to each neighbour.
type probe struct {
	flood        floodID // that set the burst off
	burst        uint16
	index, count uint8
}

func (m probe) append(b []byte) []byte {
	b = be.AppendUint32(shim.Path{m.flood.source}.Append(b), uint32(m.flood.stamp))
	return append(be.AppendUint16(b, m.burst), m.index, m.count)
}

func parseProbe(b []byte) (probe, error) {
	if len(b) != probeLen {
		return probe{}, errLength
	}
	m := probe{floodID{readAddr(b), stamp(be.Uint32(b[4:]))}, be.Uint16(b[8:]), b[10], b[11]}
	if m.index >= m.count || m.count > maxSamples {
		return probe{}, errSample
	}
	return m, nil
}

// request is the Route Discovery packet (V.C), with the sender's burst and the nodes that it hears.
type request struct {
	target netip.Addr
	stamp  stamp
	candidate
	burst uint16
	heard shim.Path
}

func (m request) append(b []byte) []byte {
	b = be.AppendUint32(shim.Path{m.target}.Append(b), uint32(m.stamp))
	b = be.AppendUint32(be.AppendUint32(b, math.Float32bits(float32(m.rate))), uint32(m.Sum))
	b = append(be.AppendUint16(b, m.burst), uint8(m.hops()), uint8(m.Stable))
	return m.heard.Append(m.path.Append(b))
}

func parseRequest(b []byte) (request, error) {
	if len(b) < requestLen {
		return request{}, errLength
	}
	m := request{target: readAddr(b), stamp: stamp(be.Uint32(b[4:])), burst: be.Uint16(b[16:])}
	m.rate = nodeagent.BitRate(math.Float32frombits(be.Uint32(b[8:])))
	m.Sum, m.Stable = index(be.Uint32(b[12:])), int(b[19])
	hops := int(b[18])
	addrs, whole := shim.ReadPath(nil, b[requestLen:])
	if !whole || len(addrs) <= hops {
		return request{}, errLength
	}
	m.path, m.heard = slices.Clone(addrs[:hops+1]), addrs[hops+1:]
	switch {
	case hops >= maxHops || !isSimple(m.path):
		return request{}, errPath
	case m.Stable > hops || m.Sum > index(m.Stable)*fullIndex || m.rate <= 0 || math.IsNaN(float64(m.rate)):
		return request{}, errScore
	}
	return m, nil
}

// routed heads every unicast.
type routed struct {
	value    uint32 // a stamp; in an ERROR, the neighbour that failed
	position int    // in the path, of the node that is to receive this frame
	path     shim.Path
}

func (m routed) append(b []byte) []byte {
	return m.path.Append(append(be.AppendUint32(b, m.value), uint8(m.position)))
}

func parseRouted(b []byte) (routed, error) {
	if len(b) < routedLen {
		return routed{}, errLength
	}
	path, whole := shim.ReadPath(make(shim.Path, 0, len(b)/4), b[routedLen:])
	m := routed{be.Uint32(b), int(b[4]), path}
	switch {
	case !whole:
		return routed{}, errLength
	case len(path) < 2 || len(path) > maxHops+1 || !isSimple(path):
		return routed{}, errPath
	case m.position == 0 || m.position >= len(path):
		return routed{}, errPosition
	}
	return m, nil
}

func readAddr(b []byte) netip.Addr { return netip.AddrFrom4([4]byte(b)) }

func isSimple(path shim.Path) bool {
	for i, addr := range path {
		if slices.Contains(path[:i], addr) {
			return false
		}
	}
	return true
}

func last(path shim.Path) netip.Addr { return path[len(path)-1] }

func reportMessages(payload []byte, report func(name string, size int)) {
	if len(payload) < packet.ShimLen {
		return
	}
	name := kindNames[0]
	if kind := int(payload[1]); kind < len(kindNames) {
		name = kindNames[kind]
	}
	report(name, packet.ShimLen+int(be.Uint16(payload[2:])))
}
