package analyzer

import (
	"slices"
	"time"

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
	crossing := p.SlowestCrossing()
	h := horizons{hop: crossing + kernelHold, flow: crossing + protocolHold, life: flowTTL*crossing + protocolHold}
	if slices.ContainsFunc(p.Flows, plan.Flow.NeedsWayBack) {
		h.life += flowTTL * crossing
	}
	if p.Capture == plan.CaptureNone {
		h.flow = h.life
	}
	return h
}
