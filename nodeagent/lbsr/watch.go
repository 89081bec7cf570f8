package lbsr

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// watchKey holds the position, because a node may stand in a loop twice.
type watchKey struct {
	source   netip.Addr
	id       uint16
	position int
}

// watch is an entry of the downstream cache: a node's place in a loop that is in use (3.2).
type watch struct {
	place   looproute.Message
	heardAt time.Duration
	over    bool // a DBREAK or STOP has passed, so silence is no news

	// At the target, where data ends:
	nextKeepalive time.Duration
	keepalive     *ondemand.Timer
}

// observe notes a message from upstream. Data and keep-alives stand in for a START that was lost.
func (a *agent) observe(m looproute.Message) {
	isTarget := m.Target == a.node.Addr
	if m.Kind == looproute.KindRequest || m.Kind == looproute.KindProbe || !a.multi && !isTarget {
		return
	}
	key := watchKey{m.Source(), m.ID, m.Position}
	w := a.watches[key]
	if w == nil {
		if len(a.watches) >= maxWatches {
			return
		}
		w = &watch{place: m}
		a.watches[key] = w
		a.timers.After(a.BreakTimeout, func() { a.checkSilence(key, w) })
	}
	w.heardAt = a.timers.Now
	switch {
	case m.Kind == looproute.KindBreak || m.Kind == looproute.KindStop:
		w.over = true
		a.timers.Stop(w.keepalive)
	case m.Kind != looproute.KindData:
		w.nextKeepalive = a.timers.Now + a.KeepaliveInterval
		a.timers.Stop(w.keepalive)
	case isTarget && !w.keepalive.Pending():
		// The rest of the loop sees no data, so the target says that it is arriving.
		w.keepalive = a.timers.After(w.nextKeepalive-a.timers.Now, func() {
			w.nextKeepalive = a.timers.Now + a.KeepaliveInterval
			a.sendDownstream(w, looproute.KindKeepalive)
		})
	}
}

// checkSilence is step 1 of 3.2.
func (a *agent) checkSilence(key watchKey, w *watch) {
	if left := w.heardAt + a.BreakTimeout - a.timers.Now; left > 0 {
		a.timers.After(left, func() { a.checkSilence(key, w) })
		return
	}
	delete(a.watches, key)
	if a.multi && !w.over {
		a.sendDownstream(w, looproute.KindBreak)
	}
}

func (a *agent) sendDownstream(w *watch, k looproute.Kind) {
	m := w.place
	m.Kind, m.Reporter = k, m.Position
	a.forward(m)
}
