package lbsr

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// target is a node to which this one sends. With no active loop it is being searched for or, if the
// search has found loops, waits for one to be revalidated.
type target struct {
	search
	addr   netip.Addr
	active *looproute.Loop
	timer  *ondemand.Timer

	floodedAt time.Duration
	tripTime  time.Duration // that the first loop took to find
	usedAt    time.Duration // the last data
	sentAt    time.Duration // the last message on the active loop
	heardAt   time.Duration // the last message that came round it
}

func (t *target) message(k looproute.Kind) looproute.Message {
	return looproute.Message{Kind: k, ID: t.active.ID, Target: t.addr, Route: t.active.Route}
}

func (a *agent) setTimer(t *target, wait time.Duration, call func()) {
	a.timers.Stop(t.timer)
	t.timer = a.timers.After(wait, call)
}

// Unrouted implements [nodeagent.OnDemand].
func (a *agent) Unrouted(now time.Duration, ip []byte) {
	a.timers.Enter(now)
	p, err := shim.Own(ip)
	if err != nil || p.Dst == a.node.Addr {
		return
	}
	t := a.targets[p.Dst]
	if t == nil {
		if len(a.targets) >= maxTargets {
			return
		}
		t = &target{addr: p.Dst}
		a.targets[t.addr] = t
		a.host.Note(nodeagent.Discovery, t.addr)
		a.discover(t, 0)
	}
	if t.usedAt = now; t.active == nil {
		a.buffer.Add(now, t.addr, ip)
	} else {
		a.sendData(t, p)
	}
}

func (a *agent) sendData(t *target, p shim.Packet) {
	m := t.message(looproute.KindData)
	m.Position, t.sentAt = 1, a.timers.Now
	a.transmit(m.Route[1], p, m)
}

// cameBack takes a message that has reached the source of its loop.
func (a *agent) cameBack(m looproute.Message) {
	t := a.targets[m.Target]
	if t == nil {
		return
	}
	ofFlood, ofActive := m.ID == t.id, t.active != nil && m.ID == t.active.ID && slices.Equal(m.Route, t.active.Route)
	switch {
	case (m.Kind == looproute.KindRequest || m.Kind == looproute.KindLoop) && ofFlood:
		for _, route := range m.Returned() {
			a.learn(t, route)
		}
	case (m.Kind == looproute.KindStart || m.Kind == looproute.KindKeepalive) && ofActive:
		t.heardAt = a.timers.Now
	case m.Kind == looproute.KindBreak && ofActive:
		a.broke(t, m.Reporter)
	case (m.Kind == looproute.KindBreak || m.Kind == looproute.KindProbe) && a.revalidate:
		t.loops.Narrow(m)
		a.resume(t)
	}
}

// resume activates the best valid loop, if none is active (3.1, step 6; 3.2, step 3-3).
func (a *agent) resume(t *target) {
	if t.active != nil {
		return
	}
	if t.active = t.loops.Best(); t.active == nil {
		return
	}
	now := a.timers.Now
	if t.found {
		a.host.Note(nodeagent.Switch, t.addr)
	} else {
		t.found, t.tripTime = true, now-t.floodedAt
		a.host.Note(nodeagent.Found, t.addr)
	}
	// Nothing can come round before one trip is over.
	t.active.ID, t.sentAt, t.heardAt = a.nextID(), now, now+t.tripTime
	if a.multi {
		a.forward(t.message(looproute.KindStart))
	}
	for _, ip := range a.buffer.Take(now, t.addr) {
		if p, err := shim.Own(ip); err == nil {
			t.usedAt = now
			a.sendData(t, p)
		}
	}
	a.setTimer(t, 0, func() { a.maintain(t) })
}

// maintain keeps the active loop alive, until it is idle or silent. The source waits one interval
// longer than other nodes, so that their DBREAKs, which say more, come first.
func (a *agent) maintain(t *target) {
	now := a.timers.Now
	idleAt, silentAt := t.usedAt+a.IdleTimeout, t.heardAt+a.BreakTimeout+a.KeepaliveInterval
	switch {
	case now >= idleAt:
		a.deactivate(t)
		delete(a.targets, t.addr)
	case now >= silentAt:
		a.broke(t, len(t.active.Route)-1)
	default:
		if now >= t.sentAt+a.KeepaliveInterval {
			t.sentAt = now
			a.forward(t.message(looproute.KindKeepalive))
		}
		a.setTimer(t, min(idleAt, silentAt, t.sentAt+a.KeepaliveInterval)-now, func() { a.maintain(t) })
	}
}

// deactivate tells the loop's nodes that the silence to come is no break.
func (a *agent) deactivate(t *target) {
	if a.multi {
		a.forward(t.message(looproute.KindStop))
	}
	t.active = nil
}

// broke gives up the active loop, whose node at an index has timed out (3.2, step 3).
func (a *agent) broke(t *target, silent int) {
	broken := t.active
	a.deactivate(t)
	t.loops.Invalidate(broken, silent)
	a.setTimer(t, a.waitForRevalidation(), func() {
		a.host.Note(nodeagent.Rebuild, t.addr)
		a.discover(t, 0)
	})
	if a.revalidate {
		a.probe(t, broken)
	}
	a.resume(t)
}

// probe sends the LPROBs one by one. They start along the same links, so in a burst each would
// collide with the one before. All leave within the first half of the wait for them.
func (a *agent) probe(t *target, broken *looproute.Loop) {
	routes := t.loops.Probes(broken)
	gap := min(a.MaxJitter, a.revalidationWait/time.Duration(2*max(len(routes), 1)))
	for i, route := range routes {
		m := looproute.Message{Kind: looproute.KindProbe, ID: broken.ID, Target: t.addr, Route: route}
		a.timers.After(time.Duration(i+1)*gap, func() { a.forward(m) })
	}
}

func (a *agent) waitForRevalidation() time.Duration {
	if a.revalidate {
		return a.revalidationWait
	}
	return 0
}
