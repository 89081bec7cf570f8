package plan

import (
	"slices"
	"time"
)

// Patience is how long a run waits for its last packets: every hop as slow as the slowest crossing,
// and some room for a protocol that holds packets. It is capped, so that a run ends, and doubled
// where a flow needs the way back.
func (p *Plan) Patience(crossing time.Duration) time.Duration {
	const room, limit, maxHops = time.Second, 30 * time.Second, 64
	oneWay := room + min(crossing*time.Duration(min(len(p.Nodes)-1, maxHops)), limit)
	if slices.ContainsFunc(p.Flows, Flow.NeedsWayBack) {
		return 2 * oneWay
	}
	return oneWay
}
