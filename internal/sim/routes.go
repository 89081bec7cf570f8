package sim

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// routes is a node's main table.
type routes struct {
	toNodes map[int32]route // IPv4 host routes, which the oracle's IPv6 ones follow
	others  map[netip.Prefix]route
	onLink  bool // the whole subnet is
	ipv6    bool
}

type route struct{ nextHop, metric int32 }

func (n *node) initRoutes() {
	p := n.sim.plan
	protocol := p.Nodes[n.number].Routing.Protocol
	n.routes = routes{
		toNodes: map[int32]route{}, others: map[netip.Prefix]route{},
		onLink: protocol == plan.ProtocolNone, ipv6: p.IPv6 && (protocol == plan.ProtocolNone || protocol == plan.ProtocolOracle),
	}
	if n.routes.onLink {
		n.recordRoute(evidence.RouteSet, evidence.Route{Prefix: address.Subnet4})
		if p.IPv6 {
			n.recordRoute(evidence.RouteSet, evidence.Route{Prefix: address.Subnet6})
		}
	}
}

func (r *routes) lookUp(to netip.Addr) (nextHop int, found bool) {
	if to.Is6() && !r.ipv6 {
		return 0, false
	}
	if node, isNode := address.NodeOfIP(to); isNode {
		if host, found := r.toNodes[int32(node)]; found {
			return int(host.nextHop), true
		} else if r.onLink {
			return node, true
		}
	}
	for bits := to.BitLen(); bits >= 0 && len(r.others) > 0; bits-- {
		if wider, found := r.others[netip.PrefixFrom(to, bits).Masked()]; found {
			return int(wider.nextHop), true
		}
	}
	return 0, false
}

func nodeOf(prefix netip.Prefix) (node int32, ok bool) {
	number, ok := address.NodeOfIP(prefix.Addr())
	return int32(number), ok && prefix.Bits() == 32 && prefix.Addr().Is4()
}

// replace sets an entry, and reports whether that changed it.
func replace[K comparable](table map[K]route, key K, to route) bool {
	old, had := table[key]
	table[key] = to
	return !had || old != to
}

func remove[K comparable](table map[K]route, key K) bool {
	_, had := table[key]
	delete(table, key)
	return had
}

func (n *node) setRoute(prefix netip.Prefix, nextHop netip.Addr, metric int) {
	hop, _ := address.NodeOfIP(nextHop)
	entry := route{int32(hop), int32(metric)}
	if node, isNode := nodeOf(prefix); isNode && replace(n.routes.toNodes, node, entry) || !isNode && replace(n.routes.others, prefix, entry) {
		n.recordRouteVia(prefix, nextHop, metric)
	}
}

func (n *node) deleteRoute(prefix netip.Prefix) {
	if node, isNode := nodeOf(prefix); isNode && remove(n.routes.toNodes, node) || !isNode && remove(n.routes.others, prefix) {
		n.recordRoute(evidence.RouteRemoved, evidence.Route{Prefix: prefix})
	}
}

func (n *node) deleteAllRoutes() {
	for _, node := range slices.Sorted(maps.Keys(n.routes.toNodes)) {
		n.deleteRoute(netip.PrefixFrom(address.IPv4(int(node)), 32))
	}
	for _, prefix := range slices.SortedFunc(maps.Keys(n.routes.others), netip.Prefix.Compare) {
		n.deleteRoute(prefix)
	}
}

func (n *node) setOracleRoute(destination, nextHop int) {
	prefix, prefix6 := netip.PrefixFrom(address.IPv4(destination), 32), netip.PrefixFrom(address.IPv6(destination), 128)
	if nextHop < 0 {
		if n.deleteRoute(prefix); n.routes.ipv6 {
			n.recordRoute(evidence.RouteRemoved, evidence.Route{Prefix: prefix6})
		}
	} else if n.setRoute(prefix, address.IPv4(nextHop), 0); n.routes.ipv6 {
		n.recordRouteVia(prefix6, address.LinkLocal(nextHop), 0)
	}
}

// recordRouteVia writes a route to a neighbour as on-link, as a lab does.
func (n *node) recordRouteVia(prefix netip.Prefix, nextHop netip.Addr, metric int) {
	shown := evidence.Route{Prefix: prefix, Metric: uint32(metric)}
	if !prefix.IsSingleIP() || prefix.Addr() != nextHop {
		shown.Via = []netip.Addr{nextHop}
	}
	n.recordRoute(evidence.RouteSet, shown)
}

func (n *node) recordRoute(kind evidence.EventKind, shown evidence.Route) {
	n.sim.record.event(n.sim.now, evidence.Event{Kind: kind, Node: n.number, Route: shown})
}
