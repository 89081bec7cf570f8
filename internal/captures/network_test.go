package captures

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/protocols"
)

const (
	everyone = -1 // as an addressee
	hopDelay = 2 * time.Millisecond
	testDay  = 1_700_000_000 * time.Second
)

var linkTypes = map[string]uint16{
	"ethernet": linkEthernet, "cooked": linkCooked, "cooked2": linkCooked2, "802.11": linkWireless, "radiotap": linkRadiotap,
}

// transmission is one frame on the air.
type transmission struct {
	at       time.Duration
	from, to int
	sequence uint16
	retry    bool
	ip       []byte
}

// network is what nodes 0, 1, ... have sent. Each hears its own frames and those for it.
type network struct {
	air       []transmission
	overhears func(listener, sender int) bool
	skew      map[int]time.Duration
	snap      map[int]int
	retries   func() int
}

func mac(n int) []byte {
	if n == everyone {
		return bytes.Repeat([]byte{0xff}, 6)
	}
	return []byte{2, 0, 0, 0, 0, byte(n + 1)}
}

// message makes a packet with a given TTL.
type message func(ttl uint8) []byte

func udp(src, dst string, id uint16, payload string) message {
	from, to := netip.AddrPortFrom(netip.MustParseAddr(src), 9), netip.AddrPortFrom(netip.MustParseAddr(dst), 9)
	return func(ttl uint8) []byte { return packet.AppendDatagram(nil, from, to, ttl, id, []byte(payload)) }
}

func numbered(id uint16) message { return udp("10.0.0.1", "10.0.0.99", id, "data") }

func (n *network) transmit(at time.Duration, from, to int, ip []byte) {
	t := transmission{at: at, from: from, to: to, sequence: uint16(len(n.air)), ip: ip}
	n.air = append(n.air, t)
	if n.retries != nil && to != everyone {
		for range n.retries() {
			t.at, t.retry = t.at+hopDelay/8, true
			n.air = append(n.air, t)
		}
	}
}

// route passes a packet along nodes.
func (n *network) route(at time.Duration, m message, nodes ...int) {
	for i := range nodes[1:] {
		n.transmit(at+time.Duration(i)*hopDelay, nodes[i], nodes[i+1], m(uint8(64-i)))
	}
}

// flood has nodes broadcast a packet one after another.
func (n *network) flood(at time.Duration, m message, nodes ...int) {
	for i, node := range nodes {
		n.transmit(at+time.Duration(i)*hopDelay, node, everyone, m(uint8(64-i)))
	}
}

// untilExpiry is a way that ends in a cycle.
func untilExpiry(before, cycle []int) []int {
	return slices.Concat(before, slices.Repeat(cycle, 64))[:65]
}

func (t transmission) frame(linkType uint16, listener int) []byte {
	etherType := []byte{0x08, 0x00}
	if t.ip[0]>>4 == 6 {
		etherType = []byte{0x86, 0xdd}
	}
	kind := byte(3)
	switch {
	case t.from == listener:
		kind = 4
	case t.to == listener:
		kind = 0
	case t.to == everyone:
		kind = 1
	}
	control := []byte{0x08, 0, 0, 0}
	if t.retry {
		control[1] = 0x08
	}
	wireless := slices.Concat(control, mac(t.to), mac(t.from), mac(200), le.AppendUint16(nil, t.sequence<<4),
		[]byte{0xaa, 0xaa, 3, 0, 0, 0}, etherType, t.ip)
	switch linkType {
	case linkEthernet:
		return slices.Concat(mac(t.to), mac(t.from), etherType, t.ip)
	case linkCooked:
		return slices.Concat([]byte{0, kind, 0, 1, 0, 6}, mac(t.from), []byte{0, 0}, etherType, t.ip)
	case linkCooked2:
		return slices.Concat(etherType, []byte{0, 0, 0, 0, 0, 2, 0, 1, kind, 6}, mac(t.from), []byte{0, 0}, t.ip)
	case linkWireless:
		return wireless
	case linkRadiotap: // with a timer, and flags that announce an FCS
		return slices.Concat([]byte{0, 0, 17, 0, 3, 0, 0, 0}, make([]byte, 8), []byte{0x10}, wireless, []byte("FCS!"))
	}
	return t.ip
}

// record is a frame in a file.
type record struct {
	at   time.Duration
	data []byte
}

func (n *network) heardBy(listener int, linkType uint16) (records []record) {
	for _, t := range n.air {
		if t.from == listener || t.to == listener || t.to == everyone || n.overhears != nil && n.overhears(listener, t.from) {
			data := t.frame(linkType, listener)
			records = append(records, record{t.at + n.skew[listener], data[:min(len(data), cmp.Or(n.snap[listener], len(data)))]})
		}
	}
	return records
}

// files has one capture for each listener, named n0.pcap and so on.
func (n *network) files(t testing.TB, linkType uint16, listeners ...int) (sources []Source) {
	for _, listener := range listeners {
		sources = append(sources, source(fmt.Sprintf("n%d.pcap", listener), pcapOf(t, linkType, n.heardBy(listener, linkType)...)))
	}
	return sources
}

// merged has the listeners' frames in one file.
func (n *network) merged(t testing.TB, linkType uint16, listeners ...int) Source {
	var records []record
	for _, listener := range listeners {
		records = append(records, n.heardBy(listener, linkType)...)
	}
	return source("all.pcap", pcapOf(t, linkType, records...))
}

func source(name string, data []byte) Source { return Source{name, bytes.NewReader(data)} }

func (r record) info() gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: time.Unix(0, int64(testDay+r.at)), CaptureLength: len(r.data), Length: len(r.data)}
}

func pcapOf(t testing.TB, linkType uint16, records ...record) []byte {
	t.Helper()
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a.at, b.at) })
	var out bytes.Buffer
	w := pcapgo.NewWriter(&out)
	must(t, w.WriteFileHeader(65535, layers.LinkType(linkType)))
	for _, r := range records {
		must(t, w.WritePacket(r.info(), r.data))
	}
	return out.Bytes()
}

func analyze(t testing.TB, sources ...Source) *Summary {
	t.Helper()
	s, err := Analyze(sources, protocols.Decoders())
	must(t, err)
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
