package lbsr

import (
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/shim"
)

type floodKey struct {
	source netip.Addr
	id     uint16
}

// caches is what a node other than the source knows of one flood (2.1).
type caches struct {
	requests []shim.Path // the LREQ cache: the ways here from the source
	wayBack  shim.Path   // the LOOP cache: the way from here to the source
	held     []shim.Path // the requests that wait for it
}

// admit adds a request to the LREQ cache. A full one still takes the first request that has passed
// the target, since the source may get no other.
func (c *caches) admit(m looproute.Message, maxCopies int) bool {
	passedTarget := func(p shim.Path) bool { return slices.Contains(p, m.Target) }
	switch {
	case slices.ContainsFunc(c.requests, func(p shim.Path) bool { return slices.Equal(p, m.Route) }):
		return false
	case len(c.requests) > maxCopies && (!passedTarget(m.Route) || slices.ContainsFunc(c.requests, passedTarget)):
		return false
	}
	c.requests = append(c.requests, m.Route)
	return true
}

// relayRequest is step 2. Each node broadcasts once, so a flood makes at most one request a link.
func (a *agent) relayRequest(m looproute.Message) {
	c, first := a.floods.Visit(a.timers.Now, floodKey{m.Source(), m.ID})
	switch {
	case !c.admit(m, a.MaxCopies):
	case first && !slices.Contains(m.Route, a.node.Addr): // if it does, this node has forgotten the flood
		if m.Route = append(slices.Clip(m.Route), a.node.Addr); len(m.Route) < looproute.MaxRoute {
			a.jittered(func() { a.broadcast(m) })
		}
	case m.Target == a.node.Addr && !a.multi:
	case c.wayBack == nil:
		c.held = append(c.held, m.Route)
	default:
		a.returnRequest(m, m.Route, c.wayBack)
	}
}

// returnRequest writes the whole way back into the request. If each node used its own LOOP cache,
// two that learnt theirs from crossing LOOPs would hand the request to each other for ever.
func (a *agent) returnRequest(flood looproute.Message, path, wayBack shim.Path) {
	m := looproute.Message{Kind: looproute.KindRequest, ID: flood.ID, Target: flood.Target, Route: slices.Concat(path, wayBack), Position: len(path)}
	if len(m.Route) <= looproute.MaxRoute {
		a.jittered(func() { a.forward(m) })
	}
}

// relayLoop is step 4. Held requests ride on the LOOP while it has room, and otherwise follow it.
func (a *agent) relayLoop(m looproute.Message) {
	if c := a.floods.Find(a.timers.Now, floodKey{m.Source(), m.ID}); c != nil && c.wayBack == nil {
		rest := m.Route[m.Position:]
		c.wayBack = rest.WithoutCycles()
		for _, path := range c.held {
			if r := (looproute.Rider{Path: path, Joined: m.Position}); m.Size()+r.Size() <= shim.MaxBody && len(path)+len(rest) <= looproute.MaxRoute {
				m.Riders = append(m.Riders, r)
			} else {
				a.returnRequest(m, path, c.wayBack)
			}
		}
		c.held = nil
	}
	a.forward(m)
}
