package analyzer

import (
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
)

// sighting is a unicast frame at its sender, or at its addressee.
type sighting struct {
	at       time.Duration
	from, to int // to may be nobody
	inbound  bool
}

// tracker follows IP packets from node to node, and finds those that come back to one.
type tracker struct {
	horizon time.Duration
	tables  *tables
	loops   *loopLog

	// A track that is not seen for a horizon falls from young to old, and after another is dropped.
	young, old  map[uint64]*track
	nextAging   time.Duration
	spare       []*track
	seed        maphash.Seed
	ring        []int
	loopPackets int64
}

// track is all copies of the packets that look the same on the wire. Its hops form a tree of the
// paths that they took. Copies on one path are only counted, so a stream of identical datagrams
// takes no more room than one.
type track struct {
	hops    []*hop
	origins int64 // how many packets the copies stand for
	looped  int64
	counted map[*episode]int64
}

// hop is one step of a path.
type hop struct {
	parent   *hop // nil at the origin
	from, to int
	ttl      uint8
	depth    int
	// Copies that reached each stage. A duplicated frame or a retry adds to none of them.
	sent, heard, forwarded int64
	sentAt, seenAt         time.Duration
	// Where identical copies from different paths wait together, no frame tells which went on.
	// merged says so of the copies at to, and blurred of those at from: the path before that node
	// then proves no loop.
	merged, blurred bool
	loop            *episode // that this hop closed
	// rivalLoop is one that a copy mixed up with these went round, and was counted for.
	rivalLoop *episode
}

// progress is what a sighting showed.
type progress struct {
	hops int    // so far
	loop *cycle // that it closed, if any
}

func newTracker(horizon time.Duration, routes *tables, loops *loopLog) *tracker {
	return &tracker{
		horizon: horizon, tables: routes, loops: loops,
		young: map[uint64]*track{}, old: map[uint64]*track{}, seed: maphash.MakeSeed(),
	}
}

func (t *tracker) forget(now time.Duration) {
	if now >= t.nextAging {
		clear(t.old)
		t.young, t.old, t.nextAging = t.old, t.young, now+t.horizon
	}
}

// identity hashes what forwarding leaves unchanged, as far as every capture keeps it.
func (t *tracker) identity(ip *packet.IP) uint64 {
	const fields = 44
	var b [fields + evidence.HeadersLen]byte
	*(*[16]byte)(b[:]), *(*[16]byte)(b[16:]) = ip.Src.As16(), ip.Dst.As16()
	binary.LittleEndian.PutUint32(b[32:], ip.ID)
	binary.LittleEndian.PutUint64(b[36:], uint64(ip.Length)<<32|uint64(ip.Offset)<<8|uint64(ip.Protocol))
	const kept = evidence.HeadersLen - packet.EthernetLen - packet.IPv4Len
	return maphash.Bytes(t.seed, b[:fields+copy(b[fields:fields+kept], ip.Payload)])
}

func (t *tracker) trackOf(key uint64) *track {
	k := t.young[key]
	if k != nil {
		return k
	}
	if k = t.old[key]; k != nil {
		delete(t.old, key)
	} else if last := len(t.spare) - 1; last >= 0 {
		k, t.spare = t.spare[last], t.spare[:last]
	} else {
		k = &track{}
	}
	t.young[key] = k
	return k
}

func (t *tracker) follow(s sighting, ip *packet.IP) progress {
	key := t.identity(ip)
	k := t.trackOf(key)
	if len(k.hops) > 0 && k.hops[0].seenAt < s.at-t.horizon {
		k.hops = slices.DeleteFunc(k.hops, func(h *hop) bool { return h.seenAt < s.at-t.horizon })
	}
	if !s.inbound {
		k.send(s, ip)
		return progress{}
	}
	h := k.inFlight(s, ip.TTL)
	if h == nil {
		h = k.send(s, ip) // the capture missed it at its sender
	}
	h.seenAt = s.at
	result := progress{hops: h.depth}
	if h.heard == h.sent {
		return result // a duplicated frame is not a visit
	}
	h.heard++
	if first := h.earlierVisit(); first != nil {
		result.loop = t.countLoop(k, h, first, ip)
	} else if node, ok := address.NodeOfIP(ip.Dst); ok && node == s.to {
		h.forwarded = h.heard
		t.release(key, k)
	}
	return result
}

// send continues the copy that came to the sender with a TTL one higher, or else starts a new one.
func (k *track) send(s sighting, ip *packet.IP) *hop {
	parent := k.held(s.from, int(ip.TTL)+1)
	h := k.branch(parent, s, ip.TTL)
	h.sentAt, h.seenAt = s.at, s.at
	switch {
	case parent == nil && (k.origins == 0 || ip.ID == 0 && !isFlow(ip)):
		// Without an id or a flow's mark, the same bytes sent again are another packet.
		k.origins++
		h.sent++
	case parent != nil && parent.forwarded < parent.heard:
		parent.forwarded++
		h.sent++
	default:
		h.sent = max(h.sent, 1)
	}
	h.blurred = h.blurred || parent != nil && parent.merged
	return h
}

func (k *track) branch(parent *hop, s sighting, ttl uint8) *hop {
	for _, h := range k.hops {
		if h.ttl == ttl && h.parent == parent && h.from == s.from && h.to == s.to {
			return h
		}
	}
	n := len(k.hops)
	k.hops = slices.Grow(k.hops, 1)[:n+1]
	if k.hops[n] == nil { // a released track keeps its hops for the next packet
		k.hops[n] = new(hop)
	}
	h := k.hops[n]
	*h = hop{parent: parent, from: s.from, to: s.to, ttl: ttl, depth: 1}
	if parent != nil {
		h.depth = parent.depth + 1
	}
	return h
}

// held finds the hop that brought a copy to a node.
func (k *track) held(node, ttl int) *hop {
	var room [4]*hop
	found := room[:0]
	for _, h := range k.hops {
		if int(h.ttl) == ttl && h.to == node && h.heard > 0 {
			found = append(found, h)
		}
	}
	return choose(found, func(h *hop) bool { return h.forwarded < h.heard }, func(h *hop) { h.merged = true })
}

// inFlight finds the hop that an inbound frame completes.
func (k *track) inFlight(s sighting, ttl uint8) *hop {
	var room [4]*hop
	found := room[:0]
	for _, h := range k.hops {
		if h.ttl == ttl && h.from == s.from && h.to == s.to {
			found = append(found, h)
		}
	}
	return choose(found, func(h *hop) bool { return h.heard < h.sent }, func(h *hop) { h.blurred = true })
}

// choose takes a hop with a copy waiting, or else the one seen last, which may have had a duplicate.
// If several could be meant, it casts doubt on them all.
func choose(hops []*hop, waiting func(*hop) bool, doubt func(*hop)) *hop {
	if len(hops) == 0 {
		return nil
	}
	chosen := slices.MaxFunc(hops, func(a, b *hop) int { return cmp.Compare(a.seenAt, b.seenAt) })
	if latest := chosen; len(hops) > 1 && slices.ContainsFunc(hops, waiting) {
		hops = slices.DeleteFunc(hops, func(h *hop) bool { return !waiting(h) && h != latest })
		if !waiting(latest) {
			chosen = hops[slices.IndexFunc(hops, waiting)]
		}
	}
	if len(hops) > 1 {
		var loop *episode
		for _, h := range hops {
			for ; h != nil && loop == nil; h = h.parent {
				loop = cmp.Or(h.loop, h.rivalLoop)
			}
		}
		for _, h := range hops {
			doubt(h)
			h.rivalLoop = cmp.Or(loop, h.rivalLoop)
		}
	}
	return chosen
}

// earlierVisit finds the hop by which this copy last left the node that it has now reached.
func (h *hop) earlierVisit() *hop {
	for before := h; before != nil; before = before.parent {
		if before.from == h.to {
			return before
		}
		if before.blurred {
			break
		}
	}
	return nil
}

func (t *tracker) countLoop(k *track, last, first *hop, ip *packet.IP) *cycle {
	t.ring = t.ring[:0]
	for h := last; h != first.parent; h = h.parent {
		if inner := slices.Index(t.ring, h.from); inner >= 0 {
			t.ring = t.ring[:inner] // a smaller loop on the way has its own episode
		}
		t.ring = append(t.ring, h.from)
	}
	slices.Reverse(t.ring)
	c := t.loops.cycleOf(t.tables.destinationOf(ip.Dst), t.ring)
	e := t.loops.lap(c, first.sentAt, last.seenAt)
	last.loop = e

	loopedBefore, loopedHere := last.rivalLoop != nil, last.rivalLoop == e
	for h := last.parent; h != nil && !loopedHere; h = h.parent {
		loopedBefore = loopedBefore || h.loop != nil || h.rivalLoop != nil
		loopedHere = h.loop == e || h.rivalLoop == e
	}
	if !loopedBefore && k.looped < k.origins {
		k.looped++
		t.loopPackets++
	}
	if !loopedHere && k.counted[e] < k.origins {
		if k.counted == nil {
			k.counted = map[*episode]int64{}
		}
		k.counted[e]++
		e.packets++
	}
	return c
}

// release drops a track at once when all its copies have arrived, as nearly all do. One that looped
// stays, so that a late duplicate is not counted again.
func (t *tracker) release(key uint64, k *track) {
	if k.looped > 0 || slices.ContainsFunc(k.hops, func(h *hop) bool { return h.forwarded < h.sent }) {
		return
	}
	delete(t.young, key)
	*k = track{hops: k.hops[:0]}
	t.spare = append(t.spare, k)
}
