package dsr

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

const ms = time.Millisecond

func node(n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 77, byte(n >> 8), byte(n)}) }

func nodes(numbers ...int) (route path) {
	for _, n := range numbers {
		route = append(route, node(n))
	}
	return route
}

// lone is node 2 by itself.
type lone struct {
	*agenttest.Recorder
	nodeagent.Protocol
}

func newLone(d nodeagent.Definition[any], settings any) lone {
	host := agenttest.NewRecorder()
	l := lone{host, d.New(host, nodeagent.Node{Addr: node(2), Rand: rand.New(rand.NewPCG(1, 1))}, settings)}
	l.Start(0)
	return l
}

func oneWayOptions() *options {
	o := defaultOptions()
	o.OneWay = true
	return o
}

func everyMode() []lone {
	promiscuous := defaultOptions()
	promiscuous.Promiscuous = true
	return []lone{
		newLone(Definition(), promiscuous), newLone(Definition(), oneWayOptions()), newLone(RelayDefinition(), defaultRelayOptions()),
	}
}

func (l lone) hear(at time.Duration, from int, m *message) {
	l.RunUntil(l, at)
	frame := nodeagent.Frame{From: node(from), Packet: m.encode()}
	if m.request == nil {
		frame.To = m.nextHop()
	}
	l.Receive(at, frame)
}

// said returns what the node has sent since the last call, up to a time.
func (l lone) said(t *testing.T, until time.Duration) (messages []*message) {
	t.Helper()
	l.RunUntil(l, until)
	for _, s := range l.Sent {
		m, err := parse(s.Packet)
		if err != nil {
			t.Fatalf("sent %x: %v", s.Packet, err)
		}
		messages = append(messages, m)
	}
	l.Sent = nil
	return messages
}

func datagram(from, to netip.Addr) []byte {
	return packet.AppendUDP(nil, netip.AddrPortFrom(from, 9), netip.AddrPortFrom(to, 9), 64, 7, []byte("data"))
}

// data is a packet on its way to route[at].
func data(route path, at int) *message {
	p, _ := shim.Own(datagram(route[0], route[len(route)-1]))
	m := &message{Packet: p}
	m.follow(route, 0)
	m.route.left -= uint8(at - 1)
	return m
}

func request(id uint16, target int, estimate uint8, way ...int) *message {
	return &message{
		Packet:  shim.Control(node(way[0]), shim.Broadcast, 9, 1),
		request: &routeRequest{id, node(target), nodes(way[1:]...)}, estimate: estimate,
	}
}

func withOptions(t testing.TB, options string) []byte {
	p := data(nodes(1, 3), 1).Packet
	var err error
	if p.Body, err = hex.DecodeString(strings.ReplaceAll(options, " ", "")); err != nil {
		t.Fatal(err)
	}
	return p.Append(nil, packet.ProtoDSR)
}

const viaNode2 = "60 06 0001 0a4d0002"

func TestTheHeaderIsAsSection6DrawsIt(t *testing.T) {
	salvaged := data(nodes(1, 4), 1)
	salvaged.follow(nodes(2, 3, 4), 5)
	salvaged.ackRequest = new(uint16(0x1234))
	for want, m := range map[string]*message{
		"3b00000c 010a0007 0a4d0009 0a4d0002":                   request(7, 9, 0, 1, 2),
		"11000010 a0021234 600a0141 0a4d0002 0a4d0003 00090009": salvaged,
	} {
		got := hex.EncodeToString(m.encode()[packet.IPv4Len:])
		if !strings.HasPrefix(got, strings.ReplaceAll(want, " ", "")) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestMalformedPacketsAreCountedAndDropped(t *testing.T) {
	for _, options := range []string{
		"60", "60 06 0001", "60 03 0001 0a", "60 06 0002 0a4d0002", "60 06 0041 0a4d0002", "60 06 0001 e0000001",
		"60 0a 0002 0a4d0002 0a4d0002", viaNode2 + viaNode2, "01 02 0001", "02 01 00", "03 0a 0100 0a4d0001 0a4d0002", "1d 00",
	} {
		for _, l := range everyMode() {
			l.Receive(0, nodeagent.Frame{From: node(1), To: node(2), Packet: withOptions(t, options)})
			if len(l.said(t, time.Minute)) > 0 || len(l.Log) != 1 {
				t.Errorf("%s was not dropped: log %q", options, l.Log)
			}
		}
	}
}

func TestUnknownOptionsAreTreatedByTheirTopBits(t *testing.T) {
	for option, want := range map[string]string{
		"0502 0102": "data 05020102", "2502 0102": "data ", "4502 0102": "data 45028102", "6502 0102": "",
		"a502 0102": "error a5, data ", "e502 0102": "error e5",
	} {
		l := newLone(Definition(), defaultOptions())
		l.Receive(0, nodeagent.Frame{From: node(1), To: node(2), Packet: withOptions(t, option+viaNode2)})
		var got []string
		for _, m := range l.said(t, 0) {
			if m.HasData() {
				got = append(got, fmt.Sprintf("data %x", m.foreign))
			} else {
				got = append(got, fmt.Sprintf("error %x", m.errors[0].detail))
			}
		}
		equal(t, option, strings.Join(got, ", "), want)
	}
}

func TestACopyIsAcknowledgedAndNotDeliveredAgain(t *testing.T) {
	l := newLone(Definition(), defaultOptions())
	first, salvaged := data(nodes(1, 2), 1), data(nodes(1, 2), 1)
	first.ackRequest = new(uint16(5))
	salvaged.follow(nodes(3, 2), 1)
	l.hear(0, 1, first)
	l.hear(ms, 1, first)
	l.hear(ms, 3, salvaged)
	equal(t, "ACKs", len(l.said(t, time.Second)), 2)
	if want := [][]byte{datagram(node(1), node(2))}; !reflect.DeepEqual(l.Delivered, want) {
		t.Errorf("delivered %x, want %x", l.Delivered, want)
	}

	l = newLone(Definition(), oneWayOptions())
	numbered := data(nodes(1, 2), 1)
	numbered.ticket, numbered.replies = &ticket{number: 1}, []routeReply{{route: nodes(3, 1)}}
	l.hear(0, 1, numbered)
	l.hear(ms, 1, numbered)
	equal(t, "receipts", len(l.said(t, time.Second)), 2)
	equal(t, "delivered", len(l.Delivered), 1)
}

func TestRequestsBackOff(t *testing.T) {
	for want, o := range map[string]*options{
		"[0s 30ms 530ms 1.53s 3.53s 7.53s 15.53s 25.53s]":                            defaultOptions(),
		"[0s 250ms 1s 1.25s 2.5s 2.75s 5s 5.25s 9.5s 9.75s 18s 18.25s 28.5s 28.75s]": oneWayOptions(),
	} {
		o.BroadcastJitter = 0
		l := newLone(Definition(), o)
		var times []time.Duration
		for now := time.Duration(0); now < time.Minute; now += 10 * ms {
			if now < 100*ms {
				l.Protocol.(nodeagent.OnDemand).Unrouted(now, datagram(node(2), node(9)))
			}
			for range l.said(t, now) {
				times = append(times, now)
			}
		}
		equal(t, "times", fmt.Sprint(times), want)
		equal(t, "the last note", l.Notes[len(l.Notes)-1], nodeagent.GaveUp)
	}
}

func TestAFailedReplyBlacklistsUntilATestSucceeds(t *testing.T) {
	l := newLone(Definition(), defaultOptions())
	l.hear(0, 1, request(1, 2, 0, 1))
	equal(t, "tries of the reply", len(l.said(t, time.Second)), 3)
	l.hear(time.Second, 1, request(2, 9, 0, 1))
	equal(t, "sent while probable", len(l.said(t, 2*time.Second)), 0)
	l.hear(2*time.Second, 1, request(3, 9, 0, 1))
	if test := l.said(t, 2100*ms); len(test) != 1 || test[0].request.target != node(1) || test[0].TTL != 1 {
		t.Fatalf("sent %v while questionable", test)
	}
	l.hear(2100*ms, 1, &message{Packet: shim.Control(node(1), node(2), 1, 1), replies: []routeReply{{route: nodes(1)}}})
	if held := l.said(t, 3*time.Second); len(held) != 1 || held[0].request.id != 3 {
		t.Errorf("sent %v after the test", held)
	}
}

// figure2 has the route of the paper's Figure 2, where S, A, B, C and D are nodes 10 to 14. The node overhears A.
func figure2() lone {
	l := newLone(RelayDefinition(), defaultRelayOptions())
	l.hear(0, 11, data(nodes(10, 11, 12, 13, 14), 2))
	return l
}

func TestEstimatesAreTheSmallestHeardInTheirLifetime(t *testing.T) {
	l, route := figure2(), nodes(10, 11, 12, 13, 14)
	both := func(at time.Duration) [2]uint8 {
		a := l.Protocol.(*oneWay)
		a.timers.Enter(at)
		return [2]uint8{a.control.estimate(node(10)), a.control.estimate(node(14))}
	}
	equal(t, "from A", both(0), [2]uint8{2, 4})
	l.hear(time.Second, 12, data(route, 3))
	equal(t, "from A and B", both(time.Second), [2]uint8{2, 3})
	equal(t, "when A's has expired", both(6500*ms), [2]uint8{3, 3})
	equal(t, "when both have", both(7*time.Second), [2]uint8{})
	l.hear(8*time.Second, 10, data(nodes(10, 2, 13, 14), 1))
	equal(t, "on the route", both(8*time.Second), [2]uint8{1, 2})
}

func TestPriorityAndSuppression(t *testing.T) {
	for _, c := range []struct {
		name               string
		target             int
		first, later       uint8
		copies, early, all int
	}{
		{"nearer", 14, 5, 3, 20, 1, 1},
		{"as near, and k - 1 nearer ones", 14, 4, 3, 9, 0, 1},
		{"as near, and k nearer ones", 14, 4, 3, 10, 0, 0},
		{"farther, and many as near", 14, 3, 4, 20, 0, 1},
		{"no estimate", 99, 5, 5, 0, 0, 0},
	} {
		l := figure2()
		l.hear(0, 10, request(1, c.target, c.first, 10))
		for i := range c.copies {
			l.hear(0, 20+i, request(1, c.target, c.later, 10, 20+i))
		}
		early := l.said(t, 5*ms)
		all := slices.Concat(early, l.said(t, 10*ms))
		equal(t, c.name, [2]int{len(early), len(all)}, [2]int{c.early, c.all})
		for _, m := range all {
			equal(t, c.name+": He", m.estimate, 4)
		}
	}
}

func TestTablesAreBounded(t *testing.T) {
	for _, l := range everyMode() {
		for n := 10; n < 10+tableSize+100; n++ {
			l.hear(0, n, request(1, 9, 0, n))
			l.hear(0, n, data(nodes(n, 2, n+1), 1))
			l.Sent = nil
		}
		for n := range tableSize + 100 {
			l.Protocol.(nodeagent.OnDemand).Unrouted(0, datagram(node(2), node(n+20000)))
		}
		var sizes []int
		var common *agent
		switch a := l.Protocol.(type) {
		case *twoWay:
			common, sizes = &a.agent, []int{len(a.cache.links.index), len(a.cache.neighbors) - 1, len(a.hops.index), len(a.sought), a.asked.Len()}
		case *oneWay:
			common, sizes = &a.agent, []int{len(a.peers.index)}
		}
		if slices.Max(sizes) > tableSize || common.timers.Len() > 3*tableSize || common.buffer.Len() > 64 ||
			len(common.requests.initiators.index) > 64 {
			t.Errorf("%T: tables of %v, and %d timers", l.Protocol, sizes, common.timers.Len())
		}
	}
}

func TestEachSettingIsCheckedAndPassedOn(t *testing.T) {
	for _, defaults := range []func() any{Definition().Options, RelayDefinition().Options} {
		equal(t, "the defaults", defaults().(interface{ Validate() error }).Validate(), nil)
		for i := range reflect.TypeOf(defaults()).Elem().NumField() {
			o := defaults()
			value, field := reflect.ValueOf(o).Elem().Field(i), reflect.TypeOf(o).Elem().Field(i)
			if value.CanInt() {
				value.SetInt(-1)
				if err := o.(interface{ Validate() error }).Validate(); err == nil || !strings.HasPrefix(err.Error(), field.Tag.Get("yaml")+":") {
					t.Errorf("%s of -1: %v", field.Name, err)
				}
			}
		}
	}
	o := oneWayOptions()
	o.CachedReplies = false
	equal(t, "a cache without one", fmt.Sprint(o.Validate()), `cached_replies: has no effect with "one_way: true"; change that, or remove this key`)
}

func addSeeds(f *testing.F) {
	for _, options := range []string{
		viaNode2, "a002 0001" + viaNode2, "0209 00 0a4d0002 0a4d0001 e0" + viaNode2, "0106 0001 0a4d0002 1c03 0001 03",
		"030e 0100 0a4d0001 0a4d0002 0a4d0003" + viaNode2, "200a 0001 0a4d0001 0a4d0002 1d08 0006 00000001 0001 1e08 0006 00000001 0001",
		"c501 00 600a c041 0a4d0005 0a4d0002",
	} {
		f.Add(withOptions(f, options))
	}
	f.Add(data(nodes(1, 2), 1).encode())
	f.Add(data(nodes(1, 3, 2), 1).encode())
	f.Add(request(1, 9, 2, 1, 4).encode())
}

func FuzzParse(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, ip []byte) {
		reportMessages(ip[min(len(ip), packet.IPv4Len):], func(string, int) {})
		m, err := parse(ip)
		if err != nil {
			return
		}
		once := m.encode()
		if m, err = parse(once); err != nil || !bytes.Equal(m.encode(), once) {
			t.Errorf("%x does not survive being read and written: %v", once, err)
		}
	})
}

func FuzzReceive(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, ip []byte) {
		for _, l := range everyMode() {
			l.hear(0, 1, data(nodes(1, 2, 3, 9), 1))
			l.Protocol.(nodeagent.OnDemand).Unrouted(0, datagram(node(2), node(1)))
			l.Receive(ms, nodeagent.Frame{From: node(1), To: node(2), Packet: ip})
			l.Receive(ms, nodeagent.Frame{From: node(4), Packet: ip})
			l.said(t, time.Minute)
		}
	})
}
