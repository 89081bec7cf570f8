// Package nodeagent is the interface between a routing protocol and the node that runs it.
//
// A protocol is a state machine without I/O: it owns no clock, socket, goroutine or global. Time,
// frames and wake-ups go in through [Protocol]; frames, routes and timers come out through [Host].
// So the same code runs as a process in a namespace and under a test's own clock.
//
// The interfaces that a protocol implements never gain a method: a new kind of input is a new
// interface, as [LinkWatcher] is. Structs may gain fields, so name the fields in a literal.
package nodeagent

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// DBm is a signal strength.
type DBm = units.DBm

// BitRate is in bits a second.
type BitRate = units.BitRate

// Protocol is one node's routing state machine. Its methods are called one at a time. Their now
// counts from the agent's own start, and never falls.
type Protocol interface {
	// Start is called once, first.
	Start(now time.Duration)
	// Receive takes a frame that the radio received for the protocol's Port or IPProtocol.
	Receive(now time.Duration, frame Frame)
	// Wake is called at or soon after the time last given to [Host.WakeAt].
	Wake(now time.Duration)
}

// LinkWatcher is a Protocol that wants to know when a link fails.
type LinkWatcher interface {
	// Failed takes an IPv4 unicast of this node that a neighbour never acknowledged, whether the
	// protocol or the node's IP stack sent it. The packet is valid only during the call. Only a radio
	// with [Node.Acknowledged] calls it.
	Failed(now time.Duration, neighbor netip.Addr, packet []byte)
}

// OnDemand is a Protocol that finds routes when traffic needs them. Its Definition says so too.
type OnDemand interface {
	// Unrouted takes an IPv4 packet for a node to which the IP stack has no route: one of the node's
	// own, or one that it was to forward. The packet is valid only during the call.
	Unrouted(now time.Duration, packet []byte)
}

// TrafficWatcher is a Protocol that wants to know which routes are in use.
type TrafficWatcher interface {
	// Carried says that the IP stack sent, forwarded or received a unicast that is not for the
	// protocol's Port. Of many alike within some milliseconds, it may be told only one.
	Carried(now time.Duration, src, dst netip.Addr)
}

// Note is something that an agent says about itself. Results show notes apart from what is proved.
type Note string

// The notes of on-demand protocols. Each concerns a destination.
const (
	Discovery Note = "discovery" // began to look for a route
	Rebuild   Note = "rebuild"   // the same, because its route broke
	Found     Note = "found"     // the search gave a route
	GaveUp    Note = "gave-up"   // the search ended without one
	Switch    Note = "switch"    // went over to another route that it knew
)

// Host is the node, as a protocol sees it. No method calls back into the protocol.
//
// A protocol only calls it. Later releases may add methods, so a stand-in in a test should embed Host.
type Host interface {
	// Send transmits an IPv4 packet to a neighbour, or to all in range if that is the zero Addr.
	// It keeps no reference to the packet.
	Send(neighbor netip.Addr, packet []byte)
	// Deliver hands an IPv4 packet for this node to its IP stack. Only an [OnDemand] protocol may.
	Deliver(packet []byte)
	// SetRoute adds or replaces the route to a prefix.
	SetRoute(route Route)
	// DeleteRoute removes the route to a prefix.
	DeleteRoute(prefix netip.Prefix)
	// WakeAt sets the protocol's one timer, in place of any earlier setting.
	WakeAt(at time.Duration)
	// Note records something that the agent did about another node.
	Note(note Note, about netip.Addr)
	// Logf writes a line to the node's log.
	Logf(format string, args ...any)
}

// Frame is a received IP packet, with all that a radio knows about it.
type Frame struct {
	From   netip.Addr // the neighbour that transmitted it
	To     netip.Addr // the zero Addr in a broadcast; another node in a frame that was overheard
	Packet []byte     // valid only during the call
	Signal DBm
	Rate   BitRate // 0 on a link without a limit
	// LinkRate is Rate or, where the signal decides the rate, what unicasts would get at this signal.
	LinkRate BitRate
}

// Route is an entry for the node's routing table.
type Route struct {
	Prefix  netip.Prefix
	NextHop netip.Addr // a neighbour
	Hops    int
}

// Node is what an agent knows about itself when it starts.
type Node struct {
	Addr         netip.Addr
	Sensitivity  DBm        // the weakest signal that its radio receives
	Restarted    bool       // an agent ran here before, so neighbours may remember its sequence numbers
	Acknowledged bool       // its radio expects an ACK for each unicast, and tells a [LinkWatcher] of a failure
	Rand         *rand.Rand // the agent's own seeded stream
}

// Definition describes a protocol to the testbed. O is the type of its options: a struct, or a
// pointer to one. A protocol without options has struct{}.
type Definition[O any] struct {
	Name string
	// Port is the UDP port whose packets the protocol receives.
	Port uint16
	// IPProtocol, in place of Port, is 48, 253 or 254 for a protocol that forwards packets itself. It
	// receives every packet of that protocol, and the node's IP stack forwards nothing. Those packets
	// may be 300 bytes longer than the MTU, and must start as DSR's do (RFC 4728, 6.1): the protocol
	// that follows or 59 for none, one free byte, and the length of the rest of the header.
	IPProtocol uint8
	// OnDemand says that the protocol is an [OnDemand].
	OnDemand bool
	// Overhears, if set, says whether with these options it wants its neighbours' unicasts to others.
	Overhears func(options O) bool
	// Options, if set, returns the defaults. Their yaml tags name the keys under "routing". If they
	// have a method Validate() error, that is called once the keys are set; an error that starts with
	// a key and a colon is shown at that key.
	Options func() O
	// New makes the state machine. Its options came from Options, and are valid.
	New func(host Host, node Node, options O) Protocol
	// Messages, if set, reports the name and size of each message in a UDP payload for Port, or in an
	// IP payload for IPProtocol, as far as that goes. The analysis counts a built-in protocol's
	// control traffic with it. It cannot call that of another program.
	Messages func(payload []byte, report func(name string, size int))
}
