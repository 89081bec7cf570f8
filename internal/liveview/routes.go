package liveview

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	nowhere    = -1
	mostRoutes = 300 // shown of one node
)

// routes holds every node's main table.
type routes struct {
	plan   *plan.Plan
	tables []map[netip.Prefix]evidence.Route
	wide   [][]netip.Prefix       // by node, its prefixes of more than one address, the longest first
	cycles map[netip.Addr][][]int // by destination; a change removes those that it may touch
}

func newRoutes(p *plan.Plan) *routes {
	r := &routes{plan: p, wide: make([][]netip.Prefix, len(p.Nodes)), cycles: map[netip.Addr][][]int{}}
	for range p.Nodes {
		r.tables = append(r.tables, map[netip.Prefix]evidence.Route{})
	}
	return r
}

func (r *routes) take(event evidence.Event) {
	node, prefix := event.Node, event.Route.Prefix
	if r.tables[node][prefix] = event.Route; event.Kind == evidence.RouteRemoved {
		delete(r.tables[node], prefix)
	}
	if prefix.IsSingleIP() {
		delete(r.cycles, prefix.Addr())
		return
	}
	clear(r.cycles)
	switch at, listed := slices.BinarySearchFunc(r.wide[node], prefix, longestFirst); {
	case listed && event.Kind == evidence.RouteRemoved:
		r.wide[node] = slices.Delete(r.wide[node], at, at+1)
	case !listed && event.Kind == evidence.RouteSet:
		r.wide[node] = slices.Insert(r.wide[node], at, prefix)
	}
}

func longestFirst(a, b netip.Prefix) int {
	if a.Bits() != b.Bits() {
		return b.Bits() - a.Bits()
	}
	return a.Compare(b)
}

func (r *routes) nodeOf(ip netip.Addr) int {
	if node, ok := address.NodeOfIP(ip); ok && node < len(r.tables) {
		return node
	}
	return nowhere
}

// next is the node to which another sends packets for an address. Of several, it is the first.
func (r *routes) next(node int, to netip.Addr) int {
	route, found := r.tables[node][netip.PrefixFrom(to, to.BitLen())]
	for _, prefix := range r.wide[node] {
		if !found && prefix.Contains(to) {
			route, found = r.tables[node][prefix], true
		}
	}
	if !found || route.Reject {
		return nowhere
	}
	if len(route.Via) > 0 {
		to = route.Via[0]
	}
	if hop := r.nodeOf(to); hop != node {
		return hop
	}
	return nowhere
}

// way is a Path of scene.js, without its flow.
type way struct {
	Nodes   []int `json:"nodes"`
	Missed  int   `json:"missed"`
	Arrived bool  `json:"arrived"`
}

func (r *routes) follow(from int, to netip.Addr, links adjacency) way {
	nodes := []int{from}
	for at, target := from, r.nodeOf(to); at != target; {
		next := r.next(at, to)
		if next == nowhere || !links.has(at, next) {
			return way{Nodes: nodes, Missed: next}
		}
		again := slices.Contains(nodes, next)
		if nodes, at = append(nodes, next), next; again {
			return way{Nodes: nodes, Missed: nowhere}
		}
	}
	return way{Nodes: nodes, Missed: nowhere, Arrived: true}
}

// cyclesTo finds the cycles in the routes to an address. Each starts at its lowest node.
func (r *routes) cyclesTo(to netip.Addr) [][]int {
	found, known := r.cycles[to]
	if known {
		return found
	}
	walked := make([]int, len(r.tables)) // by which walk, counted from 1
	walked[r.nodeOf(to)] = -1
	var trail []int
	for start := range r.tables {
		at := start
		for trail = trail[:0]; at != nowhere && walked[at] == 0; at = r.next(at, to) {
			walked[at], trail = start+1, append(trail, at)
		}
		if at != nowhere && walked[at] == start+1 {
			cycle := trail[slices.Index(trail, at):]
			lowest := slices.Index(cycle, slices.Min(cycle))
			found = append(found, slices.Concat(cycle[lowest:], cycle[:lowest]))
		}
	}
	r.cycles[to] = found
	return found
}

// routeTable is the start of one node's table.
type routeTable struct {
	Node  int        `json:"node"`
	Count int        `json:"count"`
	Rows  []routeRow `json:"rows"`
}

type routeRow struct {
	To     string   `json:"to"`
	Via    []string `json:"via"` // none is on-link
	Reject bool     `json:"reject"`
	Leads  *way     `json:"leads,omitempty"` // if it is to a node
}

func (r *routes) tableOf(node int, links adjacency) *routeTable {
	prefixes := slices.SortedFunc(maps.Keys(r.tables[node]), netip.Prefix.Compare)
	table := &routeTable{Node: node, Count: len(prefixes), Rows: []routeRow{}}
	for _, prefix := range prefixes[:min(len(prefixes), mostRoutes)] {
		route := r.tables[node][prefix]
		row := routeRow{To: prefix.String(), Via: []string{}, Reject: route.Reject}
		if owner := r.nodeOf(prefix.Addr()); owner != nowhere && prefix.IsSingleIP() {
			if row.To = r.plan.Nodes[owner].Name; prefix.Addr().Is6() {
				row.To += " (IPv6)"
			}
			row.Leads = new(r.follow(node, prefix.Addr(), links))
		}
		for _, via := range route.Via {
			if hop := r.nodeOf(via); hop != nowhere {
				row.Via = append(row.Via, r.plan.Nodes[hop].Name)
			} else {
				row.Via = append(row.Via, via.WithZone("").String())
			}
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
