package stability

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/internal/units"
)

func TestALaterCopyIsRelayedOnlyIfBetterAndOnlySoOften(t *testing.T) {
	l := newLone()
	for i, c := range []struct {
		stable int
		path   []int
		relays int
	}{
		{1, []int{9, 8, 7, 1}, 1},                             // the last link has no samples, so this is 1 of 4
		{1, []int{9, 8, 7, 2}, 1},                             // the same
		{0, []int{9, 3}, 1},                                   // worse
		{3, []int{9, 0, 7, 1}, 1},                             // has been here
		{2, []int{9, 8, 7, 6, 5, 4, 3, 2}, 2},                 // wins the tie
		{3, []int{9, 8, 7, 6, 5, 4, 3, 2, 10, 11, 12, 13}, 2}, // so does this, but one relay is left
		{1, []int{9, 8, 1}, 3},
		{2, []int{9, 8, 2}, 3}, // none is left
	} {
		l.hear(c.path[len(c.path)-1], requestOver(50, c.stable, c.path...))
		l.wait(time.Second)
		equal(t, fmt.Sprint("relays after copy ", i), len(l.sent(kindRequest)), c.relays)
	}
}

func TestTheDestinationWaitsThenRepeatsItsACKUntilTheRouteIsUsed(t *testing.T) {
	l := newLone()
	l.hear(1, requestOver(0, 0, 9, 1))
	l.wait(l.WaitTime - 1)
	l.hear(2, requestOver(0, 1, 9, 2))
	equal(t, "early ACKs", len(l.sent(kindACK)), 0)
	l.wait(1)
	l.hear(3, requestOver(0, 2, 9, 4, 3)) // better, but late
	l.wait(l.CheckTimeout)
	l.hear(2, packetOf(kindData, routed{0, 2, pathOf(9, 2, 0)}))
	l.wait(time.Second)
	equal(t, "ACKs", len(l.sent(kindACK)), 2)
	for _, ack := range l.sent(kindACK) {
		equal(t, "ACK", string(ack), string(routed{0, 1, pathOf(0, 2, 9)}.append(nil)))
	}
	equal(t, "delivered", len(l.Delivered), 1)
	l.Unrouted(l.at, datagramTo(9))
	equal(t, "packets on the reverse route", len(l.sent(kindData)), 1)
}

func TestAnACKMustCarryTheRequestsStamp(t *testing.T) {
	l := newLone()
	l.Unrouted(0, datagramTo(1))
	l.wait(time.Second)
	asked, _ := parseRequest(l.sent(kindRequest)[0])
	for _, c := range []struct {
		stamp stamp
		sent  int
	}{{asked.stamp - 1, 0}, {asked.stamp + 1, 0}, {asked.stamp, 1}, {asked.stamp, 1}} {
		l.hear(1, packetOf(kindACK, routed{uint32(c.stamp), 1, pathOf(1, 0)}))
		equal(t, "data packets", len(l.sent(kindData)), c.sent)
	}
}

func TestOnlyFailuresInARowBreakALink(t *testing.T) {
	l := newLone()
	fail := func(times int) {
		for range times {
			l.Failed(l.at, address.IPv4(2), packetOf(kindData, routed{0, 2, pathOf(1, 0, 2)}))
		}
	}
	fail(2)
	l.hear(2, packetOf(kindConfirm, routed{0, 1, pathOf(2, 0)}))
	fail(2)
	equal(t, "errors", len(l.sent(kindError)), 0)
	fail(10)
	equal(t, "errors after many failures at once", len(l.sent(kindError)), 1)
}

func TestTablesAreBounded(t *testing.T) {
	l := newLone()
	for node := 1; node <= 10_000; node++ {
		l.hear(node, packetOf(kindProbe, probe{floodID{address.IPv4(node), 0}, 1, 0, 5}))
		l.hear(node, requestOver(node%2*20_000, 0, node))
		l.Unrouted(l.at, datagramTo(30_000+node))
		l.Failed(l.at, address.IPv4(50_000+node), nil)
	}
	equal(t, "neighbours", len(l.neighbors), maxNeighbors)
	equal(t, "failing neighbours", len(l.failures) <= maxNeighbors, true)
	equal(t, "floods", l.floods.Len(), maxFloods)
	equal(t, "searches", len(l.searches), maxSearches)
	equal(t, "waiting packets", l.waiting.Len(), l.BufferSize)
	equal(t, "timers", l.timers.Len(), maxTimers+1)
	l.wait(2 * time.Minute)
	equal(t, "routes", len(l.routes), maxRoutes)
	equal(t, "searches and timers at the end", len(l.searches)+l.timers.Len(), 0)
	for _, s := range l.Sent {
		if len(s.Packet) > address.MTU {
			t.Fatalf("a packet of %d bytes", len(s.Packet))
		}
	}
}

func soundPackets() [][]byte {
	packets := [][]byte{packetOf(kindProbe, probe{floodID{address.IPv4(1), 7}, 1, 0, 5}), requestOver(0, 1, 2, 1), requestOver(5, 0, 1)}
	for kind := uint8(kindACK); kind <= kindError; kind++ {
		packets = append(packets, packetOf(kind, routed{7, 2, pathOf(2, 1, 0)}))
	}
	return packets
}

func TestMalformedPacketsAreCountedAndDropped(t *testing.T) {
	bad := [][]byte{
		packetOf(0, routed{0, 1, pathOf(1, 0)}),
		packetOf(kindProbe, probe{floodID{address.IPv4(1), 7}, 1, 5, 5}),
		packetOf(kindProbe, probe{floodID{address.IPv4(1), 7}, 1, 0, maxSamples + 1}),
		requestOver(5, 2, 2, 1),
		requestOver(5, 0, 1, 2, 1),
		requestOver(5, 0, 2),
		packetOf(kindData, routed{0, 0, pathOf(0, 1)}),
		packetOf(kindData, routed{0, 2, pathOf(1, 0)}),
		packetOf(kindData, routed{0, 1, pathOf(2, 0)}),
		packetOf(kindData, routed{0, 1, pathOf(1, 0, 2)}),
		packetOf(kindData, routed{0, 1, pathOf(1, 0, 2, 0)}),
	}
	for _, sound := range soundPackets() {
		l := newLone()
		l.hear(1, sound)
		equal(t, "a sound packet counted", l.malformed, 0)
		for size := range sound {
			bad = append(bad, sound[:size])
		}
	}
	l := newLone()
	for _, ip := range bad {
		l.hear(1, ip)
	}
	l.wait(time.Second)
	equal(t, "counted", int(l.malformed), len(bad))
	equal(t, "acted on", len(l.Sent)+len(l.Delivered), 0)
}

func FuzzParsers(f *testing.F) {
	for _, ip := range soundPackets() {
		p, _ := shim.Parse(ip)
		f.Add(p.Body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		writesBack := func(m message, err error) {
			if err == nil && !bytes.Equal(m.append(nil), body) {
				t.Errorf("%x was read as %+v", body, m)
			}
		}
		writesBack(parseProbe(body))
		writesBack(parseRequest(body))
		writesBack(parseRouted(body))
		reportMessages(body, func(string, int) {})
	})
}

func FuzzReceive(f *testing.F) {
	sound := soundPackets()
	for i, ip := range sound {
		f.Add(ip, sound[(i+1)%len(sound)])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		l := newLone()
		l.MaxFailures = 1
		l.Unrouted(0, datagramTo(2))
		for _, ip := range [][]byte{first, second} {
			l.hear(1, ip)
			l.wait(500 * time.Millisecond)
			l.Failed(l.at, address.IPv4(1), ip)
			l.Unrouted(l.at, ip)
		}
		l.wait(2 * time.Minute)
		equal(t, "timers left", l.timers.Len(), 0)
		for _, s := range l.Sent {
			if _, err := shim.Parse(s.Packet); err != nil || s.Packet[9] != packet.ProtoStability {
				t.Errorf("sent %x: %v", s.Packet, err)
			}
		}
	})
}

func TestOptionsAreRefusedByKey(t *testing.T) {
	if err := defaultOptions().Validate(); err != nil {
		t.Fatal(err)
	}
	for key, change := range map[string]func(*options){
		"variant":             func(o *options) { o.Variant = "rate" },
		"tie_break":           func(o *options) { o.TieBreak = "" },
		"rate_tolerance":      func(o *options) { o.RateTolerance = 0.1 },
		"threshold":           func(o *options) { o.Threshold = units.Ratio(math.NaN()) },
		"samples":             func(o *options) { o.Samples = 0 },
		"max_transitions":     func(o *options) { o.Samples = 3 },
		"max_missed":          func(o *options) { o.MaxMissed = 4 },
		"max_hops":            func(o *options) { o.MaxHops = 65 },
		"request_timeout":     func(o *options) { o.WaitTime = 2 * time.Second },
		"max_request_timeout": func(o *options) { o.RequestTimeout = time.Minute },
		"buffer_timeout":      func(o *options) { o.BufferTimeout = 500 * time.Millisecond },
	} {
		o := defaultOptions()
		change(o)
		if err := o.Validate(); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
