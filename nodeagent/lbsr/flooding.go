package lbsr

import (
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

type floodKey struct {
	source netip.Addr
	id     uint16
}

// caches is what a node other than the source knows of one flood (2.1).
type caches struct {
	requests []ondemand.Path // the LREQ cache: the ways here from the source
	wayBack  ondemand.Path   // the LOOP cache: the way from here to the source
	held     []ondemand.Path // the requests that wait for it
}

// admit adds a request to the LREQ cache. A full one still takes the first request that has passed
// the target, since the source may get no other.
func (c *caches) admit(m message, maxCopies int) bool {
	passedTarget := func(p ondemand.Path) bool { return slices.Contains(p, m.target) }
	switch {
	case slices.ContainsFunc(c.requests, func(p ondemand.Path) bool { return slices.Equal(p, m.route) }):
		return false
	case len(c.requests) > maxCopies && (!passedTarget(m.route) || slices.ContainsFunc(c.requests, passedTarget)):
		return false
	}
	c.requests = append(c.requests, m.route)
	return true
}

// relayRequest is step 2. Each node broadcasts once, so a flood makes at most one request a link.
func (a *agent) relayRequest(m message) {
	c, first := a.floods.Visit(a.timers.Now, floodKey{m.source(), m.id})
	switch {
	case !c.admit(m, a.MaxCopies):
	case first && !slices.Contains(m.route, a.node.Addr): // if it does, this node has forgotten the flood
		if m.route = append(slices.Clip(m.route), a.node.Addr); len(m.route) < maxRoute {
			a.jittered(func() { a.broadcast(m) })
		}
	case m.target == a.node.Addr && !a.multi:
	case c.wayBack == nil:
		c.held = append(c.held, m.route)
	default:
		a.returnRequest(m, m.route, c.wayBack)
	}
}

// returnRequest writes the whole way back into the request. If each node used its own LOOP cache,
// two that learnt theirs from crossing LOOPs would hand the request to each other for ever.
func (a *agent) returnRequest(flood message, path, wayBack ondemand.Path) {
	m := message{kind: kindRequest, id: flood.id, target: flood.target, route: slices.Concat(path, wayBack), position: len(path)}
	if len(m.route) <= maxRoute {
		a.jittered(func() { a.forward(m) })
	}
}

// relayLoop is step 4. Held requests ride on the LOOP while it has room, and otherwise follow it.
func (a *agent) relayLoop(m message) {
	if c := a.floods.Find(a.timers.Now, floodKey{m.source(), m.id}); c != nil && c.wayBack == nil {
		rest := m.route[m.position:]
		c.wayBack = rest.WithoutCycles()
		for _, path := range c.held {
			if r := (rider{path, m.position}); m.size()+r.size() <= ondemand.MaxBody && len(path)+len(rest) <= maxRoute {
				m.riders = append(m.riders, r)
			} else {
				a.returnRequest(m, path, c.wayBack)
			}
		}
		c.held = nil
	}
	a.forward(m)
}
