package stability

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// route is an entry of the routing-path table (V.A).
type route struct {
	path      shim.Path     // from this node on
	usedAt    time.Duration // when it was made, or last carried a packet
	carried   bool
	nextCheck time.Duration // a packet from then on sets off a check
	roundTrip time.Duration // of the last check
	check     *ondemand.Timer
	ack       *ondemand.Timer
}

// routeTo returns nil unless there is a route that has not expired.
func (a *agent) routeTo(target netip.Addr) *route {
	r := a.routes[target]
	if r != nil && a.now()-r.usedAt > a.RouteLifetime {
		a.deleteRoute(r)
		return nil
	}
	return r
}

func (a *agent) setRoute(path shim.Path) *route {
	target := last(path)
	if old := a.routeTo(target); old != nil {
		if !slices.Equal(old.path, path) && a.inUse(old) {
			a.host.Note(nodeagent.Switch, target)
		}
		a.deleteRoute(old)
	}
	if len(a.routes) == maxRoutes {
		a.deleteRoute(slices.MinFunc(a.sortedRoutes(), func(x, y *route) int { return cmp.Compare(x.usedAt, y.usedAt) }))
	}
	a.routes[target] = &route{path: path, usedAt: a.now()}
	return a.routes[target]
}

func (a *agent) deleteRoute(r *route) {
	a.timers.Stop(r.check)
	a.timers.Stop(r.ack)
	delete(a.routes, last(r.path))
}

func (a *agent) sortedRoutes() []*route {
	return slices.SortedFunc(maps.Values(a.routes), func(x, y *route) int { return last(x.path).Compare(last(y.path)) })
}

// inUse reports whether this node has lately sent over a route.
func (a *agent) inUse(r *route) bool {
	return r.check.Pending() || r.carried && a.now()-r.usedAt < a.CheckInterval
}

func (r *route) isReverseOf(path shim.Path) bool {
	if len(path) != len(r.path) {
		return false
	}
	for i, addr := range path {
		if addr != r.path[len(path)-1-i] {
			return false
		}
	}
	return true
}
