package dsr

import (
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

func control(route path) *message {
	m := &message{Packet: shim.Control(route[0], route[len(route)-1], controlTTL, 1)}
	m.follow(route, 0)
	return m
}

func TestAPacketHasOneDSRHeader(t *testing.T) {
	for _, l := range everyMode() {
		l.Protocol.(nodeagent.OnDemand).Unrouted(0, data(nodes(2, 9), 1).encode())
		twice := data(nodes(1, 2, 3), 1)
		twice.Next = packet.ProtoDSR
		l.hear(0, 1, twice)
		equal(t, "sent", len(l.said(t, time.Second)), 0)
		equal(t, "logged", len(l.Log), 1)
	}
}

func TestOnlyAnACKsDestinationAnswersARequestBesideIt(t *testing.T) {
	for to, want := range map[int][]ack{2: {{5, node(2), node(1)}}, 3: nil} {
		l, m := newLone(Definition(), defaultOptions()), control(nodes(1, 2, 3)[:to])
		m.ackRequest, m.acks = new(uint16(5)), []ack{{9, node(1), node(to)}}
		l.hear(0, 1, m)
		var got []ack
		for _, answer := range l.said(t, time.Second) {
			if answer.Src == node(2) {
				got = append(got, answer.acks...)
				equal(t, "the answer asks back", answer.ackRequest != nil, false)
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("an ACK for node %d: answered %v, want %v", to, got, want)
		}
	}
}

func TestAnACKExpectsNoLinkLayerACK(t *testing.T) {
	self := nodeagent.Node{Addr: node(2), Rand: rand.New(rand.NewPCG(1, 1)), Acknowledged: true}
	a, answer := newTwoWay(agenttest.NewRecorder(), self, defaultOptions()), control(nodes(2, 1))
	answer.acks = []ack{{5, node(2), node(1)}}
	a.cache.learn(0, nodes(2, 1))
	a.Failed(0, node(1), answer.encode())
	equal(t, "the link after a failed ACK", a.cache.holds(nodes(2, 1)), true)
	a.Failed(0, node(1), data(nodes(2, 1), 1).encode())
	equal(t, "the link after failed data", a.cache.holds(nodes(2, 1)), false)
}

func TestAnOverheardExternalHopIsNotCached(t *testing.T) {
	l, m := everyMode()[0], data(nodes(1, 3, 4), 1)
	m.route.external = firstExternal
	l.hear(0, 1, m)
	c := l.Protocol.(*twoWay).cache
	equal(t, "the external hop, and the next", [2]bool{c.holds(nodes(1, 3)), c.holds(nodes(3, 4))}, [2]bool{false, true})
}

func TestAnErrorThatComesBackTakesAnotherWay(t *testing.T) {
	l, m := newLone(Definition(), defaultOptions()), control(nodes(3, 2))
	l.hear(0, 5, data(nodes(1, 4, 5, 2), 3))
	l.hear(0, 3, data(nodes(1, 3, 2), 2))
	m.errors = []routeError{
		{nodeUnreachable, 2, node(3), node(2), node(1).AsSlice()}, {nodeUnreachable, 0, node(2), node(1), node(9).AsSlice()},
	}
	l.hear(0, 3, m)
	again := l.said(t, 0)
	if len(again) != 1 {
		t.Fatalf("sent %d packets", len(again))
	}
	route, at := again[0].path()
	if !reflect.DeepEqual(again[0].errors, m.errors[1:]) || !reflect.DeepEqual(route, nodes(2, 5, 4, 1)) || at != 1 {
		t.Errorf("sent %v to hop %d of %v", again[0].errors, at, route)
	}
	equal(t, "salvage count", again[0].route.salvage, 2)
}
