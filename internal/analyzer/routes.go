package analyzer

import (
	"fmt"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
)

type route struct {
	next   []int // none: the packet goes to no further router
	onLink bool
}

// routeID is a route's place in the routeBook. Routes that forward alike have the same.
type routeID int32

const (
	noRoute routeID = iota
	deadEnd
	onLink
	viaFirstNode // and on, by node; multipath routes come after those
)

// routeBook holds each distinct route once.
type routeBook struct {
	nodes     int
	routes    []route
	multipath map[string]routeID
}

func newRouteBook(nodes int) *routeBook {
	b := &routeBook{nodes: nodes, routes: []route{onLink: {onLink: true}}, multipath: map[string]routeID{}}
	for node := range nodes {
		b.routes = append(b.routes, route{next: []int{node}})
	}
	return b
}

// through is the next hops of the plain route through a node.
func (b *routeBook) through(node int) []int { return b.routes[int(viaFirstNode)+node].next }

func (b *routeBook) idOf(node int, r evidence.Route) routeID {
	if !r.Reject && len(r.Via) == 0 {
		return onLink
	}
	next := make([]int, 0, 8)
	for _, via := range r.Via {
		if hop, ok := address.NodeOfIP(via); ok && hop < b.nodes && hop != node {
			next = append(next, hop)
		}
	}
	switch {
	case r.Reject || len(next) == 0:
		return deadEnd
	case len(next) == 1:
		return viaFirstNode + routeID(next[0])
	}
	hops := append([]int(nil), next...) // a copy, so that next stays on the stack
	key := fmt.Sprint(hops)
	if b.multipath[key] == noRoute {
		b.multipath[key], b.routes = routeID(len(b.routes)), append(b.routes, route{next: hops})
	}
	return b.multipath[key]
}
