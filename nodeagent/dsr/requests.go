package dsr

import (
	"net/netip"
	"slices"
	"time"
)

// floodTime is how long the request table keeps an entry at least. If a burst of requests could push out
// one whose copies are still about, that request would be relayed along every simple path.
const floodTime = 500 * time.Millisecond

// requestTable holds the latest requests of each initiator, the oldest first (4.3).
type requestTable struct {
	ids        int
	initiators *table[netip.Addr, []seenRequest]
}

type seenRequest struct {
	id     uint16
	target netip.Addr
	at     time.Duration
}

// admit records a request, unless it is a duplicate or there is no room.
func (t *requestTable) admit(now time.Duration, initiator netip.Addr, r *routeRequest) bool {
	if t.initiators.full() && t.initiators.find(initiator) == nil {
		if oldest := t.initiators.oldest().value; now-oldest[len(oldest)-1].at < floodTime {
			return false
		}
	}
	seen := t.initiators.use(initiator)
	for i := len(*seen) - 1; i >= 0; i-- { // a copy is most likely of the latest
		if s := &(*seen)[i]; s.id == r.id && s.target == r.target {
			return false
		}
	}
	if len(*seen) == t.ids {
		if now-(*seen)[0].at < floodTime {
			return false
		}
		*seen = slices.Delete(*seen, 0, 1)
	}
	*seen = append(*seen, seenRequest{r.id, r.target, now})
	return true
}
