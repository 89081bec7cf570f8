package agenttest

import (
	"container/heap"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/nodeagent"
)

const never = time.Duration(math.MaxInt64)

// Node is one agent and its host. It panics if the agent sends more than the MTU, or deletes a
// route that it does not have.
type Node struct {
	Number   int
	Addr     netip.Addr
	Protocol nodeagent.Protocol // nil while stopped
	Routes   map[netip.Prefix]nodeagent.Route
	Log      []string

	Wakes, RouteChanges int

	network    *Network
	definition nodeagent.Definition[any]
	options    any
	links      []outLink // by the receiver's number
	starts     int
	startedAt  time.Duration
	wakeAt     time.Duration
	heapIndex  int
	reported   int // RouteChanges at the last OnRoute
}

type outLink struct {
	Link
	to *Node
}

// RouteTo returns the host route to a node.
func (n *Node) RouteTo(node int) (nodeagent.Route, bool) {
	route, ok := n.Routes[netip.PrefixFrom(address.IPv4(node), 32)]
	return route, ok
}

// Inject hands the agent a frame now, as if its radio had received it.
func (n *Node) Inject(f nodeagent.Frame) {
	n.receive(f)
	n.network.deliver()
}

// Stop ends the agent and removes its routes.
func (n *Node) Stop() {
	n.Protocol, n.Routes = nil, nil
	n.setTimer(never)
}

// Restart replaces the agent by a new one, with no routes and its clock at zero.
func (n *Node) Restart() {
	n.Stop()
	n.start(true)
}

func (n *Node) start(restarted bool) {
	n.Routes, n.startedAt = map[netip.Prefix]nodeagent.Route{}, n.network.now
	self := nodeagent.Node{Addr: n.Addr, Sensitivity: Sensitivity, Restarted: restarted, Rand: n.network.stream(n.Number, n.starts)}
	n.starts++
	n.Protocol = n.definition.New(host{n}, self, n.options)
	n.Protocol.Start(0)
	n.reportRoutes()
	n.network.deliver()
}

func (n *Node) clock() time.Duration { return n.network.now - n.startedAt }

func (n *Node) receive(f nodeagent.Frame) {
	if n.Protocol != nil {
		n.Protocol.Receive(n.clock(), f)
		n.reportRoutes()
	}
}

func (n *Node) reportRoutes() {
	if n.reported != n.RouteChanges && n.network.OnRoute != nil {
		n.network.OnRoute(n)
	}
	n.reported = n.RouteChanges
}

func (n *Node) setTimer(at time.Duration) {
	n.wakeAt = at
	heap.Fix(&n.network.timers, n.heapIndex)
}

func (n *Node) findLink(to int) (at int, found bool) {
	return slices.BinarySearchFunc(n.links, to, func(l outLink, to int) int { return l.to.Number - to })
}

// host is the side of a node that its agent sees.
type host struct{ *Node }

func (h host) Send(neighbor netip.Addr, packet []byte) {
	if len(packet) > address.MTU {
		panic(fmt.Sprintf("agenttest: node %d sent %d bytes, more than the MTU", h.Number, len(packet)))
	}
	n := h.network
	if n.OnSend != nil {
		n.OnSend(h.Node, packet)
	}
	n.bytes = append(n.bytes, packet...)
	n.frames = append(n.frames, frame{from: h.Node, to: neighbor, packet: n.bytes[len(n.bytes)-len(packet):]})
}

func (h host) SetRoute(route nodeagent.Route) {
	h.Routes[route.Prefix] = route
	h.RouteChanges++
}

func (h host) DeleteRoute(prefix netip.Prefix) {
	if _, ok := h.Routes[prefix]; !ok {
		panic(fmt.Sprintf("agenttest: node %d deleted a route to %v that it did not have", h.Number, prefix))
	}
	delete(h.Routes, prefix)
	h.RouteChanges++
}

func (h host) WakeAt(at time.Duration) { h.setTimer(h.startedAt + min(at, never-h.startedAt)) }

func (h host) Logf(format string, args ...any) { h.Log = append(h.Log, fmt.Sprintf(format, args...)) }

func (host) Deliver([]byte) { panic("agenttest: a Network has no IP stacks; use a Simulation") }

func (host) Note(nodeagent.Note, netip.Addr) {}
