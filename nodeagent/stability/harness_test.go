package stability

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/internal/steadiness"
	"github.com/manetbed/manetbed/nodeagent"
)

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// simulate runs a scenario, and fails unless its expectations hold.
func simulate(t *testing.T, scenario string, set ...string) *analysis.Summary {
	t.Helper()
	s := agenttest.Simulation{Protocols: []nodeagent.Definition[any]{Definition()}}
	summary := s.Run(t, "routing: {protocol: stability}\n"+scenario, set...)
	for _, e := range summary.Expectations {
		if e.Measured == nil {
			t.Errorf("%v: %s: nothing to measure", set, e.Text)
		} else if !e.Passed {
			t.Errorf("%v: %s: got %v", set, e.Text, *e.Measured)
		}
	}
	for addr, protocol := range s.Agents {
		equal(t, "malformed packets at "+addr.String(), protocol.(*agent).malformed, 0)
	}
	return summary
}

func notes(s *analysis.Summary, note nodeagent.Note) int64 {
	for _, n := range s.AgentNotes {
		if n.Note == string(note) {
			return n.Count
		}
	}
	return 0
}

func messages(s *analysis.Summary, name string) int64 {
	for _, m := range s.Control[0].Messages {
		if m.Type == name {
			return m.Count
		}
	}
	return 0
}

// lone is node 0 by itself.
type lone struct {
	*agent
	*agenttest.Recorder
	at time.Duration
}

func newLone() *lone {
	host := agenttest.NewRecorder()
	a := newAgent(host, nodeagent.Node{Addr: address.IPv4(0), Rand: rand.New(rand.NewPCG(1, 2))}, defaultOptions())
	a.Start(0)
	return &lone{agent: a, Recorder: host}
}

func (l *lone) wait(span time.Duration) {
	l.at += span
	l.RunUntil(l.agent, l.at)
}

func (l *lone) hear(from int, ip []byte) {
	l.Receive(l.at, nodeagent.Frame{From: address.IPv4(from), Packet: ip, Signal: -50})
}

// sent returns the bodies of the packets of one kind.
func (l *lone) sent(kind uint8) (bodies [][]byte) {
	for _, s := range l.Sent {
		if p, _ := shim.Parse(s.Packet); p.Kind == kind {
			bodies = append(bodies, p.Body)
		}
	}
	return bodies
}

// packetOf makes a packet from node 1 to node 0.
func packetOf(kind uint8, m message) []byte {
	p := shim.Control(address.IPv4(1), address.IPv4(0), 64, 1)
	if p.Kind, p.Body = kind, m.append(nil); kind == kindData {
		p.Next, p.Payload = packet.ProtoUDP, make([]byte, 8)
	}
	return p.Append(nil, packet.ProtoStability)
}

// requestOver makes a request whose first links are stable, from a sender that hears node 0.
func requestOver(target, stable int, nodes ...int) []byte {
	return packetOf(kindRequest, request{
		target: address.IPv4(target), heard: pathOf(0),
		candidate: candidate{pathOf(nodes...), steadiness.Score{Stable: stable, Sum: index(stable) * fullIndex}, unlimited},
	})
}

func datagramTo(node int) []byte {
	return append(packet.AppendIPv4(nil, address.IPv4(0), address.IPv4(node), packet.ProtoUDP, 64, 1, 8), make([]byte, 8)...)
}
