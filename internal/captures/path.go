package captures

import (
	"cmp"
	"slices"
	"time"
)

// hop is one step of a packet's path, from all the sightings of it. The TTL puts hops in order, so no
// two clocks need agree closely.
type hop struct {
	from, to    node
	ttl         int
	first, last time.Duration
	copies      int64
	unicast     bool
	unseen      bool // only the TTLs around it show that it was taken
	guessed     bool // no frame shows both its ends
	parent      *hop
	joined      bool // the frames show that parent brought it to from
	looped      *lap // the ring that it closed
}

// path is a trail's hops, from the highest TTL down.
type path struct {
	hops []*hop
	// forked says that copies took different ways, so that only their addresses can link hops.
	forked bool
	// repeated says that one hop was taken again long after, which no retry is.
	repeated bool
}

const longestRetry = 200 * time.Millisecond

func pathOf(t *trail) (p path) {
	halves := func(s sighting) int { return int(min(s.from, 1) + min(s.to, 1)) }
	slices.SortStableFunc(t.sightings, func(a, b sighting) int {
		return cmp.Or(cmp.Compare(b.ttl, a.ttl), cmp.Compare(halves(b), halves(a)))
	})
	for _, s := range t.sightings {
		if halves(s) == 0 {
			continue
		}
		p.repeated = p.repeated || s.last-s.first > longestRetry
		level := p.at(int(s.ttl))
		i := slices.IndexFunc(level, func(h *hop) bool { return agree(h.from, s.from) && agree(h.to, s.to) })
		if i < 0 {
			p.forked = p.forked || len(level) > 0
			p.hops = append(p.hops, &hop{
				from: s.from, to: s.to, ttl: int(s.ttl), first: s.first, last: s.last,
				copies: s.copies, unicast: s.unicast, guessed: halves(s) < 2,
			})
			continue
		}
		h := level[i]
		if s.to != unknown || h.to == unknown { // else its copies may be those of several hops
			h.first, h.last, h.copies = min(h.first, s.first), max(h.last, s.last), max(h.copies, s.copies)
		}
		h.from, h.to, h.unicast = cmp.Or(h.from, s.from), cmp.Or(h.to, s.to), h.unicast || s.unicast
	}
	p.join()
	if !p.forked {
		p.bridge()
	}
	return p
}

// isOnePacket says that no other packet that looks the same is mixed in.
func (p *path) isOnePacket(numbered bool) bool {
	if numbered || p.repeated {
		return !p.repeated
	}
	first, last := p.hops[0].first, p.hops[0].last
	for _, h := range p.hops {
		if first, last = min(first, h.first), max(last, h.last); h.copies > 1 {
			return false
		}
	}
	return !p.forked && last-first <= longestRetry
}

// at returns the hops with a TTL.
func (p *path) at(ttl int) []*hop {
	order := func(h *hop, ttl int) int { return cmp.Compare(ttl, h.ttl) }
	start, _ := slices.BinarySearchFunc(p.hops, ttl, order)
	end, _ := slices.BinarySearchFunc(p.hops, ttl-1, order)
	return p.hops[start:end]
}

// join links each hop to the one that brought its packet. Where two did, no frame tells which went on.
func (p *path) join() {
	for _, h := range p.hops {
		brought := 0
		for _, before := range p.at(h.ttl + 1) {
			if h.from != unknown && before.to == h.from {
				h.parent, brought = before, brought+1
			}
		}
		if h.joined = brought == 1; !h.joined {
			h.parent = nil
		}
	}
}

// bridge makes one chain of a path without forks, across hops that nobody captured, addresses that a
// link type leaves out, and nodes that have an address for each interface.
func (p *path) bridge() {
	var chain []*hop
	var before *hop
	link := func(h *hop) {
		if h.parent = before; before != nil {
			before.to, h.from = cmp.Or(before.to, h.from), cmp.Or(h.from, before.to)
		}
		chain, before = append(chain, h), h
	}
	for _, h := range p.hops {
		for before != nil && before.ttl > h.ttl+1 {
			link(&hop{ttl: before.ttl - 1, first: h.first, last: h.last, copies: h.copies, unicast: h.unicast, unseen: true, guessed: true})
		}
		link(h)
	}
	p.hops = chain
}

// ring returns the hops by which a packet left the node that it has now reached, and came back.
func (h *hop) ring() []*hop {
	if h.to == unknown || !h.unicast {
		return nil
	}
	for left := h.parent; left != nil; left = left.parent {
		if left.from == h.to || left.parent != nil && left.parent.to == h.to {
			ring := make([]*hop, left.ttl-h.ttl+1)
			for i := range ring {
				ring[len(ring)-1-i], h = h, h.parent
			}
			return ring
		}
	}
	return nil
}
