package analyzer

import (
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// journey is how far a packet got.
type journey struct {
	// hadPath says that the flow had the paths that it needs, and noWayBack that it lacked only that one.
	hadPath, noWayBack bool
	back               bool  // it is an answer, bound for the flow's source
	trail              trail // of the way out, and only for an observer
	loop               *cycle

	// Where it was last seen: on the air from node to peer, or within node, which had peer as its
	// next hop.
	seen, onAir, expired bool
	node, peer           int32
	seenAt               time.Duration
}

// ends tells where a flow's packet, or its answer, starts and where it is bound.
func (f *flowState) ends(back bool) (origin, target int) {
	if back {
		return f.To, f.From
	}
	return f.From, f.To
}

// towards is the routes that a flow's packet, or its answer, follows.
func (f *flowState) towards(back bool) *destination {
	if back {
		return f.routesBack
	}
	return f.routes
}

// mark is what a datagram or an echo says of its flow.
type mark struct {
	packet.FlowHeader
	kind plan.FlowType
	back bool
}

func markOf(ip *packet.IP) (m mark, ok bool) {
	if udp, isUDP := ip.UDP(); isUDP && udp.DstPort == packet.FlowPort {
		m.FlowHeader, ok = packet.ParseFlowHeader(udp.Payload)
	} else if echo, isEcho := ip.Echo(); isEcho && echo.ID == packet.FlowPort {
		m.kind, m.back = plan.Ping, echo.Reply
		m.FlowHeader, ok = packet.ParseFlowHeader(echo.Payload)
	}
	return m, ok
}

func isFlow(ip *packet.IP) bool {
	_, ok := markOf(ip)
	return ok
}

// see notes how far a frame brought a flow's packet.
func (fs *flowSet) see(s sighting, ip *packet.IP, step progress) {
	if tcp, ok := ip.TCP(); ok {
		fs.seeSegment(s, ip, tcp, step)
		return
	}
	m, ok := markOf(ip)
	if !ok || m.Flow < 0 || m.Flow >= len(fs.flows) {
		return
	}
	f := fs.flows[m.Flow]
	if _, target := f.ends(m.back); m.kind != f.Type || ip.Dst != f.Address(target) {
		return
	}
	p := fs.packet(f, m.Seq, s.at)
	if p == nil || p.back && !m.back { // a copy of a request that is answered already
		return
	}
	p.back = m.back
	fs.follow(f, &p.journey, s, ip, step)
	if m.back || !s.inbound || s.to != f.To {
		return
	}
	if p.hops == 0 {
		p.hops = uint8(min(step.hops, 255))
	}
	if f.Type == plan.Ping {
		p.back, p.expired = true, false
		fs.hold(f, &p.journey, f.To, s.at)
	}
}

func (fs *flowSet) follow(f *flowState, j *journey, s sighting, ip *packet.IP, step progress) {
	if fs.observer != nil && j.loop == nil && !j.back {
		j.trail = fs.trails.extend(j.trail, f.From, s)
	}
	if j.loop == nil {
		j.loop = step.loop
	}
	if s.inbound {
		fs.hold(f, j, s.to, s.at)
		j.expired = ip.TTL <= 1
	} else {
		j.seen, j.seenAt, j.onAir, j.node, j.peer = true, s.at, true, int32(s.from), int32(s.to)
	}
}

func (fs *flowSet) hold(f *flowState, j *journey, node int, at time.Duration) {
	j.seen, j.seenAt, j.onAir, j.node, j.peer = true, at, false, int32(node), nobody
	switch r := f.towards(j.back).routeAt(node); {
	case r.onLink:
		_, target := f.ends(j.back)
		j.peer = int32(target)
	case len(r.next) == 1:
		j.peer = int32(r.next[0])
	}
}

// notePath must be called in the order of time.
func (fs *flowSet) notePath(f *flowState, j *journey, at time.Duration) {
	fs.links.moveTo(at)
	out := fs.links.graph.pathExists(f.From, f.To, &f.path)
	j.noWayBack = out && f.NeedsWayBack() && !fs.links.graph.pathExists(f.To, f.From, &f.pathBack)
	j.hadPath = out && !j.noWayBack
}
