package lbsr

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

var both = []nodeagent.Definition[any]{Definition(), MultiRouteDefinition()}

func forBoth(t *testing.T, test func(t *testing.T, protocol nodeagent.Definition[any])) {
	for _, protocol := range both {
		t.Run(protocol.Name, func(t *testing.T) { test(t, protocol) })
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Nodes are letters, as in the paper: S is the source and D the target.
func addrOf(letter byte) netip.Addr { return address.IPv4(int(letter)) }

func pathOf(letters string) (path shim.Path) {
	for _, letter := range []byte(letters) {
		path = append(path, addrOf(letter))
	}
	return path
}

func lettersOf(path shim.Path) string {
	var letters []byte
	for _, addr := range path {
		node, _ := address.NodeOfIP(addr)
		letters = append(letters, byte(node))
	}
	return string(letters)
}

func datagram(to netip.Addr) []byte {
	return packet.AppendUDP(nil, netip.AddrPortFrom(addrOf('S'), 9), netip.AddrPortFrom(to, 9), 64, 1, []byte("hello"))
}

func encode(m looproute.Message) []byte {
	p := shim.Control(addrOf('S'), m.Target, 1, 1)
	if m.Kind == looproute.KindData {
		p, _ = shim.Own(datagram(m.Target))
	}
	p.Kind, p.Body = uint8(m.Kind), m.Append(nil)
	return p.Append(nil, packet.ProtoLBSR)
}

func at(k looproute.Kind, id uint16, route string, position int) looproute.Message {
	return looproute.Message{Kind: k, ID: id, Target: addrOf('D'), Route: pathOf(route), Position: position}
}

func flooded(id uint16, route string) looproute.Message {
	return at(looproute.KindRequest, id, route, len(route))
}

func dbreak(id uint16, route string, reporter int) looproute.Message {
	m := at(looproute.KindBreak, id, route, len(route)-1)
	m.Reporter = reporter
	return m
}

// lone is one agent by itself, without jitter.
type lone struct {
	*agent
	*agenttest.Recorder
	t   testing.TB
	now time.Duration
}

func newLone(t testing.TB, protocol nodeagent.Definition[any], letter byte) *lone {
	l := &lone{Recorder: agenttest.NewRecorder(), t: t}
	node := nodeagent.Node{Addr: addrOf(letter), Rand: rand.New(rand.NewPCG(1, 2))}
	l.agent = protocol.New(l.Recorder, node, protocol.Options()).(*agent)
	l.MaxJitter = 0
	l.Start(0)
	return l
}

func (l *lone) wait(d time.Duration) *lone {
	l.now += d
	l.RunUntil(l.agent, l.now)
	return l
}

func (l *lone) hears(m looproute.Message) *lone {
	l.Receive(l.now, nodeagent.Frame{Packet: encode(m)})
	return l.wait(0)
}

func (l *lone) hasData() *lone {
	l.Unrouted(l.now, datagram(addrOf('D')))
	return l.wait(0)
}

// sends checks all that was sent since the last check. A ">" stands before the receiver.
func (l *lone) sends(want ...string) {
	l.t.Helper()
	var got []string
	for _, sent := range l.Sent {
		_, m, err := looproute.ParsePacket(sent.Packet)
		if err != nil || m.IsFlood() == sent.To.IsValid() || !m.IsFlood() && sent.To != m.Route[m.Position] {
			l.t.Fatalf("sent %+v to %v: %v", m, sent.To, err)
		}
		text := looproute.KindNames[m.Kind] + " " + lettersOf(m.Route[:m.Position]) + ">" + lettersOf(m.Route[m.Position:])
		for _, r := range m.Riders {
			text += " +" + lettersOf(r.Path)
		}
		if m.Kind == looproute.KindBreak {
			text += fmt.Sprint(" from ", m.Reporter)
		}
		got = append(got, text)
	}
	l.Sent = nil
	equal(l.t, "sent", strings.Join(got, ", "), strings.Join(want, ", "))
}

type result struct {
	*analysis.Summary
	agents map[netip.Addr]nodeagent.Protocol
}

func simulate(t *testing.T, protocol nodeagent.Definition[any], scenario string, set ...string) result {
	t.Helper()
	s := agenttest.Simulation{Protocols: both}
	r := result{s.Run(t, "version: 1\nrouting: {protocol: "+protocol.Name+"}\n"+scenario, set...), s.Agents}
	equal(t, "loop packets", *r.Totals.LoopPackets, 0)
	for addr, a := range r.agents {
		equal(t, "malformed packets at "+addr.String(), a.(*agent).malformed, 0)
	}
	return r
}

func (r result) noted(note nodeagent.Note) int64 {
	for _, n := range r.AgentNotes {
		if n.Note == string(note) {
			return n.Count
		}
	}
	return 0
}

func (r result) count(name string) int64 {
	for _, m := range r.Control[0].Messages {
		if m.Type == name {
			return m.Count
		}
	}
	return 0
}

func (r result) deliversAll(t *testing.T, flow int) {
	t.Helper()
	if f := r.Flows[flow]; f.Sent == 0 || f.Delivered != f.Sent {
		t.Errorf("flow %d delivered %d of %d; notes %v", flow, f.Delivered, f.Sent, r.AgentNotes)
	}
}

// oneWay writes the links along paths of one-letter nodes.
func oneWay(paths ...string) string {
	text := "links:\n"
	for _, path := range paths {
		for i := 1; i < len(path); i++ {
			text += fmt.Sprintf("  - {from: %c, to: %c, one_way: true}\n", path[i-1], path[i])
		}
	}
	return text
}
