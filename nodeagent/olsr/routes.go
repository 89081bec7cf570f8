package olsr

import (
	"slices"

	"github.com/manetbed/manetbed/internal/leastcost"
	"github.com/manetbed/manetbed/nodeagent"
)

// routing is the routing table (10), and what it was computed from.
type routing struct {
	stale     bool // a route may have changed
	gateways  bool // some router has had a further interface or a network, so the tree is not the whole table
	tree      leastcost.Tree[tuple]
	wanted    []path  // by id, with gateways: the tree's paths, and those to what is attached
	known     []path  // wanted, as it was before a step
	installed []route // by id
}

type path = leastcost.Path

// route is what the host has been told. Without a route, hops is 0.
type route struct {
	nextHop addr
	hops    int32
}

func routeBy(p path) route { return route{nextHop: addr(p.Preference), hops: p.Hops} }

func (r *routing) grow() {
	r.tree.Grow()
	r.installed = append(r.installed, route{})
}

// cut has the path to a node found anew, and those through it.
func (r *routing) cut(to id) {
	r.tree.Cut(to)
	r.stale = true
}

// startChanged notes a new cost or preference of the link to a neighbour.
func (r *routing) startChanged(n *neighbor) {
	if to := n.node.id; r.tree.Uses(self, to) || r.tree.MightUse(self, to, n.cost) {
		r.cut(to)
	}
}

func (r *routing) arcLost(from, to id) {
	if r.tree.Uses(from, to) {
		r.cut(to)
	}
}

// arcChanged notes a new arc or a new cost. Most leave every best path as it is.
func (r *routing) arcChanged(from, to id, cost float32) {
	if r.tree.MightUse(from, to, cost) {
		r.tree.Rescan(from)
		r.stale = true
	} else {
		r.arcLost(from, to)
	}
}

// arcAdded and arcRemoved keep the nodes' sources.
func (a *agent) arcAdded(from, to id) {
	n := a.nodes.byID[to]
	n.sources = append(n.sources, from)
}

func (a *agent) arcRemoved(from, to id) {
	n := a.nodes.byID[to]
	at := slices.Index(n.sources, from)
	n.sources = slices.Delete(n.sources, at, at+1)
	a.routing.arcLost(from, to)
}

// preference orders next hops whose paths are equal: the most willing, then one that chose us as
// its MPR (10), then the lowest address. Its low 32 bits are that address.
func (n *neighbor) preference() uint64 {
	rank := uint64(willAlways-n.willingness) << 1
	if !n.selector() {
		rank++
	}
	return rank<<32 | uint64(n.via.addr())
}

// ArcsFrom gives the arcs that paths may follow. As in the RFC's procedure, those of a symmetric
// neighbour come from its HELLOs, which list all its links and tell of a loss first.
func (a *agent) ArcsFrom(from id) []arc {
	switch n := a.nodes.byID[from]; {
	case !n.neighbor.symmetric():
		return n.topology.arcs
	case n.neighbor.forwards():
		return n.neighbor.twoHop.arcs
	}
	return nil
}

func (a *agent) Sources(to id) []id { return a.nodes.byID[to].sources }

func (a *agent) Direct(to id) path {
	if n := a.nodes.byID[to].neighbor; n.symmetric() {
		return path{Cost: float64(n.cost), Preference: n.preference(), Hops: 1, Last: self}
	}
	return leastcost.NoPath()
}

// updateRoutes tells the host of the differences, in the order of the ids.
func (a *agent) updateRoutes() {
	r := &a.routing
	r.stale = false
	r.tree.Repair(a)
	if r.gateways {
		a.updateAllRoutes()
		return
	}
	changed := slices.DeleteFunc(r.tree.Touched, func(to id) bool { return routeBy(r.tree.Paths[to]) == r.installed[to] })
	slices.Sort(changed)
	for _, to := range changed {
		a.install(to, routeBy(r.tree.Paths[to]))
	}
}

func (a *agent) updateAllRoutes() {
	r := &a.routing
	r.wanted = append(r.wanted[:0], r.tree.Paths...)
	a.routeLinks()
	a.routeAttached(func(n *attachments) []arc { return n.interfaces.arcs }, func(_, known *path) bool { return !known.Exists() })
	a.routeAttached(func(n *attachments) []arc { return n.networks.arcs }, func(p, known *path) bool { return p.Cost < known.Cost })
	for to := range r.wanted {
		a.install(id(to), routeBy(r.wanted[to]))
	}
}

// routeLinks makes each further interface of a neighbour its own next hop (10, step 2), unless the
// metric avoids the direct way to that neighbour.
func (a *agent) routeLinks() {
	r := &a.routing
	for _, l := range a.links {
		if l.symmetric && l.iface != l.neighbor.node {
			p := r.tree.Paths[l.neighbor.node.id]
			if p.Hops == 1 {
				p.Preference = uint64(l.addr())
			}
			r.wanted[l.iface.id] = p
		}
	}
}

// routeAttached routes each prefix by the best router that has it, if that path replaces the one
// known from the earlier steps. An interface's replaces none (10, step 4), and a network's a longer
// one (12.6).
func (a *agent) routeAttached(attached func(*attachments) []arc, replaces func(p, known *path) bool) {
	r := &a.routing
	r.known = r.known[:0]
	for _, router := range a.nodes.byID {
		p := &r.tree.Paths[router.id]
		if router.attached == nil || !p.Exists() {
			continue
		}
		for _, arc := range attached(router.attached) {
			if len(r.known) == 0 {
				r.known = append(r.known, r.wanted...)
			}
			if replaces(p, &r.known[arc.To]) && p.Better(&r.wanted[arc.To]) {
				r.wanted[arc.To] = *p
			}
		}
	}
}

func (a *agent) install(to id, want route) {
	if want == a.routing.installed[to] || a.nodes.byID[to].local {
		return
	}
	a.routing.installed[to] = want
	if target := a.nodes.byID[to].prefix.ip(); want.hops == 0 {
		a.host.DeleteRoute(target)
	} else {
		a.host.SetRoute(nodeagent.Route{Prefix: target, NextHop: want.nextHop.ip(), Hops: int(want.hops)})
	}
}
