//go:build linux

package flows

import (
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// longAgo is a deadline that ends a wait at once.
var longAgo = time.Unix(1, 0)

// openSocket opens a non-blocking socket in a node.
func openSocket(n *node.Node, ipv6 bool, kind, protocol int, configure func(fd int) error) (fd int, err error) {
	family := unix.AF_INET
	if ipv6 {
		family = unix.AF_INET6
	}
	err = n.InNetwork(func() (err error) {
		fd, err = unix.Socket(family, kind|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, protocol)
		return os.NewSyscallError("socket", err)
	})
	if err != nil {
		return 0, err
	}
	if err = configure(fd); err != nil {
		unix.Close(fd)
	}
	return fd, os.NewSyscallError("setting up a socket", err)
}

// openUDP opens a socket on one port of one family. shared lets further sockets have the same.
func openUDP(n *node.Node, ipv6 bool, port uint16, shared bool) (int, error) {
	return openSocket(n, ipv6, unix.SOCK_DGRAM, 0, func(fd int) (err error) {
		anywhere := netip.IPv4Unspecified()
		if ipv6 {
			anywhere, err = netip.IPv6Unspecified(), unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
		}
		if shared && err == nil {
			err = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
		}
		if err != nil {
			return err
		}
		return unix.Bind(fd, socketAddress(anywhere, port))
	})
}

// openICMP opens a raw socket that receives only the given types of message.
func openICMP(n *node.Node, ipv6 bool, types ...int) (int, error) {
	var blocked unix.ICMPv6Filter
	for i := range blocked.Data {
		blocked.Data[i] = ^uint32(0)
	}
	for _, kind := range types {
		blocked.Data[kind/32] &^= 1 << (kind % 32)
	}
	if ipv6 {
		return openSocket(n, true, unix.SOCK_RAW, unix.IPPROTO_ICMPV6, func(fd int) error {
			return unix.SetsockoptICMPv6Filter(fd, unix.IPPROTO_ICMPV6, unix.ICMPV6_FILTER, &blocked)
		})
	}
	return openSocket(n, false, unix.SOCK_RAW, unix.IPPROTO_ICMP, func(fd int) error {
		return unix.SetsockoptInt(fd, unix.SOL_RAW, unix.ICMP_FILTER, int(int32(blocked.Data[0])))
	})
}

func socketAddress(ip netip.Addr, port uint16) unix.Sockaddr {
	if ip.Is4() {
		return &unix.SockaddrInet4{Addr: ip.As4(), Port: int(port)}
	}
	return &unix.SockaddrInet6{Addr: ip.As16(), Port: int(port)}
}
