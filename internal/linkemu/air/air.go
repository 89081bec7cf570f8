// Package air carries frames between nodes over a link table. It has no clock and does no I/O, and is
// not safe for concurrent use.
package air

import (
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// Medium is the air between the nodes. Its times may have any origin: it never compares them with
// the table's, which the caller advances.
type Medium interface {
	// Send takes a copy of an Ethernet frame. now may lag behind earlier calls.
	Send(now time.Duration, from int, frame []byte)
	// Next returns when Deliver next has work, if any frame is under way.
	Next() (time.Duration, bool)
	// Deliver hands over every frame that is due, in order. The callback may call Send.
	Deliver(now time.Duration, to func(Delivery))
	// Overhear says whether a node gets the unicasts that its neighbours send to others from now on.
	Overhear(node int, on bool)
	// NeedSignal makes deliveries to a node carry their Signal.
	NeedSignal(node int)
}

// New returns the medium that a plan asks for, empty.
func New(p *plan.Plan, t *linkemu.Table) Medium {
	if p.Channel.CSMA {
		return newCSMA(p, t)
	}
	return NewIdeal(p, t)
}

// Delivery is one frame reaching one node.
type Delivery struct {
	From, To int
	Due      time.Duration
	// Frame is valid during the callback. All receivers share it, so it must not be changed. It has
	// room to append a packet.Trailer.
	Frame  []byte
	Signal units.DBm     // may be 0 unless NeedSignal marked the receiver
	Rate   units.BitRate // at which it was sent; 0 is no limit
	// Failed says that this is no reception: a unicast was never acknowledged, and comes back to its
	// sender, which is both From and To.
	Failed bool
}
