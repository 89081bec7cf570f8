package lbsr

import (
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// maxTaught bounds the nodes that one flood's LOOPs are counted to have reached.
const maxTaught = 65536

// search is the source's record of its latest flood for a target.
type search struct {
	id     uint16
	loops  looproute.Table
	found  bool
	taught map[netip.Addr]bool // the nodes to which a LOOP was sent
	spare  int                 // LOOPs sent that were new to no node
}

// discover floods (step 1), and again after ever longer waits while the target is wanted. No packet
// need be waiting: TCP falls silent after a break.
func (a *agent) discover(t *target, try int) {
	t.search = search{id: a.nextID(), taught: map[netip.Addr]bool{}}
	t.floodedAt = a.timers.Now
	request := looproute.Message{Kind: looproute.KindRequest, ID: t.id, Target: t.addr, Route: shim.Path{a.node.Addr}}
	a.jittered(func() { a.broadcast(request) })
	a.setTimer(t, ondemand.Unsteady(a.node.Rand, ondemand.Backoff(a.RequestTimeout, a.MaxRequestTimeout, try)), func() {
		if now := a.timers.Now; a.buffer.Has(now, t.addr) || now < t.usedAt+a.IdleTimeout {
			a.discover(t, try+1)
			return
		}
		a.host.Note(nodeagent.GaveUp, t.addr)
		delete(a.targets, t.addr)
	})
}

// learn takes the route of a request that has come back (steps 3 and 5).
func (a *agent) learn(t *target, route shim.Path) {
	if t.found && !a.multi || len(route) < 3 {
		return
	}
	t.loops.Add(route, t.addr, a.maxLoops)
	if (a.multi || !slices.Contains(route, t.addr)) && t.wantsLoop(route, a.SpareLoops) {
		a.forward(looproute.Message{Kind: looproute.KindLoop, ID: t.id, Target: t.addr, Route: route})
	}
	a.resume(t)
}

// wantsLoop rations the LOOPs whose nodes have all been sent one. Those help only after a loss, and
// in a dense network there is one for almost every link.
func (s *search) wantsLoop(route shim.Path, spare int) bool {
	known := len(s.taught)
	for _, addr := range route {
		if len(s.taught) < maxTaught {
			s.taught[addr] = true
		}
	}
	if len(s.taught) > known {
		return true
	}
	s.spare++
	return s.spare <= spare
}
