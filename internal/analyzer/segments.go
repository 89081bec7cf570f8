package analyzer

import (
	"hash/maphash"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// A TCP record is in no one packet: it may wait at its source, and be sent many times. So its fate is
// that of a segment of its connection, in either direction, which was lost while it waited.

// segment is one transmission by one end of a TCP flow.
type segment struct {
	journey
	flow    *flowState
	key     uint64
	sentAt  time.Duration
	arrived bool
	silence *silence // in which it was sent
}

// silence is a span in which a flow's source heard nothing from its destination.
type silence struct{ from, until time.Duration }

// connection is what is known of one TCP flow's segments.
type connection struct {
	silence *silence
	missing []*segment // in the order sent; some may yet arrive
}

// segments follows the segments of all TCP flows.
type segments struct {
	byListener map[listener]*flowState
	underWay   map[uint64]*segment
	recent     []*segment // in the order sent, until the graph of links has caught up with them
	stalled    []*segment // the missing ones of bulk flows, until it is secondLook further
	seed       maphash.Seed
}

type listener struct {
	client, server netip.Addr
	port           uint16
}

func newSegments(flows []*flowState) segments {
	all := segments{byListener: map[listener]*flowState{}, underWay: map[uint64]*segment{}, seed: maphash.MakeSeed()}
	for _, f := range flows {
		if f.Type == plan.TCP {
			all.byListener[listener{f.Address(f.From), f.Address(f.To), f.Port}] = f
			f.connection.silence = &silence{f.Start, never}
		}
	}
	return all
}

// identify finds a segment's flow, and tells the segment from the others of that flow.
func (all *segments) identify(ip *packet.IP, tcp packet.TCP) (f *flowState, back bool, key uint64) {
	if f = all.byListener[listener{ip.Src, ip.Dst, tcp.DstPort}]; f == nil {
		f, back = all.byListener[listener{ip.Dst, ip.Src, tcp.SrcPort}], true
	}
	if f == nil {
		return nil, false, 0
	}
	const withStamps = packet.TCPLen + 12
	header := ip.Payload[:min(len(ip.Payload), withStamps)]
	return f, back, maphash.Bytes(all.seed, header) ^ uint64(f.number)<<32 ^ uint64(ip.ID)
}

func (fs *flowSet) seeSegment(s sighting, ip *packet.IP, tcp packet.TCP, step progress) {
	f, back, key := fs.segments.identify(ip, tcp)
	if f == nil {
		return
	}
	origin, target := f.ends(back)
	g := fs.segments.underWay[key]
	if g == nil {
		if s.inbound || s.from != origin {
			return // a duplicated frame
		}
		g = &segment{journey: journey{back: back}, flow: f, key: key, sentAt: s.at, silence: f.connection.silence}
		fs.segments.underWay[key], fs.segments.recent = g, append(fs.segments.recent, g)
	}
	loops := g.loop == nil && step.loop != nil
	fs.follow(f, &g.journey, s, ip, step)
	if loops {
		fs.countSegment(f, g, counts{looped: 1})
	}
	if !s.inbound || s.to != target {
		return
	}
	g.arrived = true
	delete(fs.segments.underWay, key)
	if back {
		f.connection.silence.until, f.connection.silence = s.at, &silence{s.at, never}
	} else {
		fs.countSegment(f, g, counts{hops: int64(step.hops), hopSamples: 1})
	}
}

// countSegment adds what only segments can tell to their flow, and to the scopes that hold them.
func (fs *flowSet) countSegment(f *flowState, g *segment, more counts) {
	add := func(c *counts) {
		c.looped, c.hops, c.hopSamples = c.looped+more.looped, c.hops+more.hops, c.hopSamples+more.hopSamples
	}
	add(&f.counts)
	if !g.back {
		fs.tellJourney(f, &g.journey, g.sentAt, int(more.hops))
	}
	for _, s := range fs.scopes.byFlow[f.number] {
		if s.window.Holds(g.sentAt) {
			add(&s.counts)
		}
	}
}

// passSegments brings the graph of links up to a time, and notes on the way whether each segment
// that is still missing had a path.
func (fs *flowSet) passSegments(until time.Duration) {
	for all := &fs.segments; len(all.recent) > 0 && all.recent[0].sentAt <= until; all.recent = all.recent[1:] {
		if g := all.recent[0]; !g.arrived {
			fs.lookAgain(g.sentAt)
			fs.notePath(g.flow, &g.journey, g.sentAt)
			g.flow.connection.missing = append(g.flow.connection.missing, g)
			fs.markBusy(g.flow)
			if g.flow.Bulk {
				all.stalled = append(all.stalled, g)
			}
		}
	}
	fs.lookAgain(until)
}

// secondLook is when a bulk flow's lost segment is checked again for a path. In a partition no record
// of such a flow falls due, and a source without a route sends nothing, so nothing else would show it.
const secondLook = cutLength / 2

func (fs *flowSet) lookAgain(until time.Duration) {
	for all := &fs.segments; len(all.stalled) > 0 && all.stalled[0].sentAt+secondLook <= until; all.stalled = all.stalled[1:] {
		if g := all.stalled[0]; g.hadPath && g.silence.until > g.sentAt+secondLook {
			fs.notePath(g.flow, &g.journey, g.sentAt+secondLook)
		}
	}
}

// forgetSegments keeps the last one from before a time, since its silence may last.
func (fs *flowSet) forgetSegments(c *connection, before time.Duration) {
	for ; len(c.missing) > 1 && c.missing[1].sentAt < before; c.missing = c.missing[1:] {
		if g := c.missing[0]; !g.arrived {
			delete(fs.segments.underWay, g.key)
		}
	}
}

// fateOfRecord tells what held up a record, or what took it.
func (fs *flowSet) fateOfRecord(f *flowState, p *flowPacket) fate {
	switch {
	case !p.hadPath:
		return fs.fateOf(f, &p.journey)
	case p.seen && !p.back: // its source could send nothing
		return fs.fateOfStranded(f, p)
	case p.sentAt >= fs.framesUntil:
		return fate{cause: analysis.CauseUnknown}
	}
	if g := f.connection.culprit(p, f.Bulk); g != nil {
		return fs.fateOf(f, &g.journey)
	}
	switch {
	case p.seen:
		return fs.fateOfStranded(f, p)
	case p.arrived:
		return fate{cause: analysis.CauseDelay}
	}
	return fate{cause: analysis.CauseLoss, link: link{nobody, nobody}}
}

// strand notes where a record stands if, as it falls due, an end has no way to send to the other. No
// frame would show that.
func (fs *flowSet) strand(f *flowState, p *flowPacket, at time.Duration) {
	for _, back := range [...]bool{false, true} {
		origin, _ := f.ends(back)
		j := journey{back: back}
		fs.hold(f, &j, origin, at)
		routed := j.peer != nobody || len(f.towards(back).routeAt(origin).next) > 0
		if !routed || fs.plan.ARP && j.peer != nobody && fs.cannotResolve(origin, int(j.peer), at) {
			p.journey = j
			return
		}
	}
}

func (fs *flowSet) cannotResolve(node, peer int, at time.Duration) bool {
	_, out := fs.links.downSince(link{node, peer}, at)
	_, in := fs.links.downSince(link{peer, node}, at)
	return out || in
}

func (fs *flowSet) fateOfStranded(f *flowState, p *flowPacket) fate {
	j := p.journey
	if j.peer == nobody { // the tables tell this without frames
		return fate{cause: analysis.CauseNoRoute, link: link{int(j.node), nobody}, back: j.back}
	}
	return fs.fateOf(f, &j)
}

// culprit is the last segment lost in the silence in which a record fell due. A record that fell due
// in none, and a bulk one, which always waits, take the last of the longest silence that they met.
func (c *connection) culprit(p *flowPacket, bulk bool) (found *segment) {
	end := p.sentAt + protocolHold - kernelHold // a later segment may still be under way
	if p.arrived {
		end = min(end, p.arrivedAt)
	}
	var before *segment
	for _, g := range c.missing {
		switch {
		case g.sentAt > end || g.arrived || g.silence.until <= p.sentAt:
		case !bulk && g.sentAt <= p.sentAt+stampLag:
			before = g
		case found == nil || g.silence.length() >= found.silence.length():
			found = g
		}
	}
	if before != nil {
		return before
	}
	return found
}

func (s *silence) length() time.Duration { return s.until - s.from }
