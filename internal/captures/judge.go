package captures

import (
	"cmp"
	"slices"
	"time"
)

const (
	// enoughLaps is how often a hop must come round, at even steps of the TTL, to prove a loop alone.
	enoughLaps = 4
	longestLap = time.Second
	// longestPath is more hops than a packet that does not loop is taken to make.
	longestPath = 32
)

// lap is the time that a trail's packets spent in one cycle.
type lap struct {
	nodes      []node
	start, end time.Duration
	packets    int64
}

// verdict is what one trail proves.
type verdict struct {
	laps    []*lap
	packets int64
	doubt   bool
}

// judge finds the loops in trails.
type judge struct {
	captured map[node]bool
	// soleVantage says that all frames are from one interface of one file, which may then hold a whole network's.
	soleVantage bool
}

func (j judge) judge(t *trail) verdict {
	if !slices.ContainsFunc(t.sightings, func(s sighting) bool { return s.ttl != t.sightings[0].ttl }) {
		return verdict{}
	}
	v := j.byAddresses(t)
	if v.packets == 0 && slices.ContainsFunc(t.sightings, func(s sighting) bool { return s.isBare() }) {
		doubt := v.doubt
		v = j.byTTL(t)
		v.doubt = v.doubt || doubt
	}
	return v
}

func (j judge) byAddresses(t *trail) (v verdict) {
	p := pathOf(t)
	for _, h := range p.hops {
		ring := h.ring()
		if ring == nil {
			v.doubt = v.doubt || p.mayReturn(h)
			continue
		}
		nodes := cycleOf(ring)
		i := slices.IndexFunc(v.laps, func(l *lap) bool { return slices.Equal(l.nodes, nodes) })
		if i < 0 {
			if !j.proves(&p, ring, p.isOnePacket(t.numbered)) {
				v.doubt = true
				continue
			}
			i, v.laps = len(v.laps), append(v.laps, &lap{nodes: nodes, start: h.first, end: h.last})
			if ring[0].last-ring[0].first <= longestRetry { // else copies took that hop before the loop was there
				v.laps[i].start = min(ring[0].first, h.first)
			}
		}
		h.looped = v.laps[i]
		h.looped.end = max(h.looped.end, h.last)
		copies, before, here := h.copies, false, false
		for earlier := h.parent; earlier != nil; earlier = earlier.parent {
			copies, before, here = min(copies, earlier.copies), before || earlier.looped != nil, here || earlier.looped == h.looped
		}
		if !before {
			v.packets += copies
		}
		if !here {
			h.looped.packets += copies
		}
	}
	if len(v.laps) > 0 {
		v.limit(t, &p)
	}
	return v
}

// limit counts no more packets than set out.
func (v *verdict) limit(t *trail, p *path) {
	origins := int64(1)
	if !t.numbered {
		origins = 0
		for _, h := range p.at(p.hops[0].ttl) {
			origins += h.copies
		}
	}
	v.packets = min(v.packets, origins)
	for _, l := range v.laps {
		l.packets = min(l.packets, origins)
	}
}

// proves says whether one packet went round a ring. Identical packets on different routes can look like one that did.
func (j judge) proves(p *path, ring []*hop, unique bool) bool {
	left, back := ring[0], ring[len(ring)-1]
	joined, watched := true, true
	for _, h := range ring[1:] {
		joined, watched = joined && h.joined, watched && j.captured[h.from]
	}
	shown := joined && left.from == back.to && !slices.ContainsFunc(ring, func(h *hop) bool { return h.guessed })
	switch {
	case joined && unique, shown && watched:
		return true
	case shown && slices.ContainsFunc(p.at(back.ttl-1), func(h *hop) bool { return h.parent == back && h.joined && h.to == left.to }):
		return true // every node of the ring passed it on, whichever of them captured
	case unique && !left.unseen && !back.unseen && (len(ring) > 2 || left.to == back.from):
		// A source may use a number again, but hardly at once.
		if took := back.first - left.first; took >= -sameClock && took < longestLap {
			return true
		}
	}
	if unique {
		return p.goesRound(ring, enoughLaps-1, horizon)
	}
	return p.goesRound(ring, enoughLaps, longestLap)
}

// goesRound says that a hop of the ring is taken again and again, each time a ring's length lower.
func (p *path) goesRound(ring []*hop, times int, slowest time.Duration) bool {
	seen := slices.IndexFunc(ring, func(h *hop) bool { return !h.unseen })
	if seen < 0 {
		return false
	}
	last := ring[seen]
	for laps := 1; laps < times; laps++ {
		level := p.at(last.ttl - len(ring))
		i := slices.IndexFunc(level, func(h *hop) bool { return !h.unseen && h.from == last.from && h.to == last.to })
		if i < 0 {
			return false
		}
		since := last.first
		if laps == 1 {
			since = last.last // it may be a hop of the route before the loop
		}
		if level[i].first < last.first || level[i].first > since+slowest {
			return false
		}
		last = level[i]
	}
	return true
}

// mayReturn says that a hop reaches a node which sent the packet earlier, by a way that is not known.
func (p *path) mayReturn(h *hop) bool {
	if !p.forked || !h.unicast || h.to == unknown {
		return false
	}
	known := h
	for known.parent != nil {
		known = known.parent
	}
	return slices.ContainsFunc(p.hops, func(left *hop) bool { return left.from == h.to && left.ttl > known.ttl && left.first <= h.last })
}

// cycleOf lists a ring's nodes from the lowest.
func cycleOf(ring []*hop) (nodes []node) {
	for _, h := range ring {
		if inner := slices.Index(nodes, h.from); inner >= 0 && h.from != unknown {
			nodes = nodes[:inner] // a smaller loop on the way has its own lap
		}
		nodes = append(nodes, h.from)
	}
	return fromLowest(nodes)
}

func fromLowest(nodes []node) []node {
	lowest := slices.MinFunc(nodes, func(a, b node) int { return cmp.Compare(a-1, b-1) }) // unknown wraps round to the highest
	first := slices.Index(nodes, lowest)
	return slices.Concat(nodes[first:], nodes[:first])
}

// byTTL judges frames without addresses or direction. A node that forwards a packet once sees two TTLs,
// so one that sees it fall further was visited again.
func (j judge) byTTL(t *trail) (v verdict) {
	var order []*vantage // by the highest TTL seen, as pathOf has sorted the sightings
	seen := map[*vantage][]sighting{}
	for _, s := range t.sightings {
		if s.isBare() {
			if seen[s.vantage] == nil {
				order = append(order, s.vantage)
			}
			seen[s.vantage] = append(seen[s.vantage], s)
		}
	}
	var l *lap
	for _, at := range order {
		all := seen[at]
		high, low := all[0], all[len(all)-1]
		if high.ttl-low.ttl < 2 {
			continue
		}
		falls := slices.IsSortedFunc(all, func(a, b sighting) int { return cmp.Compare(a.first, b.first) })
		unique := t.numbered && !slices.ContainsFunc(all, func(s sighting) bool { return s.last-s.first > longestRetry })
		proven := unique || len(all) >= 2*enoughLaps && low.first-all[2].first < time.Duration(len(all))*longestRetry
		if !falls || !proven || j.soleVantage && high.ttl-low.ttl < longestPath {
			v.doubt = true
			continue
		}
		copies := int64(1)
		if !t.numbered {
			copies = min(high.copies, all[len(all)/2].copies)
		}
		if l == nil {
			l = &lap{start: all[1].first, end: low.last}
		}
		l.nodes = append(l.nodes, at.self)
		l.start, l.end, l.packets = min(l.start, all[1].first), max(l.end, low.last), max(l.packets, copies)
	}
	if l != nil {
		l.nodes = append(fromLowest(l.nodes), unknown) // nodes without a file may lie between
		v.laps, v.packets = []*lap{l}, l.packets
	}
	return v
}
