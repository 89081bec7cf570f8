package dsr

import (
	"net/netip"
	"time"
)

// suspect is a neighbour that this node hears, and could not send a reply to (4.6). That its link is
// one-way is probable for BlacklistTimeout, and then questionable.
type suspect struct {
	since time.Duration
	held  []byte // the request that waits for the outcome of a test
}

func (a *twoWay) suspect(neighbor netip.Addr) {
	*a.blacklist.use(neighbor) = suspect{since: a.now()}
}

func (a *twoWay) isProbable(neighbor netip.Addr) bool {
	s := a.blacklist.find(neighbor)
	return s != nil && a.now()-s.since < a.BlacklistTimeout
}

// distrusts reports whether a request came from a suspect. A questionable link is put to the test (8.2.2).
func (a *twoWay) distrusts(from netip.Addr, m *message) bool {
	if a.blacklist.find(from) == nil {
		return false
	}
	if !a.isProbable(from) {
		*a.blacklist.use(from) = suspect{a.now(), m.encode()}
		a.host.Send(from, a.newRequest(from, 1).encode())
	}
	return true
}

// acquit takes a neighbour that has shown that it hears this node off the blacklist.
func (a *twoWay) acquit(neighbor netip.Addr) {
	s, inTime := a.blacklist.find(neighbor), a.isProbable(neighbor)
	a.blacklist.remove(neighbor)
	if inTime && s.held != nil {
		if m, err := parse(s.held); err == nil {
			a.takeRequest(m, neighbor)
		}
	}
}
