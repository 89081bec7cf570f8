package aodv

import (
	"time"

	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// search is a route discovery of this node (6.3, 6.4).
type search struct {
	dest   addr
	ttl    int
	floods int // RREQs sent at the full TTL
	timer  *ondemand.Timer
}

// discover starts a search, unless one is running.
func (a *agent) discover(dest addr) {
	if a.searches[dest] != nil {
		return
	}
	if len(a.searches) >= maxSearches {
		a.overflow("list of searches")
		return
	}
	s, note := &search{dest: dest, ttl: a.TTLStart}, nodeagent.Discovery
	if r := a.routes[dest]; r != nil {
		if s.ttl = min(max(int(r.hops)+a.TTLIncrement, a.TTLStart), a.NetDiameter); r.broke {
			note = nodeagent.Rebuild
		}
	}
	a.searches[dest] = s
	a.host.Note(note, dest.ip())
	a.askAfter(s, 0)
}

// askAfter adds jitter, or two nodes that begin together would collide at every try.
func (a *agent) askAfter(s *search, wait time.Duration) {
	s.timer = a.timers.After(wait+a.jitter(), func() { a.ask(s) })
}

func (a *agent) ask(s *search) {
	if s.floods > a.RREQRetries {
		a.endSearch(s.dest, nodeagent.GaveUp)
		for _, packet := range a.buffer.Take(a.now(), s.dest.ip()) {
			a.bounce(packet)
		}
		return
	}
	if wait := max(a.quietUntil-a.now(), a.requestLimit.wait(a.now())); wait > 0 {
		s.timer = a.timers.After(wait, func() { a.ask(s) })
		return
	}
	a.requestLimit.count(a.now())
	m := a.newRequest(s.dest)
	if a.DestinationOnly {
		m.flags |= flagDestOnly
	} else if a.GratuitousRREP {
		m.flags |= flagGratuitous
	}
	a.send(everyone, uint8(s.ttl), &m)
	if s.ttl == a.NetDiameter {
		a.askAfter(s, a.NetTraversalTime<<s.floods)
		s.floods++
		return
	}
	a.askAfter(s, 2*a.NodeTraversalTime*time.Duration(s.ttl+a.TimeoutBuffer))
	if s.ttl += a.TTLIncrement; s.ttl > min(a.TTLThreshold, a.NetDiameter) {
		s.ttl = a.NetDiameter
	}
}

func (a *agent) newRequest(dest addr) message {
	a.seq++
	a.requestID++
	m := message{kind: typeRequest, flags: flagUnknownSeq, id: a.requestID, dest: dest, origin: a.self, originSeq: a.seq}
	a.demandKnownSeq(&m)
	return m
}

func (a *agent) endSearch(dest addr, outcome nodeagent.Note) {
	if s := a.searches[dest]; s != nil {
		a.timers.Stop(s.timer)
		delete(a.searches, dest)
		a.host.Note(outcome, dest.ip())
	}
}
