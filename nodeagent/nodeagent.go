// Package nodeagent is the interface between a routing protocol and the node that runs it.
//
// A protocol is a state machine without I/O: it owns no clock, socket, goroutine or global. Time,
// frames and wake-ups go in through [Protocol]; frames, routes and timers come out through [Host].
// So the same code runs as a process in a namespace and under a test's own clock.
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
	// Receive takes a frame that the radio received for the protocol's port.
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

// Host is the node, as a protocol sees it. No method calls back into the protocol.
type Host interface {
	// Send transmits an IPv4 packet to a neighbour, or to all in range if that is the zero Addr.
	// It keeps no reference to the packet.
	Send(neighbor netip.Addr, packet []byte)
	// SetRoute adds or replaces the route to a prefix.
	SetRoute(route Route)
	// DeleteRoute removes the route to a prefix.
	DeleteRoute(prefix netip.Prefix)
	// WakeAt sets the protocol's one timer, in place of any earlier setting.
	WakeAt(at time.Duration)
	// Logf writes a line to the node's log.
	Logf(format string, args ...any)
}

// Frame is a received IP packet, with all that a radio knows about it.
type Frame struct {
	From   netip.Addr // the neighbour that transmitted it
	Packet []byte     // valid only during the call
	Signal DBm
	Rate   BitRate // 0 on a link without a limit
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

// Definition describes a protocol to the testbed.
type Definition struct {
	Name string
	// Port is the UDP port whose packets the protocol receives.
	Port uint16
	// Options returns a pointer to a struct of the protocol's settings, holding the defaults. Its
	// yaml tags name the keys under "routing". If it has a method Validate() error, that is called
	// once the keys are set; an error that starts with a key and a colon is shown at that key.
	Options func() any
	// New makes the state machine. Its options came from Options, and are valid.
	New func(host Host, node Node, options any) Protocol
	// Messages reports the name and size of each message in a UDP payload for Port, as far as the
	// payload goes. The analysis counts control traffic with it.
	Messages func(payload []byte, report func(name string, size int))
}
