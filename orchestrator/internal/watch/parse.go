//go:build linux

package watch

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
)

// parseRoute reads a route message. It leaves out what cannot steer a unicast between nodes: other
// tables, link-local and multicast prefixes, and routes for one source or type of service. An address
// that a program adds counts as an on-link route, since packets for it end there.
func parseRoute(data []byte) (route evidence.Route, ok bool) {
	if len(data) < unix.SizeofRtMsg {
		return route, false
	}
	header := nl.DeserializeRtMsg(data)
	attrs, err := nl.ParseRouteAttr(data[unix.SizeofRtMsg:])
	local := header.Table == unix.RT_TABLE_LOCAL && header.Type == unix.RTN_LOCAL
	if err != nil || header.Table != unix.RT_TABLE_MAIN && !local || header.Flags&unix.RTM_F_CLONED != 0 || header.Src_len != 0 || header.Tos != 0 {
		return route, false
	}
	var destination netip.Addr
	switch header.Family {
	case unix.AF_INET:
		destination = netip.IPv4Unspecified()
	case unix.AF_INET6:
		destination = netip.IPv6Unspecified()
	default:
		return route, false
	}
	for _, attr := range attrs {
		switch attr.Attr.Type {
		case unix.RTA_DST:
			destination, _ = netip.AddrFromSlice(attr.Value)
		case unix.RTA_PRIORITY:
			route.Metric = binary.NativeEndian.Uint32(attr.Value)
		case unix.RTA_MULTIPATH:
			route.Via = appendPaths(route.Via, attr.Value)
		default:
			route.Via = appendGateway(route.Via, attr.Attr.Type, attr.Value)
		}
	}
	slices.SortFunc(route.Via, netip.Addr.Compare)
	route.Prefix = netip.PrefixFrom(destination, int(header.Dst_len))
	route.Reject = header.Type != unix.RTN_UNICAST && header.Type != unix.RTN_LOCAL
	if _, isNode := address.NodeOfIP(destination); local && (isNode || destination.IsLoopback()) {
		return route, false
	}
	return route, route.Prefix.IsValid() && !destination.IsLinkLocalUnicast() && !destination.IsMulticast()
}

func appendGateway(via []netip.Addr, kind uint16, value []byte) []netip.Addr {
	switch {
	case kind == unix.RTA_VIA && len(value) > 2: // a next hop of the other family
		value = value[2:]
	case kind != unix.RTA_GATEWAY:
		return via
	}
	if gateway, ok := netip.AddrFromSlice(value); ok {
		via = append(via, gateway)
	}
	return via
}

func appendPaths(via []netip.Addr, paths []byte) []netip.Addr {
	for len(paths) >= unix.SizeofRtNexthop {
		size := int(binary.NativeEndian.Uint16(paths))
		if size < unix.SizeofRtNexthop || size > len(paths) {
			break
		}
		attrs, _ := nl.ParseRouteAttr(paths[unix.SizeofRtNexthop:size])
		for _, attr := range attrs {
			via = appendGateway(via, attr.Attr.Type, attr.Value)
		}
		paths = paths[size:]
	}
	return via
}

// Interface is the state of a node's radio interface.
type Interface struct {
	Up          bool
	Promiscuous bool
}

func parseLink(data []byte) (name string, state Interface) {
	if len(data) < unix.SizeofIfInfomsg {
		return "", state
	}
	state.Up = nl.DeserializeIfInfomsg(data).Flags&unix.IFF_UP != 0
	attrs, _ := nl.ParseRouteAttr(data[unix.SizeofIfInfomsg:])
	for _, attr := range attrs {
		switch attr.Attr.Type {
		case unix.IFLA_IFNAME:
			name = unix.ByteSliceToString(attr.Value)
		case unix.IFLA_PROMISCUITY:
			state.Promiscuous = binary.NativeEndian.Uint32(attr.Value) > 0
		}
	}
	return name, state
}
