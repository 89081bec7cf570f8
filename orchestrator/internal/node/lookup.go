//go:build linux

package node

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
)

// Routes reads the node's main table, but for its link-local prefix.
func (n *Node) Routes() (routes []evidence.Route, err error) {
	listed, err := n.netlink.RouteList(nil, netlink.FAMILY_ALL)
	for errors.Is(err, netlink.ErrDumpInterrupted) {
		listed, err = n.netlink.RouteList(nil, netlink.FAMILY_ALL)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the routes of %s: %w", n.Name, err)
	}
	for _, entry := range listed {
		if entry.Dst == nil || entry.Dst.IP.IsLinkLocalUnicast() {
			continue
		}
		bits, _ := entry.Dst.Mask.Size()
		route := evidence.Route{
			Prefix: netip.PrefixFrom(addrOf(entry.Dst.IP), bits), Metric: uint32(entry.Priority), Reject: entry.Type != unix.RTN_UNICAST,
		}
		for _, hop := range append(entry.MultiPath, &netlink.NexthopInfo{Gw: entry.Gw, Via: entry.Via}) {
			if via := gatewayOf(hop.Gw, hop.Via); via.IsValid() {
				route.Via = append(route.Via, via)
			}
		}
		routes = append(routes, route)
	}
	return routes, nil
}

// Gateway is where the node would now send a packet for an address.
func (n *Node) Gateway(to netip.Addr) (netip.Addr, bool) {
	found, err := n.netlink.RouteGet(to.AsSlice())
	if err != nil || len(found) == 0 {
		return netip.Addr{}, false
	}
	if via := gatewayOf(found[0].Gw, found[0].Via); via.IsValid() {
		return via, true
	}
	return to, true
}

func gatewayOf(gateway net.IP, other netlink.Destination) netip.Addr {
	if via, ok := other.(*netlink.Via); ok { // a next hop of the other family
		gateway = via.Addr
	}
	return addrOf(gateway)
}

func addrOf(ip net.IP) netip.Addr {
	addr, _ := netip.AddrFromSlice(ip)
	return addr.Unmap()
}
