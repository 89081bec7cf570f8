//go:build linux

// Package watch follows the nodes' kernel routes and interfaces through netlink.
package watch

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync/atomic"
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

// turn is how many datagrams are read from one node before the others are looked at.
const turn = 64

// Handlers take what is seen in a node.
type Handlers struct {
	Routes    *Follower // one for all nodes
	Interface func(node int, state Interface)
}

type watcher struct {
	Handlers
	node   *node.Node
	socket int
	buffer []byte
	port   uint32
	down   atomic.Bool
	events []evidence.Event // not yet reported

	routes   table
	dumped   table // not nil while a dump comes in
	changed  bool  // since the running dump began, or in a way that only a dump can tell
	flushing bool  // the kernel may still be removing routes without a word
}

// Start reports a node's present routes, and then follows them in the background.
func Start(n *node.Node, handlers Handlers) error {
	w := &watcher{Handlers: handlers, node: n, buffer: make([]byte, bufferSize), routes: table{}, changed: true}
	err := n.InNetwork(w.open)
	for err == nil && (w.changed || w.dumped != nil) {
		err = w.read()
	}
	if err == nil {
		w.Routes.record(w.events)
		w.events = nil
		err = w.Routes.add(w)
	}
	if err != nil {
		return fmt.Errorf("reading the routes of %s: %w", n.Name, err)
	}
	return nil
}

func (w *watcher) open() error {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	w.socket = fd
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

// read takes a turn at the socket. It leaves the mirror right, or else the socket readable.
func (w *watcher) read() error {
	for count := 0; count < turn || w.needsDump(); count++ {
		size, err := unix.Read(w.socket, w.buffer)
		switch {
		case errors.Is(err, unix.EAGAIN) && w.needsDump():
			// No sooner: after an overflow the kernel drops notifications in silence until the socket is empty.
			return w.requestDump()
		case errors.Is(err, unix.EAGAIN):
			return nil
		case errors.Is(err, unix.ENOBUFS):
			w.report(evidence.RouteGap, evidence.Route{})
			w.changed, w.flushing = true, true
		case err != nil:
			return os.NewSyscallError("read", err)
		default:
			messages, err := syscall.ParseNetlinkMessage(w.buffer[:size])
			w.changed = w.changed || err != nil // a message too long for the buffer
			for _, message := range messages {
				w.handle(message)
			}
		}
	}
	return nil
}

func (w *watcher) needsDump() bool { return w.changed && w.dumped == nil }

func (w *watcher) requestDump() error {
	if w.flushing {
		// The kernel announces the loss of a link or an address before it removes their routes, under a
		// lock that a dump does not wait for. Changing nothing about a link does.
		const loopbackIndex = 1
		if err := w.send(unix.RTM_SETLINK, 0, &nl.IfInfomsg{IfInfomsg: unix.IfInfomsg{Index: loopbackIndex}}); err != nil {
			return err
		}
	}
	w.dumped, w.changed, w.flushing = table{}, false, false
	return w.send(unix.RTM_GETROUTE, unix.NLM_F_DUMP, &nl.RtMsg{})
}

func (w *watcher) send(kind, flags int, body nl.NetlinkRequestData) error {
	request := nl.NewNetlinkRequest(kind, flags)
	request.AddData(body)
	_, err := unix.Write(w.socket, request.Serialize())
	return os.NewSyscallError("write", err)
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
			w.changed = w.changed || !followed || w.dumped != nil
			w.publish(route.Prefix, before)
		}
	case unix.RTM_NEWLINK:
		name, state := parseLink(message.Data)
		if name == address.Interface {
			w.down.Store(!state.Up)
			w.Interface(w.node.Number, state)
		}
		if !state.Up {
			w.changed, w.flushing = true, true
		}
	case unix.RTM_DELLINK, unix.RTM_DELADDR, unix.RTM_DELNEXTHOP:
		w.changed, w.flushing = true, true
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
		w.report(evidence.RouteSet, now)
	default:
		w.report(evidence.RouteRemoved, evidence.Route{Prefix: prefix})
	}
}

func (w *watcher) report(kind evidence.EventKind, route evidence.Route) {
	w.events = append(w.events, evidence.Event{Kind: kind, Node: w.node.Number, Route: route})
}
