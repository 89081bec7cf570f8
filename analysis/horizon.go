package analysis

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	// disorder is how long traffic records wait to be put in order.
	disorder = 2 * time.Second
	// stampLag is how long after its effect an event may be stamped.
	stampLag = 50 * time.Millisecond
	// kernelHold covers a packet's wait for ARP, which gives up after 3 s, and a late host.
	kernelHold = 5 * time.Second
	// protocolHold covers an on-demand protocol's send buffer: 30 s in RFC 4728.
	protocolHold = 35 * time.Second
	flowTTL      = 64
)

// horizons say how long a packet that is still under way may go unseen.
type horizons struct {
	hop  time.Duration // between two frames that carry it
	flow time.Duration // between any two records of a flow's packet
	life time.Duration // from its source to its end
}

func horizonsOf(p *plan.Plan) horizons {
	crossing := slowestCrossing(p)
	h := horizons{hop: crossing + kernelHold, flow: crossing + protocolHold, life: flowTTL*crossing + protocolHold}
	if p.Capture == plan.CaptureNone {
		h.flow = h.life
	}
	return h
}

// slowestCrossing bounds a frame's time on any link. An event may change one key of a link and keep
// the rest, so the worst of each key is taken by itself.
func slowestCrossing(p *plan.Plan) time.Duration {
	var delay, jitter time.Duration
	queue, rate := 1, math.Inf(1)
	include := func(q plan.Quality) {
		delay, jitter, queue = max(delay, q.Delay), max(jitter, q.Jitter), max(queue, q.Queue)
		if q.Rate > 0 {
			rate = min(rate, float64(q.Rate))
		}
	}
	include(p.Radio.Quality)
	for i := range p.Nodes {
		include(p.Nodes[i].Radio.Quality)
	}
	for _, l := range p.Links {
		include(l.Quality)
	}
	for _, e := range p.Events {
		c := e.Change
		include(plan.Quality{Delay: orZero(c.Delay), Jitter: orZero(c.Jitter), Rate: orZero(c.Rate), Queue: orZero(c.Queue)})
	}
	const frameBits, longest = 8 * (packet.EthernetLen + address.MTU), 30 * 24 * time.Hour
	crossing := delay.Seconds() + jitter.Seconds() + float64(queue)*frameBits/rate
	return time.Duration(min(crossing, longest.Seconds()) * float64(time.Second))
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}
