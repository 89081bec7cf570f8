package sockets

import (
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"
)

// IPNet converts a prefix for netlink.
func IPNet(prefix netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), prefix.Addr().BitLen())}
}

// RouteVia is a mesh route: its next hop is a neighbour, although no subnet says so.
func RouteVia(linkIndex int, prefix netip.Prefix, nextHop netip.Addr) *netlink.Route {
	route := &netlink.Route{LinkIndex: linkIndex, Dst: IPNet(prefix)}
	if prefix.IsSingleIP() && prefix.Addr() == nextHop {
		route.Scope = netlink.SCOPE_LINK
	} else {
		route.Gw, route.Flags = nextHop.AsSlice(), int(netlink.FLAG_ONLINK)
	}
	return route
}
