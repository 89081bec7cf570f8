package analyzer

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	ms  = time.Millisecond
	sec = time.Second
)

// sink is what a Writer and an Analyzer have in common.
type sink interface {
	Frame(evidence.Frame)
	Event(evidence.Event)
	Traffic(evidence.Traffic)
}

// script is made-up evidence, which may be written in any order.
type script struct {
	plan     *plan.Plan
	run      evidence.Run
	decoders []Decoder
	steps    []step
}

type step struct {
	at time.Duration
	do func(sink)
}

// newScript has nodes n0, n1, ... and runs for 10 s.
func newScript(nodes int) *script {
	p := &plan.Plan{Name: "test", Duration: 10 * sec, Capture: plan.CaptureHeaders}
	for i := range nodes {
		p.Nodes = append(p.Nodes, plan.Node{Name: fmt.Sprint("n", i)})
	}
	return &script{plan: p, run: evidence.Run{Clock: "real", Ended: true, Seconds: 10}}
}

func (s *script) event(e evidence.Event) {
	s.steps = append(s.steps, step{e.At, func(to sink) { to.Event(e) }})
}

func (s *script) link(at time.Duration, kind evidence.EventKind, from, to int) {
	s.event(evidence.Event{At: at, Kind: kind, Node: from, Peer: to})
}

func (s *script) route(at time.Duration, node int, prefix string, via ...int) {
	r := evidence.Route{Prefix: netip.MustParsePrefix(prefix)}
	for _, next := range via {
		r.Via = append(r.Via, map[bool]netip.Addr{true: address.IPv4(next), false: address.LinkLocal(next)}[r.Prefix.Addr().Is4()])
	}
	s.event(evidence.Event{At: at, Kind: evidence.RouteSet, Node: node, Route: r})
}

func (s *script) traffic(at time.Duration, kind evidence.TrafficKind, seq int) {
	s.steps = append(s.steps, step{at, func(to sink) { to.Traffic(evidence.Traffic{At: at, Kind: kind, Seq: seq}) }})
}

func (s *script) frame(at time.Duration, node int, inbound bool, data []byte) {
	f := evidence.Frame{At: at, Node: node, Inbound: inbound, Length: len(data), Data: data}
	s.steps = append(s.steps, step{at, func(to sink) { to.Frame(f) }})
}

// carry takes a packet along a path, one hop a millisecond.
func (s *script) carry(at time.Duration, ip []byte, path ...int) {
	for i := range len(path) - 1 {
		data := ethernet(path[i], address.MACOf(path[i+1]), ip, i)
		s.frame(at+time.Duration(i)*ms, path[i], false, data)
		s.frame(at+time.Duration(i)*ms+ms/2, path[i+1], true, data)
	}
}

// ethernet frames a packet that was forwarded so many times.
func ethernet(from int, to address.MAC, ip []byte, forwarded int) []byte {
	src, kind, ttl := address.MACOf(from), []byte{8, 0}, 22
	if ip[0]>>4 == 6 {
		kind, ttl = []byte{0x86, 0xdd}, 21
	}
	data := slices.Concat(to[:], src[:], kind, ip)
	data[ttl] -= byte(forwarded)
	return data
}

func udp4(from int, to netip.Addr, port, id uint16, payload []byte) []byte {
	return packet.AppendUDP(nil, netip.AddrPortFrom(address.IPv4(from), port), netip.AddrPortFrom(to, port), 64, id, payload)
}

func ip4(from, to int, protocol uint8, id uint16, payload []byte) []byte {
	return append(packet.AppendIPv4(nil, address.IPv4(from), address.IPv4(to), protocol, 64, id, len(payload)), payload...)
}

func ip6(from int, to netip.Addr, protocol uint8, payload []byte) []byte {
	header := []byte{0x60, 0, 0, 0, 0, 0, protocol, 64}
	binary.BigEndian.PutUint16(header[4:], uint16(len(payload)))
	return slices.Concat(header, address.IPv6(from).AsSlice(), to.AsSlice(), payload)
}

func marked(to, seq int) []byte {
	payload := make([]byte, 200)
	packet.FlowHeader{Seq: seq}.Put(payload)
	return udp4(0, address.IPv4(to), packet.FlowPort, 0, payload)
}

func (s *script) play(to sink) {
	slices.SortStableFunc(s.steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	for _, step := range s.steps {
		step.do(to)
	}
}

func (s *script) write(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	w, err := evidence.Create(dir, s.plan)
	must(t, err)
	s.play(w)
	must(t, w.Close())
	run := s.run
	run.Bytes = w.Sizes()
	must(t, evidence.WriteRun(dir, run))
	return dir
}

// analyse goes through a folder, and checks that a live analysis gives the same.
func (s *script) analyse(t *testing.T) *analysis.Summary {
	t.Helper()
	stored, err := Folder(s.write(t), s.plan, s.decoders, nil)
	must(t, err)
	if s.plan.Capture != plan.CaptureNone {
		equal(t, "the live analysis", s.live(), asJSON(stored))
	}
	return stored
}

func (s *script) live() *analysis.Summary {
	a := New(s.plan, s.decoders)
	s.play(a)
	return a.Finish(s.run)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func asJSON(v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return string(data)
}

func equal(t *testing.T, what string, got any, wantJSON string) {
	t.Helper()
	if asJSON(got) != wantJSON {
		t.Errorf("%s:\n got %s\nwant %s", what, asJSON(got), wantJSON)
	}
}

func loopsOf(s *analysis.Summary) (loops []string) {
	for _, l := range s.Loops {
		loops = append(loops, fmt.Sprintf("%s %v %g-%g %d", l.Destination, l.Cycle, l.Start, l.End, orZero(l.Packets)))
	}
	return loops
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}
