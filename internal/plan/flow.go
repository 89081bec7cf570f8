package plan

import "time"

// Flow is a constant stream of UDP packets. Packet k is due at Start + k*Interval, while that is
// before Stop.
type Flow struct {
	From, To    int
	Size        int // UDP payload, from packet.FlowHeaderLen to what fits one frame
	Interval    time.Duration
	Start, Stop time.Duration // Start < Stop <= Plan.Duration
}
