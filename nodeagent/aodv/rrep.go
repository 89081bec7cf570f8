package aodv

// ownReply is 6.6.1.
func (a *agent) ownReply(origin addr) message {
	return message{kind: typeReply, dest: a.self, destSeq: a.seq, origin: origin, lifetime: a.MyRouteTimeout}
}

// answerFor replies in place of a destination (6.6.2), and may tell that of the originator (6.6.3).
func (a *agent) answerFor(r, back *route, gratuitous bool) {
	offer := func(r, along *route) {
		a.replyAlong(along, message{
			kind: typeReply, hops: r.hops, dest: r.dest, destSeq: r.seq, origin: along.dest, lifetime: r.backed - a.now(),
		})
	}
	offer(r, back)
	if gratuitous && back.numbered && back.backed > a.now() {
		offer(back, r)
	}
}

// receiveReply is 6.7.
func (a *agent) receiveReply(from *neighbor, m message) {
	if m.has(flagAck) {
		a.send(from.addr, 1, &message{kind: typeAck})
	}
	a.confirm(from) // it sends this way because it heard this node
	a.learnNeighbor(from, a.ActiveRouteTimeout)
	if m.dest == a.self { // an entry for the node itself allows loops
		return
	}
	m.hops++
	r, changed := a.learn(m.dest, m.destSeq, m.hops, from, m.lifetime)
	// A RREP that teaches this node nothing may still be the only one that the originator gets.
	if back := a.routes[m.origin]; r.valid() && back.valid() && back.next != from && (changed || back.answered != m.dest) {
		m.lifetime = min(m.lifetime, max(r.expires-a.now(), 0))
		a.replyAlong(back, m)
	}
}

// replyAlong sends a RREP towards its originator, and notes who will then depend on whom.
func (a *agent) replyAlong(back *route, m message) {
	if r := a.routes[m.dest]; r.valid() {
		r.addPrecursor(back.next.addr)
		back.addPrecursor(r.next.addr)
		if first := a.routes[r.next.addr]; first.valid() {
			first.addPrecursor(back.next.addr)
		}
	}
	back.answered = m.dest
	back.prolong(a.now() + a.ActiveRouteTimeout)
	a.stayActive(a.now() + min(m.lifetime, a.MyRouteTimeout))
	a.sendReply(back.next, m, a.RREPAck)
}

// sendReply gives the full TTL, for the agents that lower it at each hop.
func (a *agent) sendReply(to *neighbor, m message, wantAck bool) {
	if m.flags &^= flagAck; wantAck {
		m.flags |= flagAck
		a.awaitAck(to, m)
	}
	a.send(to.addr, uint8(a.NetDiameter), &m)
}
