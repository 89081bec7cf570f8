package olsr

import (
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/nodeagent"
)

func withNotification(o *options) { o.LinkNotification = true }

func (s *script) fail(neighbor int) {
	s.node.Protocol.(nodeagent.LinkWatcher).Failed(s.Now(), address.IPv4(neighbor), nil)
}

func TestNotificationIsOffByDefault(t *testing.T) {
	if _, watches := newScript(t).node.Protocol.(nodeagent.LinkWatcher); watches {
		t.Error("the default agent asks for failures")
	}
}

func TestSection13AFailureLosesTheNeighbourAtOnce(t *testing.T) {
	s := newScript(t, withNotification)
	s.hello(1, listed(codeSym, 0, 3, 4))
	s.hello(2, listed(codeSym, 0, 3))
	s.wantRoute(3, 1, 2)
	s.fail(9) // no neighbour
	s.wantRoute(4, 1, 2)
	s.fail(1)
	s.wantNoRoute(1, 4)
	s.wantRoute(3, 2, 2)
	s.wantLinks(listed(codeLost, 1), listed(codeMPR, 2))
}

func TestSection13ALinkStaysLostForTheHoldTime(t *testing.T) {
	for name, settings := range map[string][]setting{
		"alone": {withNotification}, "with hysteresis": {withNotification, withHysteresis},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScript(t, settings...)
			s.keep(4*second, listed(codeSym, 0, 2))
			s.wantRoute(2, 1, 2)
			s.fail(1)
			s.keep(6*second-time.Millisecond, listed(codeSym, 0, 2))
			s.wantNoRoute(1, 2)
			s.Run(time.Millisecond)
			s.wantRoute(1, 1, 1)
			s.wantNoRoute(2) // 8.2.1: HELLOs over a lost link gave no two-hop tuples
			s.hello(1, listed(codeSym, 0, 2))
			s.wantRoute(2, 1, 2)
		})
	}
}

func TestSection13ASilentLinkIsForgottenAfterTheHoldTime(t *testing.T) {
	for _, links := range [][]byte{listed(codeSym, 0), nil} { // symmetric, and asymmetric
		s := newScript(t, withNotification)
		s.hello(1, links)
		s.Run(second)
		s.fail(1)
		s.wantLinks(listed(codeLost, 1))
		s.Run(7*second - s.Now())
		s.wantLinks()
	}
}

func TestSection13LosingASelectorSendsATC(t *testing.T) {
	s := newScript(t, withNotification)
	s.hello(1, listed(codeMPR, 0))
	s.next(typeTC)
	s.hello(1, listed(codeMPR, 0))
	failed := s.Now()
	s.fail(1)
	if tc := s.next(typeTC); tc.at > failed+second/2 || len(tc.body()) != tcHeaderLen {
		t.Errorf("%v after the failure came the TC % x", tc.at-failed, tc.body())
	}
}
