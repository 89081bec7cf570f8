package linkduration

import "github.com/manetbed/manetbed/internal/leastcost"

type arc = leastcost.Arc[struct{}]

// none is the next hop of a node to itself, and to what it cannot reach.
const none = -1

// tables holds every node's next hop, by destination and then by node.
type tables [][]int8

// router calculates a network's routes with the agent's shortest-path code.
type router struct {
	net  network
	arcs [][]arc // by node
	root leastcost.ID
	tree leastcost.Tree[struct{}]
}

func newRouter(net network) *router {
	r := &router{net: net, arcs: make([][]arc, net.nodes)}
	for range net.nodes {
		r.tree.Grow()
	}
	return r
}

// price gives the links that exist by then the costs of a flood.
func (r *router) price(cost pricing, flood, existingBy int64) {
	for n := range r.arcs {
		r.arcs[n] = r.arcs[n][:0]
	}
	for _, l := range r.net.links {
		if l.born <= existingBy {
			c := cost(max(flood-l.born, 0), l.final)
			r.arcs[l.a] = append(r.arcs[l.a], arc{To: leastcost.ID(l.b), Cost: c})
			r.arcs[l.b] = append(r.arcs[l.b], arc{To: leastcost.ID(l.a), Cost: c})
		}
	}
}

// Direct prefers the neighbour with the lowest number, as the agent does the lowest address.
func (r *router) Direct(to leastcost.ID) leastcost.Path {
	for _, a := range r.arcs[r.root] {
		if a.To == to {
			return leastcost.Path{Cost: float64(a.Cost), Preference: uint64(to), Hops: 1, Last: r.root}
		}
	}
	return leastcost.NoPath()
}

func (r *router) ArcsFrom(from leastcost.ID) []arc { return r.arcs[from] }

// Sources has nothing to offer, since every search starts without paths.
func (r *router) Sources(leastcost.ID) []leastcost.ID { return nil }

func (r *router) search(from int) {
	r.root = leastcost.ID(from)
	for n := range r.tree.Paths {
		r.tree.Paths[n] = leastcost.NoPath()
	}
	r.tree.Root(r.root)
	for _, a := range r.arcs[from] {
		r.tree.Cut(a.To)
	}
	r.tree.Repair(r)
}

// nextHop is that of the node last searched from.
func (r *router) nextHop(to int) int8 {
	if p := &r.tree.Paths[to]; p.Hops > 0 {
		return int8(p.Preference)
	}
	return none
}

// tables has each node search for itself, as agents do.
func (r *router) tables() tables {
	t := emptyTables(r.net.nodes)
	for from := range t {
		r.search(from)
		for to := range t {
			t[to][from] = r.nextHop(to)
		}
	}
	return t
}

func emptyTables(nodes int) tables {
	t, hops := make(tables, nodes), make([]int8, nodes*nodes)
	for i := range hops {
		hops[i] = none
	}
	for to := range t {
		t[to] = hops[to*nodes : (to+1)*nodes]
	}
	return t
}
