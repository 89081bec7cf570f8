//go:build linux

// Package watch follows a node's kernel routes and its interface through netlink.
package watch

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// The kernel removes IPv4 routes without a word when their link, address or next-hop object goes,
// so those are watched too.
const groups = unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV6_ROUTE | unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR |
	1<<(unix.RTNLGRP_NEXTHOP-1)

// bufferSize is the most that the kernel puts in one datagram for a reader with a buffer this small.
const bufferSize = 8192

// Handlers take what a watcher sees, one call at a time for each node.
type Handlers struct {
	Event     func(evidence.Event) // without its time
	Interface func(node int, state Interface)
	Fail      func(error)
}

type watcher struct {
	Handlers
	node   *node.Node
	socket *os.File
	buffer []byte
	port   uint32

	routes  table
	dumped  table // not nil while a dump comes in
	changed bool  // since the running dump began, or in a way that only a dump can tell
	// After an overflow the kernel drops notifications in silence until the socket has run empty,
	// which may be only after the next dump.
	overflowed bool
}

// Start reports a node's present routes, and then follows them in the background.
func Start(n *node.Node, handlers Handlers) error {
	w := &watcher{Handlers: handlers, node: n, buffer: make([]byte, bufferSize), routes: table{}, changed: true}
	err := n.InNetwork(w.open)
	for err == nil && (w.changed || w.dumped != nil) {
		err = w.step()
	}
	if err != nil {
		return fmt.Errorf("reading the routes of %s: %w", n.Name, err)
	}
	go func() {
		var err error
		for err == nil {
			err = w.step()
		}
		w.Fail(fmt.Errorf("following the routes of %s: %w", n.Name, err))
	}()
	return nil
}

func (w *watcher) open() error {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	w.socket = os.NewFile(uintptr(fd), "netlink")
	sockets.GrowReceiveBuffer(fd)
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		return os.NewSyscallError("bind", err)
	}
	name, err := unix.Getsockname(fd)
	if err != nil {
		return os.NewSyscallError("getsockname", err)
	}
	w.port = name.(*unix.SockaddrNetlink).Pid
	return nil
}

// step starts a dump if one is needed, and handles one datagram.
func (w *watcher) step() error {
	if w.changed && w.dumped == nil {
		request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
		request.AddData(&nl.RtMsg{})
		// With a full socket the dump is taken on all the same, and comes when there is room.
		if _, err := w.socket.Write(request.Serialize()); err != nil {
			return err
		}
		w.dumped, w.changed, w.overflowed = table{}, w.overflowed, false
	}
	size, err := w.socket.Read(w.buffer)
	if errors.Is(err, unix.ENOBUFS) {
		w.Event(evidence.Event{Kind: evidence.RouteGap, Node: w.node.Number})
		w.changed, w.overflowed = true, true
		return nil
	} else if err != nil {
		return err
	}
	messages, err := syscall.ParseNetlinkMessage(w.buffer[:size])
	if err != nil { // a message too long for the buffer
		w.changed = true
	}
	for _, message := range messages {
		w.handle(message)
	}
	return nil
}

func (w *watcher) handle(message syscall.NetlinkMessage) {
	header := message.Header
	switch header.Type {
	case unix.NLMSG_DONE:
		w.finishDump()
	case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
		route, ok := parseRoute(message.Data)
		switch {
		case !ok:
		case w.dumped != nil && header.Pid == w.port && header.Flags&unix.NLM_F_MULTI != 0:
			w.dumped.insert(route)
		default:
			before := w.routes.inForce(route.Prefix)
			followed := w.routes.apply(route, header.Type == unix.RTM_DELROUTE, header.Flags&unix.NLM_F_REPLACE != 0)
			w.changed = w.changed || !followed || len(w.dumped) > 0
			w.publish(route.Prefix, before)
		}
	case unix.RTM_NEWLINK:
		name, state := parseLink(message.Data)
		if name == address.Interface {
			w.Interface(w.node.Number, state)
		}
		w.changed = w.changed || !state.Up
	case unix.RTM_DELLINK, unix.RTM_DELADDR, unix.RTM_DELNEXTHOP:
		w.changed = true
	}
}

func (w *watcher) finishDump() {
	old := w.routes
	w.routes, w.dumped = w.dumped, nil
	for _, prefix := range prefixesOf(old, w.routes) {
		w.publish(prefix, old.inForce(prefix))
	}
}

func (w *watcher) publish(prefix netip.Prefix, before evidence.Route) {
	switch now := w.routes.inForce(prefix); {
	case now.Prefix == before.Prefix && sameRoute(now, before):
	case now.Prefix.IsValid():
		w.Event(evidence.Event{Kind: evidence.RouteSet, Node: w.node.Number, Route: now})
	default:
		w.Event(evidence.Event{Kind: evidence.RouteRemoved, Node: w.node.Number, Route: evidence.Route{Prefix: prefix}})
	}
}
