//go:build linux

package watch

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/evidence"
)

// table mirrors a node's main routing table. Each prefix's routes stand in the kernel's order, the
// one in force first.
type table map[netip.Prefix][]evidence.Route

func sameRoute(a, b evidence.Route) bool {
	return a.Metric == b.Metric && a.Reject == b.Reject && slices.Equal(a.Via, b.Via)
}

// insert puts a route behind those of its metric, as they come in a dump.
func (t table) insert(route evidence.Route) {
	routes := t[route.Prefix]
	at := slices.IndexFunc(routes, func(r evidence.Route) bool { return r.Metric > route.Metric })
	if at < 0 {
		at = len(routes)
	}
	t[route.Prefix] = slices.Insert(routes, at, route)
}

// apply follows one notification. It returns false where routes share a metric, since only a dump
// tells how the kernel ordered or merged those.
func (t table) apply(route evidence.Route, removed, replaces bool) bool {
	routes := t[route.Prefix]
	at := slices.IndexFunc(routes, func(r evidence.Route) bool { return r.Metric == route.Metric })
	switch {
	case at < 0 && removed:
	case at < 0:
		t.insert(route)
	case at+1 < len(routes) && routes[at+1].Metric == route.Metric:
		return false
	case removed && sameRoute(routes[at], route):
		if t[route.Prefix] = slices.Delete(routes, at, at+1); len(routes) == 1 {
			delete(t, route.Prefix)
		}
	case !removed && replaces:
		routes[at] = route
	default:
		return false
	}
	return true
}

// inForce is the route that wins for a prefix, or the zero Route.
func (t table) inForce(prefix netip.Prefix) evidence.Route {
	if routes := t[prefix]; len(routes) > 0 {
		return routes[0]
	}
	return evidence.Route{}
}

// prefixesOf lists the prefixes of two tables, once each and in order.
func prefixesOf(a, b table) []netip.Prefix {
	prefixes := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes)
}
