package aodv

import (
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// stayActive keeps HELLOs going while the node is part of an active route (6.9).
func (a *agent) stayActive(until time.Duration) {
	a.activeUntil = max(a.activeUntil, until)
	if *a.Hellos && !a.hello.Pending() {
		a.scheduleHello()
	}
}

// scheduleHello is up to a tenth early. So neighbours drift apart, and the HELLO after a lost one is
// still in time.
func (a *agent) scheduleHello() {
	after, spread := a.lastBroadcast, a.HelloInterval/10
	wait := max(after+a.HelloInterval-spread-a.now(), 0) + ondemand.Jitter(a.rand, spread/2)
	a.hello = a.timers.After(wait, func() {
		if a.now() >= a.activeUntil {
			return
		}
		if a.lastBroadcast == after {
			a.sendHello()
		}
		a.scheduleHello()
	})
}

func (a *agent) sendHello() {
	m := message{kind: typeReply, dest: a.self, destSeq: a.seq, origin: a.self, lifetime: a.helloLifetime()}
	if a.HelloInterval != defaultHelloInterval {
		m.helloInterval = a.HelloInterval
	}
	a.send(everyone, 1, &m)
}

func (a *agent) receiveHello(from *neighbor, m *message) {
	if a.learnNeighbor(from, m.lifetime).direct() {
		a.learn(from.addr, m.destSeq, 1, from, m.lifetime)
	}
	from.helloAt = a.now()
	from.allowedSilence = max(m.lifetime, time.Duration(a.AllowedHelloLoss)*m.helloInterval)
	if *a.Hellos && !from.silence.Pending() {
		a.watchSilence(from)
	}
}

// expectHello follows each data packet, which makes the next hop active. Section 6.9 watches only a
// neighbour that has sent a HELLO, and would never miss one that left before its first.
func (a *agent) expectHello(n *neighbor) {
	if !*a.Hellos || *a.LinkNotification || n.silence.Pending() || n.firstHello.Pending() {
		return
	}
	since := a.now()
	n.firstHello = a.timers.After(a.helloLifetime(), func() {
		switch {
		case n.heardAt > since || n.silence.Pending():
		case a.LinkProbes:
			a.probe(n)
		default:
			a.breakLink(n)
		}
	})
}

func (a *agent) watchSilence(n *neighbor) {
	n.silence = a.timers.After(n.heardAt+n.allowedSilence-a.now(), func() {
		switch {
		case a.now()-n.helloAt > max(a.DeletePeriod, 2*n.allowedSilence): // it no longer sends any
		case a.now() < n.heardAt+n.allowedSilence:
			a.watchSilence(n)
		default:
			a.breakLink(n)
		}
	})
}
