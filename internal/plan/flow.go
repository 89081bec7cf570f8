package plan

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

// Flow is a constant stream of datagrams, echo requests or TCP records, all called packets. Packet k
// is due at Start + k*Interval, while that is before Stop.
type Flow struct {
	From, To int
	Type     FlowType
	IPv6     bool
	// Bulk makes each record of a TCP flow due when its connection has taken the last. Interval is 0.
	Bulk        bool
	Port        uint16 // that To listens on for this TCP flow alone
	Size        int    // payload, from packet.FlowHeaderLen; but for TCP, it fits one frame
	Interval    time.Duration
	Start, Stop time.Duration // Start < Stop <= Plan.Duration
}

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
