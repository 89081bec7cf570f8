package stability

import (
	"net/netip"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// search is a source's discovery, over all its tries.
type search struct {
	tries       int
	first, last stamp
	timeout     *ondemand.Timer
}

func (a *agent) startSearch(target netip.Addr, why nodeagent.Note) {
	if a.searches[target] != nil || len(a.searches) == maxSearches {
		return
	}
	a.searches[target] = &search{}
	a.host.Note(why, target)
	a.try(target, a.searches[target])
}

func (a *agent) try(target netip.Addr, s *search) {
	if s.last = a.newStamp(); s.tries == 0 {
		s.first = s.last
	}
	a.sampleFor(floodID{a.addr, s.last})
	a.afterBurst(func() {
		if a.searches[target] != s {
			return
		}
		a.sendRequest(request{target: target, stamp: s.last, candidate: startAt(a.addr)})
		s.timeout = a.timers.After(ondemand.Unsteady(a.rand, ondemand.Backoff(a.RequestTimeout, a.MaxRequestTimeout, s.tries)), func() {
			if s.tries++; a.waiting.Has(a.now(), target) {
				a.try(target, s)
				return
			}
			delete(a.searches, target)
			a.host.Note(nodeagent.GaveUp, target)
		})
	})
}

// newStamp runs ahead of the clock where several discoveries start in one millisecond.
func (a *agent) newStamp() stamp {
	a.lastStamp = max(a.lastStamp+1, a.now().Milliseconds())
	return a.epoch + stamp(a.lastStamp)
}

// receiveACK takes the answer to any try of a search that is still open.
func (a *agent) receiveACK(m routed) {
	s, answered := a.searches[m.path[0]], stamp(m.value)
	if s == nil || answered.since(s.first) < 0 || answered.since(s.last) > 0 {
		return
	}
	r := a.setRoute(m.path.Reversed())
	a.endSearch(r)
	a.check(r) // which also stops the ACKs, if no packet waited
}

// endSearch sends what waited for a new route.
func (a *agent) endSearch(r *route) {
	target := last(r.path)
	if s := a.searches[target]; s != nil {
		a.timers.Stop(s.timeout)
		delete(a.searches, target)
		a.host.Note(nodeagent.Found, target)
	}
	for _, ip := range a.waiting.Take(a.now(), target) {
		if p, err := shim.Own(ip); err == nil {
			a.sendData(r, p)
		}
	}
}
