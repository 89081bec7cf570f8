package mrlbsr

import (
	"math"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/shim"
)

// loss is the percentage of routes that one break costs, without and with revalidation.
type loss struct{ without, with float64 }

var unmeasured = loss{math.NaN(), math.NaN()}

func percent[T any](all []T, counts func(T) bool) float64 {
	n := 0
	for _, one := range all {
		if counts(one) {
			n++
		}
	}
	return 100 * float64(n) / float64(len(all))
}

// lossByNode is the paper's count: the routes that hold any intermediate node of the first, and
// those that hold a given one.
func lossByNode(routes []shim.Path, first shim.Path) (l loss) {
	var between []netip.Addr
	for _, addr := range first {
		if addr != address.IPv4(source) && addr != address.IPv4(target) && !slices.Contains(between, addr) {
			between = append(between, addr)
		}
	}
	if len(between) == 0 {
		return unmeasured
	}
	l.without = percent(routes, func(route shim.Path) bool {
		return slices.ContainsFunc(route, func(addr netip.Addr) bool { return slices.Contains(between, addr) })
	})
	for _, addr := range between {
		l.with += percent(routes, func(route shim.Path) bool { return slices.Contains(route, addr) })
	}
	l.with /= float64(len(between))
	return l
}

// waysOut cuts each route off at the target.
func waysOut(routes []shim.Path) (ways []shim.Path) {
	for _, route := range routes {
		ways = append(ways, route[:slices.Index(route, address.IPv4(target))+1])
	}
	return ways
}

// lossByLink is the mean over the first loop's links of what a break there costs: the loops that
// hold any link up to it, and, if revalidation were perfect, those that hold the link itself.
func lossByLink(loops []*looproute.Loop, first shim.Path) (l loss) {
	holding := func(links shim.Path) float64 {
		return percent(loops, func(loop *looproute.Loop) bool { return looproute.ShareLink(loop.Route, links) })
	}
	links := len(first) - 1
	for i := range links {
		l.without += holding(first[:i+2])
		l.with += holding(first[i : i+2])
	}
	return loss{l.without / float64(links), l.with / float64(links)}
}
