package aodv

import "time"

type requestKey struct {
	origin addr
	id     uint32
}

// catchUp raises the node's own number to the one that a RREQ asks for (6.1, 6.13).
func (a *agent) catchUp(m *message) {
	if m.dest == a.self && !m.has(flagUnknownSeq) && (m.destSeq.newerThan(a.seq) || a.restarted && a.seq == 0) {
		a.seq = m.destSeq
	}
}

// demandKnownSeq makes a RREQ ask for a route that this node would accept (6.3, 6.5).
func (a *agent) demandKnownSeq(m *message) {
	if r := a.routes[m.dest]; r != nil && r.hasSeq && (m.has(flagUnknownSeq) || r.seq.newerThan(m.destSeq)) {
		m.destSeq, m.flags = r.seq, m.flags&^flagUnknownSeq
	}
}

func (a *agent) receiveRequest(from *neighbor, m message, ttl uint8, unicast bool) {
	switch {
	case unicast && m.dest == a.self && m.origin == from.addr:
		a.answerProbe(from)
	case a.blacklisted(from):
	case from.suspect:
		a.hold(from, m, ttl)
	default:
		a.processRequest(from, m, ttl)
	}
}

// processRequest is 6.5.
func (a *agent) processRequest(from *neighbor, m message, ttl uint8) {
	a.learnNeighbor(from, a.ActiveRouteTimeout)
	if m.origin == a.self {
		return
	}
	if _, isNew := a.seen.Visit(a.now(), requestKey{m.origin, m.id}); !isNew {
		return
	}
	m.hops++
	lifetime := max(2*a.NetTraversalTime-2*time.Duration(m.hops)*a.NodeTraversalTime, a.NetTraversalTime)
	back, _ := a.learn(m.origin, m.originSeq, m.hops, from, lifetime)
	if !back.valid() {
		return // no RREP could return
	}
	back.answered = 0
	switch r := a.routes[m.dest]; {
	case m.dest == a.self:
		a.replyAlong(back, a.ownReply(m.origin))
	case a.canAnswer(&m, r, back):
		a.answerFor(r, back, m.has(flagGratuitous))
	case ttl > 1:
		a.relay(m, ttl-1)
	}
}

// canAnswer is 6.6 (ii), for a route that is known to work and does not lead back to who asks.
func (a *agent) canAnswer(m *message, r, back *route) bool {
	return r.valid() && r.numbered && !m.has(flagDestOnly) && (m.has(flagUnknownSeq) || !m.destSeq.newerThan(r.seq)) &&
		r.installed && r.next != back.next && r.backed-a.now() > 2*time.Duration(m.hops)*a.NodeTraversalTime
}

func (a *agent) relay(m message, ttl uint8) {
	if a.relays >= maxRelays {
		a.overflow("queue of RREQs")
		return
	}
	a.relays++
	a.timers.After(a.jitter(), func() {
		a.relays--
		a.demandKnownSeq(&m)
		a.send(everyone, ttl, &m)
	})
}
