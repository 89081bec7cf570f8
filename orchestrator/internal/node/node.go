//go:build linux

package node

import (
	"errors"
	"fmt"
	"net/netip"
	"sync"

	"github.com/containernetworking/plugins/pkg/ns"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/sockets"
)

// Node is one node's namespaces. They have no name, and last as long as the supervisor.
type Node struct {
	Number int
	Name   string

	net       ns.NetNS
	netlink   *netlink.Handle
	linkIndex int
	addresses []netip.Prefix
	ipv6      bool                           // the lab's nodes have global IPv6 addresses
	mounts    func() (netns.NsHandle, error) // made on first use: many nodes never run a program
}

// Add makes a node. Its view of the file system keeps the given folders, even below a private one.
func (h *Hub) Add(p *plan.Plan, number int, keep []string) (*Node, error) {
	if p.IPv6 && !hasIPv6() {
		return nil, errors.New("the scenario needs IPv6, which this host's kernel lacks; load the ipv6 module, or boot without ipv6.disable=1")
	}
	spec := &p.Nodes[number]
	n := &Node{Number: number, Name: spec.Name, addresses: addressesOf(p, number), ipv6: p.IPv6}
	n.mounts = sync.OnceValues(func() (netns.NsHandle, error) { return n.makeMounts(spec.Private, keep) })
	var err error
	if n.net, err = ns.TempNetNS(); err != nil {
		return nil, fmt.Errorf("making the network namespace of %s: %w", n.Name, err)
	}
	err = n.InNetwork(func() error {
		if err := setSysctls(); err != nil {
			return err
		}
		if err := h.addVeth(n); err != nil {
			return fmt.Errorf("adding a veth: %w", err)
		}
		if err := sockets.DisableOffloads(address.Interface); err != nil {
			return err
		}
		return n.bringUp()
	})
	if err == nil && len(spec.Private) > 0 {
		_, err = n.mounts() // so that a folder that cannot be private is refused before the run
	}
	if err != nil {
		return nil, fmt.Errorf("setting up %s: %w", n.Name, err)
	}
	return n, nil
}

// InNetwork runs f in the node's network namespace. Sockets that f opens stay there; goroutines that
// it starts do not.
func (n *Node) InNetwork(f func() error) error {
	return n.net.Do(func(ns.NetNS) error { return f() })
}

const loopbackIndex = 1

// bringUp must be called in the node's network namespace.
func (n *Node) bringUp() error {
	var err error
	if n.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
		return fmt.Errorf("opening netlink: %w", err)
	}
	link, err := n.netlink.LinkByName(address.Interface)
	if err != nil {
		return fmt.Errorf("finding %s: %w", address.Interface, err)
	}
	n.linkIndex = link.Attrs().Index
	loopback := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopbackIndex}}
	if err := errors.Join(n.netlink.LinkSetUp(loopback), n.netlink.LinkSetUp(link)); err != nil {
		return fmt.Errorf("bringing interfaces up: %w", err)
	}
	return n.AddAddresses()
}

func addressesOf(p *plan.Plan, number int) []netip.Prefix {
	bits, bits6 := 32, 128
	if p.Nodes[number].Routing.Protocol == plan.ProtocolNone {
		bits, bits6 = address.Subnet4.Bits(), address.Subnet6.Bits()
	}
	addresses := []netip.Prefix{netip.PrefixFrom(address.IPv4(number), bits)}
	if hasIPv6() {
		addresses = append(addresses, netip.PrefixFrom(address.LinkLocal(number), 64))
	}
	if p.IPv6 {
		addresses = append(addresses, netip.PrefixFrom(address.IPv6(number), bits6))
	}
	return addresses
}

// AddAddresses gives the interface those of its addresses that it lacks. It loses the IPv6 ones
// whenever it goes down.
func (n *Node) AddAddresses() error {
	link := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: n.linkIndex, Name: address.Interface}}
	for _, prefix := range n.addresses {
		added := &netlink.Addr{IPNet: sockets.IPNet(prefix)}
		if prefix.Addr().Is6() {
			added.Flags = unix.IFA_F_NODAD
			if prefix.IsSingleIP() {
				added.Flags |= unix.IFA_F_NOPREFIXROUTE // as for IPv4, the main table starts empty
			}
		}
		if err := n.netlink.AddrAdd(link, added); err != nil && !errors.Is(err, unix.EEXIST) && !n.isUnplugged(err) {
			return fmt.Errorf("adding %s in %s: %w", prefix, n.Name, err)
		}
	}
	return nil
}

// AddNeighbor gives the node permanent neighbour entries for another. ARP cannot complete over a
// one-way link, and its entries count against a small limit that all namespaces share.
func (n *Node) AddNeighbor(other int) error {
	mac := address.MACOf(other)
	addresses := []netip.Addr{address.IPv4(other)}
	if hasIPv6() {
		addresses = append(addresses, address.LinkLocal(other))
	}
	if n.ipv6 {
		addresses = append(addresses, address.IPv6(other))
	}
	for _, ip := range addresses {
		entry := &netlink.Neigh{LinkIndex: n.linkIndex, State: netlink.NUD_PERMANENT, IP: ip.AsSlice(), HardwareAddr: mac[:]}
		if err := n.netlink.NeighSet(entry); err != nil && !n.isUnplugged(err) {
			return fmt.Errorf("adding the neighbour %s in %s: %w", ip, n.Name, err)
		}
	}
	return nil
}

// SetNextHop installs the node's routes to another node, or removes them if nextHop is negative.
func (n *Node) SetNextHop(destination, nextHop int) error {
	var via4, via6 netip.Addr
	switch {
	case nextHop == destination:
		via4, via6 = address.IPv4(nextHop), address.IPv6(nextHop)
	case nextHop >= 0:
		via4, via6 = address.IPv4(nextHop), address.LinkLocal(nextHop)
	}
	if err := n.setRoute(address.IPv4(destination), via4); err != nil || !n.ipv6 {
		return err
	}
	return n.setRoute(address.IPv6(destination), via6)
}

func (n *Node) setRoute(destination, via netip.Addr) error {
	prefix := netip.PrefixFrom(destination, destination.BitLen())
	var err error
	if !via.IsValid() {
		err = n.netlink.RouteDel(&netlink.Route{Dst: sockets.IPNet(prefix), Scope: netlink.SCOPE_NOWHERE, Protocol: unix.RTPROT_STATIC})
	} else {
		route := sockets.RouteVia(n.linkIndex, prefix, via)
		if via.IsLinkLocalUnicast() {
			route.Flags = 0 // it is on the link anyway
		}
		route.Protocol = unix.RTPROT_STATIC
		err = n.netlink.RouteReplace(route)
	}
	if err != nil && !errors.Is(err, unix.ESRCH) && !n.isUnplugged(err) {
		return fmt.Errorf("routing %s in %s: %w", prefix, n.Name, err)
	}
	return nil
}

// isUnplugged reports whether a change failed because a program in the node took the interface down
// or away. That is the scenario's doing, and no fault of the lab.
func (n *Node) isUnplugged(err error) bool {
	if errors.Is(err, unix.ENETDOWN) || errors.Is(err, unix.ENODEV) {
		return true
	}
	link, err := n.netlink.LinkByIndex(n.linkIndex)
	return err != nil || link.Attrs().RawFlags&unix.IFF_UP == 0
}
