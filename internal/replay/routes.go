package replay

import (
	"fmt"
	"net/netip"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// The values of a route. The routes through each node follow, and then those of Recording.Ways.
const (
	noRoute = iota
	rejected
	onLink
	viaFirstNode
)

// Destination is a prefix that some node had a route for.
type Destination struct {
	Prefix netip.Prefix `json:"prefix"`
	Node   int          `json:"node"` // whose address it is, or -1
}

// routes holds a series for each node and destination.
type routes struct {
	growing
	plan         *plan.Plan
	destinations []Destination // first the nodes' IPv4 addresses
	numbers      map[netip.Prefix]int
	ways         [][]string // several next hops, or one that is no node
	wayNumbers   map[string]int
	// Changes wait by node, since one node's series fit in the CPU's cache and all nodes' do not.
	waiting      [][]routeChange
	waitingCount int
}

type routeChange struct {
	at                 millis
	destination, value int32
}

func newRoutes(p *plan.Plan) routes {
	r := routes{plan: p, numbers: map[netip.Prefix]int{}, ways: [][]string{}, wayNumbers: map[string]int{}}
	r.waiting = make([][]routeChange, len(p.Nodes))
	for node := range p.Nodes {
		r.destinations = append(r.destinations, Destination{netip.PrefixFrom(address.IPv4(node), 32), node})
	}
	return r
}

func (r *routes) nodeOf(addr netip.Addr) int {
	if node, ok := address.NodeOfIP(addr); ok && node < len(r.plan.Nodes) {
		return node
	}
	return evidence.NoNode
}

func (r *routes) destination(prefix netip.Prefix) int {
	node := evidence.NoNode
	if prefix.IsSingleIP() {
		node = r.nodeOf(prefix.Addr())
	}
	if node != evidence.NoNode && prefix.Addr().Is4() {
		return node
	}
	number, known := r.numbers[prefix]
	if !known {
		number = len(r.destinations)
		r.numbers[prefix], r.destinations = number, append(r.destinations, Destination{prefix, node})
	}
	return number
}

func (r *routes) take(e evidence.Event) {
	value := noRoute
	if e.Kind == evidence.RouteSet {
		value = r.valueOf(e.Route)
	}
	const batch = 400_000
	r.waiting[e.Node] = append(r.waiting[e.Node], routeChange{millisOf(e.At), int32(r.destination(e.Route.Prefix)), int32(value)})
	if r.waitingCount++; r.waitingCount == batch {
		r.flush()
	}
}

func (r *routes) flush() {
	for node, changes := range r.waiting {
		for _, c := range changes {
			r.set(key{int32(node), c.destination}, c.at, int64(c.value))
		}
		r.waiting[node] = changes[:0]
	}
	r.waitingCount = 0
}

func (r *routes) valueOf(route evidence.Route) int {
	switch {
	case route.Reject:
		return rejected
	case len(route.Via) == 0:
		return onLink
	}
	if node := r.nodeOf(route.Via[0]); len(route.Via) == 1 && node != evidence.NoNode {
		return viaFirstNode + node
	}
	var hops []string
	for _, via := range route.Via {
		if node := r.nodeOf(via); node != evidence.NoNode {
			hops = append(hops, r.plan.Nodes[node].Name)
		} else {
			hops = append(hops, via.WithZone("").String())
		}
	}
	text := fmt.Sprint(hops)
	if _, known := r.wayNumbers[text]; !known {
		r.wayNumbers[text], r.ways = len(r.ways), append(r.ways, hops)
	}
	return viaFirstNode + len(r.plan.Nodes) + r.wayNumbers[text]
}
