package olsr

import "github.com/manetbed/manetbed/nodeagent"

// routing is the routing table (10), and what it was computed from.
type routing struct {
	stale     bool // a path may have changed
	drifted   bool // only costs along the paths have
	gateways  bool // some router has something attached, so costs alone may change a route
	tree      pathTree
	starts    []start
	wanted    []path  // by id: the tree's paths, and those to what is attached
	known     []path  // wanted, as it was before a step
	installed []route // by id
}

// route is what the host has been told. Without a route, hops is 0.
type route struct {
	nextHop addr
	hops    int32
}

func (r *routing) grow() {
	r.tree.grow()
	r.installed = append(r.installed, route{})
}

// arcChanged notes a new arc or a new cost. Most leave every best path as it is.
func (r *routing) arcChanged(from, to id, cost float32) {
	if r.tree.uses(from, to) {
		r.tree.reprice(to, cost)
		r.drifted = true
	} else if r.tree.mightUse(from, to, cost) {
		r.stale = true
	}
}

func (r *routing) arcRemoved(from, to id) {
	r.stale = r.stale || r.tree.uses(from, to)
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

// arcsFrom gives the arcs that paths may follow. As in the RFC's procedure, those of a symmetric
// neighbour come from its HELLOs, which list all its links and tell of a loss first.
func (a *agent) arcsFrom(from id) []arc {
	switch n := a.nodes.byID[from]; {
	case !n.neighbor.symmetric():
		return n.topology.arcs
	case n.neighbor.forwards():
		return n.neighbor.twoHop.arcs
	}
	return nil
}

func (a *agent) updateRoutes() {
	r := &a.routing
	r.starts = r.starts[:0]
	for _, n := range a.neighbors {
		if n.symmetric() {
			r.starts = append(r.starts, start{to: n.node.id, cost: n.cost, preference: n.preference()})
		}
	}
	unchanged := !r.stale && !r.gateways && r.tree.holds(r.starts, a.arcsFrom)
	r.stale, r.drifted = false, false
	if unchanged {
		return
	}
	r.tree.compute(r.starts, a.arcsFrom)
	r.gateways = false
	r.wanted = append(r.wanted[:0], r.tree.paths...)
	a.routeLinks()
	a.routeAttached(func(n *node) []arc { return n.interfaces.arcs }, func(_, known *path) bool { return !known.exists() })
	a.routeAttached(func(n *node) []arc { return n.networks.arcs }, func(p, known *path) bool { return p.cost < known.cost })
	a.installRoutes()
}

// routeLinks makes each further interface of a neighbour its own next hop (10, step 2), unless the
// metric avoids the direct way to that neighbour.
func (a *agent) routeLinks() {
	r := &a.routing
	for _, l := range a.links {
		if l.symmetric && l.iface != l.neighbor.node {
			p := r.tree.paths[l.neighbor.node.id]
			if p.hops == 1 {
				p.preference = uint64(l.addr())
			}
			r.wanted[l.iface.id] = p
		}
	}
}

// routeAttached routes each prefix by the best router that has it, if that path replaces the one
// known from the earlier steps. An interface's replaces none (10, step 4), and a network's a longer
// one (12.6).
func (a *agent) routeAttached(attached func(*node) []arc, replaces func(p, known *path) bool) {
	r := &a.routing
	r.known = r.known[:0]
	for _, router := range r.tree.order {
		p := &r.tree.paths[router]
		for _, arc := range attached(a.nodes.byID[router]) {
			if len(r.known) == 0 {
				r.known, r.gateways = append(r.known, r.wanted...), true
			}
			if replaces(p, &r.known[arc.to]) && p.better(&r.wanted[arc.to]) {
				r.wanted[arc.to] = *p
			}
		}
	}
}

// installRoutes tells the host of the differences.
func (a *agent) installRoutes() {
	r := &a.routing
	for i := range r.wanted {
		want := route{nextHop: addr(r.wanted[i].preference), hops: r.wanted[i].hops}
		if want == r.installed[i] || a.nodes.byID[i].local {
			continue
		}
		r.installed[i] = want
		if target := a.nodes.byID[i].prefix.ip(); want.hops == 0 {
			a.host.DeleteRoute(target)
		} else {
			a.host.SetRoute(nodeagent.Route{Prefix: target, NextHop: want.nextHop.ip(), Hops: int(want.hops)})
		}
	}
}
