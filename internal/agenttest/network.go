// Package agenttest runs routing protocols on a small in-memory network with its own clock. Node i
// has the address that it would have in a lab. A run depends on its seed alone.
package agenttest

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/nodeagent"
)

// Sensitivity is every node's weakest signal. The network itself delivers over any link.
const Sensitivity nodeagent.DBm = -90

// Strong is a signal far above Sensitivity.
const Strong nodeagent.DBm = -30

// Link is one direction between two nodes. Frames cross it at once.
type Link struct {
	Signal nodeagent.DBm
	Loss   float64
}

// Network is a set of nodes and the directed links between them.
type Network struct {
	Nodes []*Node
	// OnSend, if set, sees every packet sent. The packet is valid only during the call.
	OnSend func(from *Node, packet []byte)
	// OnRoute, if set, is called after an agent has finished a batch of route changes.
	OnRoute func(node *Node)

	seed   int64
	now    time.Duration
	loss   *rand.Rand
	timers timers
	frames []frame // sent, and not yet delivered
	bytes  []byte  // backs them
}

type frame struct {
	from   *Node
	to     netip.Addr
	packet []byte
}

// New makes an empty network.
func New(seed int64) *Network {
	return &Network{seed: seed, loss: seeded.Stream(seed, "loss", "")}
}

// Now is the time since the network was made.
func (n *Network) Now() time.Duration { return n.now }

// Add starts a node with no links. Its options must be valid.
func (n *Network) Add(protocol nodeagent.Definition[any], options any) *Node {
	number := len(n.Nodes)
	node := &Node{Number: number, Addr: address.IPv4(number), network: n, definition: protocol, options: options, wakeAt: never}
	n.Nodes = append(n.Nodes, node)
	heap.Push(&n.timers, node)
	node.start(false)
	return node
}

// SetLink makes or changes the link in one direction.
func (n *Network) SetLink(from, to int, link Link) {
	sender := n.Nodes[from]
	at, found := sender.findLink(to)
	if !found {
		sender.links = slices.Insert(sender.links, at, outLink{to: n.Nodes[to]})
	}
	sender.links[at].Link = link
}

// Join links two nodes in both directions, without loss.
func (n *Network) Join(a, b int, signal nodeagent.DBm) {
	n.SetLink(a, b, Link{Signal: signal})
	n.SetLink(b, a, Link{Signal: signal})
}

// CutOneWay removes the link in one direction, if there is one.
func (n *Network) CutOneWay(from, to int) {
	sender := n.Nodes[from]
	if at, found := sender.findLink(to); found {
		sender.links = slices.Delete(sender.links, at, at+1)
	}
}

// Cut removes the links between two nodes.
func (n *Network) Cut(a, b int) {
	n.CutOneWay(a, b)
	n.CutOneWay(b, a)
}

// Hears reports whether there is a link in one direction.
func (n *Network) Hears(from, to int) bool {
	_, found := n.Nodes[from].findLink(to)
	return found
}

// Run moves the clock on.
func (n *Network) Run(d time.Duration) {
	end := n.now + d
	for len(n.timers) > 0 && n.timers[0].wakeAt <= end {
		node := n.timers[0]
		n.now = max(n.now, node.wakeAt)
		node.setTimer(never)
		node.Wakes++
		node.Protocol.Wake(node.clock())
		node.reportRoutes()
		n.deliver()
	}
	n.now = end
}

func (n *Network) deliver() {
	for i := 0; i < len(n.frames); i++ { // a receiver may send more
		f := n.frames[i]
		for _, link := range f.from.links {
			addressed := !f.to.IsValid() || f.to == link.to.Addr
			if addressed && (link.Loss == 0 || n.loss.Float64() >= link.Loss) {
				link.to.receive(nodeagent.Frame{From: f.from.Addr, Packet: f.packet, Signal: link.Signal})
			}
		}
	}
	n.frames, n.bytes = n.frames[:0], n.bytes[:0]
}

// Fate is how a packet's walk along the routes ends.
type Fate string

// The fates.
const (
	Arrived    Fate = "arrived"
	NoRoute    Fate = "no route"
	BrokenLink Fate = "broken link"
	Looped     Fate = "looped"
)

// Walk follows the host routes from one node to another, and returns the nodes on the way.
func (n *Network) Walk(from, to int) ([]int, Fate) {
	visited := []int{from}
	for at := from; at != to; {
		route, ok := n.Nodes[at].RouteTo(to)
		if !ok {
			return visited, NoRoute
		}
		next, ok := address.NodeOfIP(route.NextHop)
		if !ok || !n.Hears(at, next) {
			return visited, BrokenLink
		}
		if slices.Contains(visited, next) {
			return append(visited, next), Looped
		}
		visited, at = append(visited, next), next
	}
	return visited, Arrived
}

func (n *Network) stream(node, start int) *rand.Rand {
	return seeded.Stream(n.seed, "agent", fmt.Sprint(node, "/", start))
}

// timers is a heap of all nodes by wake-up time, then number.
type timers []*Node

func (t timers) Len() int { return len(t) }

func (t timers) Less(i, j int) bool {
	return t[i].wakeAt < t[j].wakeAt || t[i].wakeAt == t[j].wakeAt && t[i].Number < t[j].Number
}

func (t timers) Swap(i, j int) {
	t[i], t[j] = t[j], t[i]
	t[i].heapIndex, t[j].heapIndex = i, j
}

func (t *timers) Push(node any) {
	node.(*Node).heapIndex = len(*t)
	*t = append(*t, node.(*Node))
}

func (t *timers) Pop() any { panic("agenttest: nodes never leave the heap") }
