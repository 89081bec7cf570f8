//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"
)

const port = 5520

// device is the router's interface: a UDP socket on it, and the kernel's routes through it.
type device struct {
	index     int
	address   netip.Addr
	socket    *net.UDPConn
	buffer    []byte
	installed map[netip.Addr]netip.Addr // destination to next hop
}

func openDevice(name string) (*device, error) {
	link, err := netlink.LinkByName(name)
	if err != nil {
		return nil, err
	}
	addresses, err := netlink.AddrList(link, netlink.FAMILY_V4)
	if err != nil {
		return nil, err
	} else if len(addresses) == 0 {
		return nil, errors.New("the interface has no IPv4 address")
	}
	// Bound to the interface, the socket can broadcast before there is any route.
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		var bindErr error
		err := raw.Control(func(fd uintptr) { bindErr = syscall.BindToDevice(int(fd), name) })
		return errors.Join(err, bindErr)
	}}
	socket, err := config.ListenPacket(context.Background(), "udp4", fmt.Sprintf(":%d", port))
	if err != nil {
		return nil, err
	}
	return &device{
		index:   link.Attrs().Index,
		address: netip.AddrFrom4([4]byte(addresses[0].IP.To4())),
		socket:  socket.(*net.UDPConn),
		buffer:  make([]byte, 1<<16),
	}, nil
}

func (d *device) close() { d.socket.Close() }

func (d *device) broadcast(message []byte) error {
	_, err := d.socket.WriteToUDP(message, &net.UDPAddr{IP: net.IPv4bcast, Port: port})
	return err
}

// receive returns a message, which is good until the next call, and its sender.
func (d *device) receive(deadline time.Time) ([]byte, netip.Addr, error) {
	if err := d.socket.SetReadDeadline(deadline); err != nil {
		return nil, netip.Addr{}, err
	}
	size, from, err := d.socket.ReadFromUDPAddrPort(d.buffer)
	if err != nil {
		return nil, netip.Addr{}, err
	}
	return d.buffer[:size], from.Addr(), nil
}

// install makes the kernel's routes equal to the given next hops.
func (d *device) install(nextHops map[netip.Addr]netip.Addr) error {
	for to, via := range d.installed {
		if _, kept := nextHops[to]; !kept {
			log.Printf("%v unreachable", to)
			if err := netlink.RouteDel(d.hostRoute(to, via)); err != nil {
				return fmt.Errorf("removing the route to %v: %w", to, err)
			}
		}
	}
	for to, via := range nextHops {
		if d.installed[to] != via {
			log.Printf("%v via %v", to, via)
			if err := netlink.RouteReplace(d.hostRoute(to, via)); err != nil {
				return fmt.Errorf("setting the route to %v: %w", to, err)
			}
		}
	}
	d.installed = nextHops
	return nil
}

// hostRoute is "onlink", because mesh nodes share no subnet through which to find the next hop.
func (d *device) hostRoute(to, via netip.Addr) *netlink.Route {
	return &netlink.Route{
		LinkIndex: d.index,
		Dst:       netlink.NewIPNet(to.AsSlice()),
		Gw:        via.AsSlice(),
		Flags:     int(netlink.FLAG_ONLINK),
	}
}
