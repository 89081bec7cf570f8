package plan

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

// Flow is a stream of datagrams, echo requests or TCP records, all called packets. Only
// internal/traffic tells when they are due.
type Flow struct {
	From, To int
	Type     FlowType
	IPv6     bool
	// Bulk makes each record of a TCP flow due when its connection has taken the last. Interval is 0.
	Bulk        bool
	Port        uint16        // that To listens on for this TCP flow alone
	Size        int           // payload, from packet.FlowHeaderLen; but for TCP, it fits one frame
	Start, Stop time.Duration // Start < Stop <= Plan.Duration

	Interval        time.Duration // between packets, in the time that the flow is on
	Poisson         bool          // Interval is the mean of exponential gaps
	OnTime, OffTime Period        // in turn from Start; zero for a flow that is always on
	Draws           string        // the subject of its seeded stream, if it needs one
}

// Period is a length of time, drawn evenly from Min to Max, or exponentially if it has a Mean.
type Period struct{ Min, Max, Mean time.Duration }

// Pauses says that the flow is switched on and off between its Start and its Stop.
func (f Flow) Pauses() bool { return f.OnTime != Period{} }

// FlowType is what carries a flow.
type FlowType int

// The types of flow.
const (
	UDP FlowType = iota
	TCP
	Ping
)

// FlowTypes names the types, by value.
var FlowTypes = []string{UDP: "udp", TCP: "tcp", Ping: "ping"}

func (t FlowType) String() string { return FlowTypes[t] }

// NeedsWayBack says that nothing is delivered unless To can answer.
func (f Flow) NeedsWayBack() bool { return f.Type != UDP }

// Address is a node's address in the flow's family.
func (f Flow) Address(node int) netip.Addr {
	if f.IPv6 {
		return address.IPv6(node)
	}
	return address.IPv4(node)
}
