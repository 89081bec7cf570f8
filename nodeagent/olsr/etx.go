package olsr

import (
	"math"
	"math/bits"
	"time"
)

const (
	maxWindow = 64 // HELLOs: the bits of a delivery's history

	fullQuality = 255
	// olsrd neither uses nor advertises a link that delivers under a tenth in either direction.
	leastQuality = 26
	// wholeTC is what olsrd puts in the reserved field of a TC that lists all its links.
	wholeTC = 0xffff
	// olsrd takes a low first packet number for that many losses.
	firstLQPacket = 1 << 15
)

// unusable is the cost of a link that no path may take.
var unusable = float32(math.Inf(1))

// qualities are a link's delivery as messages state it: lq to the originator, and nlq from it.
type qualities struct{ lq, nlq uint8 }

// cost is ETX, the expected number of transmissions: 1/(pq).
func (q qualities) cost() float32 {
	if min(q.lq, q.nlq) < leastQuality {
		return unusable
	}
	return fullQuality * fullQuality / (float32(q.lq) * float32(q.nlq))
}

// shares are qualities before rounding, from 0 to 1. LMR's steps may be too small for a message.
type shares struct{ in, out float64 }

func (s shares) qualities() qualities {
	return qualities{uint8(math.Round(s.in * fullQuality)), uint8(math.Round(s.out * fullQuality))}
}

// towards is LMR for both directions: together they move the cost by at most a factor of stretch.
func (s shares) towards(target shares, stretch float64) shares {
	if s.qualities().cost() == unusable {
		return target
	}
	in := limit(s.in, target.in, stretch)
	return shares{in, limit(s.in*s.out/in, target.out, stretch)}
}

// setShares takes the cost from the rounded values, so that this node and all others agree on it.
func (l *link) setShares(s shares) { l.shares, l.cost = s, s.qualities().cost() }

// delivery is the fate of a neighbour's last HELLOs, and what it says of ours.
type delivery struct {
	history uint64 // a bit for each that arrived, the latest lowest
	known   int    // how many of the bits count
	out     float64

	lastAt   time.Duration
	lastSeq  uint16        // of the last one's packet
	packets  int           // heard since then
	interval time.Duration // its Htime
}

// share is the part of the last HELLOs that arrived. One that is a quarter overdue counts as lost.
func (d *delivery) share(now time.Duration, window int) float64 {
	overdue := int(min(max(now-d.lastAt-d.interval/4, 0)/d.interval, maxWindow))
	arrived := bits.OnesCount64(d.history << overdue << (maxWindow - window))
	return float64(arrived) / float64(min(d.known+overdue, window))
}

// countHello records a HELLO, and those lost before it. HELLOs have no numbers of their own, so the
// time since the last tells how many were due, and the packet numbers how many can have been lost.
func (a *agent) countHello(l *link, hello message, ours []byte, packetSeq uint16) {
	if l.iface.delivery == nil {
		l.iface.delivery = &delivery{}
	}
	d := l.iface.delivery
	due := 0
	if d.known > 0 {
		// The neighbour is taken to jitter by the same part of its interval as we do.
		period := float64(d.interval) * (1 - float64(a.maxJitter)/float64(2*a.helloInterval))
		due = int(min(math.Round(float64(a.now-d.lastAt)/period), maxWindow+1))
	}
	switch {
	case d.known == 0 || due > a.metric.etxWindow:
		d.history, d.known = 1, 1
	case due > 0: // else a further part of the same HELLO
		lost := min(due-1, max(int(packetSeq-d.lastSeq)-d.packets, 0))
		d.history, d.known = d.history<<(lost+1)|1, min(d.known+lost+1, maxWindow)
	}
	d.lastAt, d.lastSeq, d.packets, d.interval = a.now, packetSeq, 0, decodeTime(hello.body()[2])
	switch {
	case hello.kind() != typeLQHello:
		d.out = d.share(a.now, a.metric.etxWindow) // it cannot tell us
	case ours != nil:
		d.out = float64(readQualities(ours).lq) / fullQuality
	}
	a.followDelivery(l)
}

func (a *agent) measuredShares(l *link) shares {
	d := l.iface.delivery
	return shares{d.share(a.now, a.metric.etxWindow), d.out}
}

// followDelivery prices a link as measured, unless LMR holds its cost.
func (a *agent) followDelivery(l *link) {
	if a.stretch == 0 || !l.symmetric || l.cost == unusable {
		l.setShares(a.measuredShares(l))
	}
}

// countOverdueHellos lets silence raise the costs, just before we state them.
func (a *agent) countOverdueHellos() {
	for _, l := range a.links {
		a.followDelivery(l)
	}
	a.reviewNeighbors()
}
