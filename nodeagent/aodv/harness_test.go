package aodv

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

// The agent under test is me, between its neighbours left and right. The others are further away.
const (
	me addr = 10<<24 | 77<<16 + 1 + iota
	left
	right
	third
	origin
	target
)

const ms = time.Millisecond

// bench is one agent, whose neighbours the test plays.
type bench struct {
	*agenttest.Recorder
	t     testing.TB
	agent *agent
	now   time.Duration
}

type sent struct {
	message
	to  addr
	ttl uint8
}

// newBench has no jitter, and no HELLOs of its own. Tests of plain RFC rules turn off the rest.
func newBench(t testing.TB, node nodeagent.Node, change func(*options)) *bench {
	o := defaultOptions()
	o.MaxJitter, o.Hellos = 0, new(bool)
	change(o)
	node.Addr, node.Rand = me.ip(), rand.New(rand.NewPCG(1, 1))
	b := &bench{Recorder: agenttest.NewRecorder(), t: t}
	b.agent = newAgent(b.Recorder, node, o)
	b.agent.Start(0)
	return b
}

func plain(o *options) { o.LinkProbes, o.RREPAck = false, false }

func careful(*options) {}

func (b *bench) wait(d time.Duration) {
	b.now += d
	b.RunUntil(b.agent, b.now)
}

func datagram(from, to addr, toPort uint16, ttl uint8, payload []byte) []byte {
	return packet.AppendUDP(nil, netip.AddrPortFrom(from.ip(), port), netip.AddrPortFrom(to.ip(), toPort), ttl, 1, payload)
}

func (b *bench) hearBytes(from, to addr, payload []byte) {
	b.agent.Receive(b.now, nodeagent.Frame{From: from.ip(), Packet: datagram(from, to, port, 5, payload)})
	b.wait(0)
}

func (b *bench) hear(from, to addr, m message) { b.hearBytes(from, to, m.append(nil)) }

func (b *bench) unrouted(from, to addr) {
	b.agent.Unrouted(b.now, datagram(from, to, 9, 64, nil))
	b.wait(0)
}

// take returns the messages sent since the last call. A data packet has kind 0.
func (b *bench) take() (all []sent) {
	for _, s := range b.Sent {
		ip, m, _ := parsePacket(s.Packet)
		to := everyone
		if s.To.IsValid() {
			to = addrOf(s.To)
		}
		all = append(all, sent{m, to, ip.TTL})
	}
	b.Sent = nil
	return all
}

// one returns the only message sent, which must be of a kind and for a neighbour.
func (b *bench) one(kind uint8, to addr) sent {
	b.t.Helper()
	all := b.take()
	if len(all) != 1 || all[0].kind != kind || all[0].to != to {
		b.t.Fatalf("sent %+v; want one of type %d to %v", all, kind, to.ip())
	}
	return all[0]
}

// nextHop is 0 without a route in the IP stack.
func (b *bench) nextHop(dest addr) addr {
	if r, ok := b.Routes[dest.prefix()]; ok {
		return addrOf(r.NextHop)
	}
	return 0
}

func request(id uint32, dest addr) message {
	return message{kind: typeRequest, flags: flagUnknownSeq, hops: 1, id: id, dest: dest, origin: origin, originSeq: sequence(id)}
}

func reply(seq sequence, hops uint8) message {
	return message{kind: typeReply, hops: hops, dest: target, destSeq: seq, origin: origin, lifetime: 6 * time.Second}
}

// relaying puts the agent on the route origin - left - me - right - target, whose number is 10.
func relaying(t testing.TB) *bench {
	b := newBench(t, nodeagent.Node{Acknowledged: true}, plain)
	b.hear(left, everyone, request(1, target))
	b.hear(right, me, reply(10, 2))
	b.take()
	return b
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
