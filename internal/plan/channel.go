package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// How long the shared channel holds a frame, from when its node hands it over.
const (
	QueueLifetime = 500 * time.Millisecond // until its first attempt
	RetryLifetime = time.Second            // until its last

	longestAirtime = 20 * time.Millisecond // of the largest 802.11 frame at 1 Mbit/s
)

// Channel says how nodes share the air. Its zero value is the ideal medium.
//
// On the shared channel a Quality's Rate is that of unicasts, and 0 leaves it to the signal. The Queue
// of a node's radio is its one queue for all links.
type Channel struct {
	CSMA          bool
	ACKs          bool   // a unicast that is not acknowledged comes back to its sender's agent
	Standard      string // a name that wifi.Named knows
	AutoRate      bool
	BroadcastRate units.BitRate
	CarrierSense  *units.DBm // nil follows from each node's sensitivity
}

// LinkRate is the rate at which a neighbour would send unicasts to a node that hears it with a
// signal, as from a broadcast. It is false unless the signal decides the rate.
func (c Channel) LinkRate(signal, sensitivity units.DBm) (units.BitRate, bool) {
	if !c.AutoRate {
		return 0, false
	}
	return wifi.Named(c.Standard).RateFor(units.Decibels(signal - sensitivity)).Bits, true
}
