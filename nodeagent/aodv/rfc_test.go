package aodv

import (
	"fmt"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

func TestSection6_1_TheDestinationCatchesUpAndNeverFallsBack(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, plain)
	for i, step := range [][2]sequence{{7, 7}, {3, 7}, {1 << 31, 1 << 31}, {1<<32 - 1, 1<<32 - 1}, {0, 0}} {
		m := request(uint32(i+1), me)
		m.flags, m.destSeq = 0, step[0]
		b.hear(left, everyone, m)
		got := b.one(typeReply, left)
		equal(t, "number", got.destSeq, step[1])
		equal(t, "lifetime", got.lifetime, 6*time.Second)
	}
}

func TestSection6_2_DataKeepsARouteAlive(t *testing.T) {
	b := relaying(t)
	for range 10 {
		b.wait(2 * time.Second)
		b.agent.Carried(b.now, origin.ip(), target.ip())
	}
	equal(t, "a route that only the other direction has used for 20s", b.nextHop(origin), 0)
	b.wait(2999 * ms)
	equal(t, "before the timeout", b.nextHop(target), right)
	b.wait(ms)
	equal(t, "after it", b.nextHop(target), 0)
	equal(t, "messages", len(b.take()), 0)
}

func TestSection6_3And6_4_RingsThenBackoffThenUnreachable(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, plain)
	for range 100 { // one search, however many packets
		b.unrouted(me, target)
	}
	equal(t, "buffered", b.agent.buffer.Len(), 64)
	for i, try := range []struct {
		ttl  uint8
		wait int64 // ms
	}{{1, 240}, {3, 400}, {5, 560}, {7, 720}, {35, 2800}, {35, 5600}, {35, 11200}} {
		b.wait(time.Duration(try.wait)*ms - 1)
		got := b.one(typeRequest, everyone)
		equal(t, "TTL", got.ttl, try.ttl)
		equal(t, "ID", got.id, uint32(i+1))
		equal(t, "number", got.originSeq, sequence(i+1))
		equal(t, "flags", got.flags, flagGratuitous|flagUnknownSeq)
		b.wait(1)
	}
	equal(t, "notes", fmt.Sprint(b.Notes), "[discovery gave-up]")
	equal(t, "ICMP errors", len(b.Delivered), 64)
	ip, _ := packet.ParseIP(b.Delivered[0])
	equal(t, "type and code", [2]byte(ip.Payload), [2]byte{3, 1})
	equal(t, "checksum", packet.Checksum(0, ip.Payload), 0)
}

func TestSection6_3_RequestsAreRateLimitedAndNoneIsLost(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, plain)
	for i := range addr(25) {
		b.unrouted(me, target+i)
	}
	asked := map[addr]bool{}
	for range 3 {
		b.wait(time.Second - 1)
		all := b.take()
		equal(t, "RREQs in a second", len(all), 10)
		for _, m := range all {
			asked[m.dest] = true
		}
		b.wait(1)
	}
	equal(t, "destinations", len(asked), 25)
}

func TestSection6_4_ARebuildStartsFromTheLastHopCount(t *testing.T) {
	b := relaying(t)
	b.agent.Carried(0, me.ip(), target.ip())
	b.agent.Failed(0, right.ip(), nil)
	b.take()
	b.unrouted(me, target)
	got := b.one(typeRequest, everyone)
	equal(t, "TTL", got.ttl, 3+2)
	equal(t, "number", got.destSeq, 11)
	b.hear(third, me, reply(10, 1))
	equal(t, "after a stale RREP", b.nextHop(target), 0)
	m := reply(11, 5)
	m.origin = me
	b.hear(third, me, m)
	b.one(0, third)
	equal(t, "notes", fmt.Sprint(b.Notes), "[rebuild found]")
}

func TestSection6_5_ARequestIsRelayedOnceWithTheNewestNumber(t *testing.T) {
	b := relaying(t)
	m := request(2, target)
	m.flags, m.destSeq = flagDestOnly, 4
	b.hear(left, everyone, m)
	b.hear(third, everyone, m)
	got := b.one(typeRequest, everyone)
	equal(t, "TTL, hops and number", [3]int{int(got.ttl), int(got.hops), int(got.destSeq)}, [3]int{4, 2, 10})
	b.wait(5600*ms - 2*2*40*ms - 1)
	equal(t, "the reverse route", b.nextHop(origin), left)
	b.wait(1)
	equal(t, "once expired", b.nextHop(origin), 0)
}

func TestSection6_6_AFreshRouteAnswersAndTellsTheDestination(t *testing.T) {
	b := relaying(t)
	b.wait(time.Second)
	m := request(2, target)
	m.flags, m.destSeq = flagGratuitous, 10
	b.hear(third, everyone, m)
	equal(t, "replies", fmt.Sprint(b.take()), fmt.Sprint([]sent{
		{message{kind: typeReply, hops: 3, dest: target, destSeq: 10, origin: origin, lifetime: 5000 * ms}, third, 35},
		{message{kind: typeReply, hops: 2, dest: origin, destSeq: 2, origin: target, lifetime: 5440 * ms}, right, 35},
	}))
	m.id, m.destSeq = 3, 11
	b.hear(third, everyone, m)
	b.one(typeRequest, everyone)
}

func TestSection6_7_WhichReplyReplacesARoute(t *testing.T) {
	for _, c := range []struct {
		seq  sequence
		hops uint8
		want addr
	}{{9, 1, right}, {10, 2, right}, {10, 1, third}, {11, 9, third}} {
		b := relaying(t)
		b.hear(third, me, reply(c.seq, c.hops))
		equal(t, fmt.Sprint(c), b.nextHop(target), c.want)
	}
}

func TestSection6_7_AReplyWithNoNewsIsForwardedOnce(t *testing.T) {
	b := relaying(t)
	m := request(2, target)
	m.flags |= flagDestOnly
	b.hear(left, everyone, m)
	b.take()
	b.hear(right, me, reply(10, 2))
	b.hear(right, me, reply(10, 2))
	equal(t, "hops", b.one(typeReply, left).hops, 3)
}

func TestSection6_8_AnUnansweredReplyBlacklists(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, careful)
	b.hear(left, everyone, request(1, me))
	b.wait(350 * ms)
	equal(t, "tries", len(b.take()), 3)
	b.wait(6*2800*ms - 1)
	b.hear(left, everyone, request(2, me))
	equal(t, "answers while blacklisted", len(b.take()), 0)
	b.wait(1)
	b.hear(left, everyone, request(3, me))
	equal(t, "the probe's TTL", b.one(typeRequest, left).ttl, 1)
	equal(t, "routes", len(b.Routes), 0)
	b.hear(left, me, message{kind: typeReply, dest: left, origin: me, lifetime: time.Second})
	equal(t, "the held request's answer", b.one(typeReply, left).flags, flagAck)
	b.hear(left, me, message{kind: typeAck})
	b.wait(time.Second)
	equal(t, "repeats after the RREP-ACK", len(b.take()), 0)
	equal(t, "the route back", b.nextHop(origin), left)
}

func TestSection6_9_HellosGoOutWhileActiveAndSilenceBreaksALink(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, func(o *options) { plain(o); o.Hellos = nil })
	b.hear(right, me, reply(10, 2))
	b.hear(right, everyone, message{kind: typeReply, dest: right, origin: right, lifetime: 2 * time.Second})
	b.agent.Carried(0, me.ip(), target.ip())
	b.wait(2*time.Second - 1)
	equal(t, "before the silence", b.nextHop(target), right)
	b.wait(1)
	equal(t, "after it", b.nextHop(target), 0)
	b.wait(time.Minute)
	hellos := b.take()
	equal(t, "HELLOs in the 3s of activity", len(hellos), 4)
	for _, h := range hellos {
		equal(t, "a HELLO", h.isHello() && h.to == everyone && h.ttl == 1 && h.lifetime == 2*time.Second, true)
	}
}

func TestANextHopThatLeavesBeforeItsFirstHelloIsMissed(t *testing.T) {
	for probes, limit := range map[bool]time.Duration{false: 2000 * ms, true: 2350 * ms} {
		b := newBench(t, nodeagent.Node{}, func(o *options) { o.Hellos, o.LinkProbes = nil, probes })
		b.hear(right, me, reply(10, 2))
		b.agent.Carried(0, me.ip(), target.ip())
		b.wait(limit - 1)
		equal(t, "before the limit", b.nextHop(target), right)
		b.wait(1)
		equal(t, "at it", b.nextHop(target), 0)
	}
}

func TestSection6_11_ErrorsGoToThePrecursors(t *testing.T) {
	b := relaying(t)
	b.agent.Failed(0, right.ip(), nil)
	equal(t, "losses", fmt.Sprint(b.one(typeError, left).losses), fmt.Sprint([]loss{{right, 0}, {target, 11}}))

	b = relaying(t)
	b.hear(third, everyone, request(2, target))
	b.take()
	b.agent.Failed(0, right.ip(), nil)
	equal(t, "TTL", b.one(typeError, everyone).ttl, 1)
}

func TestSection6_11_AnErrorNeverLowersANumber(t *testing.T) {
	for stated, want := range map[sequence]sequence{0: 11, 10: 11, 15: 15} {
		b := relaying(t)
		m := message{kind: typeError, losses: []loss{{target, stated}}}
		b.hear(third, everyone, m)
		equal(t, "after another node's RERR", b.nextHop(target), right)
		b.hear(right, everyone, m)
		equal(t, "passed on", b.one(typeError, left).losses[0], loss{target, want})
		equal(t, "the route", b.nextHop(target), 0)
	}
}

func TestSection6_11_ErrorsAreRateLimitedAndSplit(t *testing.T) {
	b := relaying(t)
	for range 100 {
		b.unrouted(origin, target+1)
	}
	equal(t, "RERRs", len(b.take()), 10)
	b.wait(time.Second)
	for m := reply(1, 1); m.dest < target+300; m.dest++ {
		b.hear(right, me, m)
	}
	b.take()
	b.agent.Failed(b.now, right.ip(), nil)
	equal(t, "the first packet's size", len(b.Sent[0].Packet), 1496)
	parts := b.take()
	equal(t, "destinations", len(parts[0].losses)+len(parts[1].losses), 301)
}

func TestSection6_12_TheNoDeleteFlagKeepsTheRoute(t *testing.T) {
	b := relaying(t)
	b.hear(right, me, message{kind: typeError, flags: flagNoDelete, losses: []loss{{target, 11}}})
	equal(t, "flags", b.one(typeError, left).flags, flagNoDelete)
	equal(t, "the route", b.nextHop(target), right)
}

func TestSection6_13_ARestartedNodeWaits(t *testing.T) {
	b := newBench(t, nodeagent.Node{Restarted: true}, plain)
	m := request(1, me)
	m.flags, m.destSeq = 0, 1<<31+5
	b.hear(left, everyone, m)
	b.hear(left, everyone, request(2, target))
	b.unrouted(me, target)
	b.wait(10 * time.Second)
	b.unrouted(origin, third)
	b.one(typeError, everyone)
	b.wait(15*time.Second - 1)
	equal(t, "messages while it waits", len(b.take()), 0)
	b.wait(1)
	equal(t, "its number", b.one(typeRequest, everyone).originSeq, 1<<31+6)
}

func TestNoNodeKeepsAnEntryForItself(t *testing.T) {
	b := relaying(t)
	m := reply(50, 1)
	m.dest = me
	b.hear(right, me, m)
	equal(t, "an entry", b.agent.routes[me], nil)
	equal(t, "messages", len(b.take()), 0)
}

func TestHearingANeighbourKeepsItsNumber(t *testing.T) {
	b := relaying(t)
	b.agent.Failed(0, right.ip(), nil)
	b.hear(target, everyone, message{kind: typeReply, dest: target, origin: target, destSeq: 10, lifetime: time.Second})
	b.hear(left, me, reply(10, 3)) // through this node itself
	equal(t, "next hop", b.nextHop(target), target)
}

func TestEveryTableIsBounded(t *testing.T) {
	b := newBench(t, nodeagent.Node{}, careful)
	a := b.agent
	for i := range addr(2 * maxSearches) {
		a.Unrouted(0, datagram(me, 12<<24+i, 9, 64, nil))
	}
	for i := range addr(maxRoutes + 10) {
		m := request(1, target)
		m.origin = 11<<24 + i
		a.Receive(0, nodeagent.Frame{Packet: datagram(left+i%(2*maxNeighbors)*(i/maxSeen%2), everyone, port, 5, m.append(nil))})
		a.Receive(0, nodeagent.Frame{Packet: datagram(left, everyone, port, 5, m.append(nil))})
	}
	equal(t, "sizes", [...]int{len(a.routes), len(a.neighbors), a.seen.Len(), len(a.searches), a.relays, a.buffer.Len()},
		[...]int{maxRoutes, maxNeighbors, maxSeen, maxSearches, maxRelays, 64})
}
