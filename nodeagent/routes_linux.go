package nodeagent

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/sockets"
)

// routeProtocol marks an agent's routes in the kernel, as "proto 77".
const routeProtocol = 77

// kernelRoutes keeps the node's main table equal to what the protocol asked for.
type kernelRoutes struct {
	handle    *netlink.Handle
	linkIndex int
	wanted    map[netip.Prefix]Route
	stale     bool // the kernel may lack some of the wanted routes
}

func openKernelRoutes() (*kernelRoutes, error) {
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	link, err := handle.LinkByName(address.Interface)
	if err != nil {
		return nil, fmt.Errorf("finding %s: %w", address.Interface, err)
	}
	k := &kernelRoutes{handle: handle, linkIndex: link.Attrs().Index, wanted: map[netip.Prefix]Route{}}
	k.clear() // an agent that was killed leaves its routes behind
	return k, nil
}

// set adds the new route before it removes the old one, so that no packet finds none.
func (k *kernelRoutes) set(route Route) error {
	old, had := k.wanted[route.Prefix]
	k.wanted[route.Prefix] = route
	err := k.handle.RouteReplace(k.entry(route))
	if err != nil {
		k.stale = true
	}
	if had && old.Hops != route.Hops {
		err = errors.Join(err, k.delete(old))
	}
	return err
}

func (k *kernelRoutes) remove(prefix netip.Prefix) error {
	old, had := k.wanted[prefix]
	if !had {
		return nil
	}
	delete(k.wanted, prefix)
	return k.delete(old)
}

func (k *kernelRoutes) delete(route Route) error {
	if err := k.handle.RouteDel(k.entry(route)); !errors.Is(err, unix.ESRCH) {
		return err
	}
	return nil
}

func (k *kernelRoutes) repair() {
	if !k.stale {
		return
	}
	k.stale = false
	for _, route := range k.wanted {
		if k.handle.RouteReplace(k.entry(route)) != nil {
			k.stale = true
		}
	}
}

func (k *kernelRoutes) clear() {
	ours, _ := k.handle.RouteListFiltered(netlink.FAMILY_V4, &netlink.Route{Protocol: routeProtocol}, netlink.RT_FILTER_PROTOCOL)
	for i := range ours {
		_ = k.handle.RouteDel(&ours[i]) // one that is gone already is fine
	}
}

func (k *kernelRoutes) entry(route Route) *netlink.Route {
	entry := sockets.RouteVia(k.linkIndex, route.Prefix, route.NextHop)
	entry.Protocol, entry.Priority = routeProtocol, route.Hops
	return entry
}
