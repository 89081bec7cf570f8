package lbsr

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

func TestSection21ARelayBroadcastsHoldsPiggybacksAndUnicasts(t *testing.T) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		m := newLone(t, protocol, 'M')
		m.hears(flooded(1, "S")).sends("LREQ SM>")
		m.hears(flooded(1, "SAD")).sends()
		m.hears(at(looproute.KindLoop, 1, "SMBS", 1)).sends("LOOP SM>BS +SAD")
		m.hears(at(looproute.KindLoop, 1, "SMCS", 1)).sends("LOOP SM>CS")
		m.hears(flooded(1, "SE")).sends("LREQ SEM>BS") // the first LOOP's way
		m.hears(flooded(1, "SE")).sends()
		m.hears(at(looproute.KindRequest, 1, "SFGMCS", 3)).sends("LREQ SFGM>CS")
		m.hears(flooded(2, "SE")).sends("LREQ SEM>")
	})
}

func TestOnlyTheMultiRouteTargetTakesLaterRequests(t *testing.T) {
	for i, want := range [][]string{nil, {"LREQ SBD>CS"}} {
		d := newLone(t, both[i], 'D')
		d.hears(flooded(1, "SA")).sends("LREQ SAD>")
		d.hears(at(looproute.KindLoop, 1, "SADCS", 2)).sends("LOOP SAD>CS")
		d.hears(flooded(1, "SB")).sends(want...)
	}
}

func TestSection21TheSourceSendsLoopsUntilOneHoldsTheTarget(t *testing.T) {
	s := newLone(t, Definition(), 'S')
	s.hasData().sends("LREQ S>")
	id := s.targets[addrOf('D')].id
	s.hears(flooded(id-1, "SDB")).sends()
	s.hears(flooded(id, "SMB")).sends("LOOP S>MBS")
	back := at(looproute.KindLoop, id, "SMBS", 3)
	back.Riders = []looproute.Rider{{Path: pathOf("SAD"), Joined: 1}}
	s.hears(back).sends("DATA S>ADMBS")
	s.hears(flooded(id, "SC")).sends()
	s.wait(s.KeepaliveInterval).sends("KEEPALIVE S>ADMBS")
}

func TestSection31TheSourceConfirmsEveryLoopAndStartsOne(t *testing.T) {
	s := newLone(t, MultiRouteDefinition(), 'S')
	s.hasData().sends("LREQ S>")
	id := s.targets[addrOf('D')].id
	s.hears(at(looproute.KindRequest, id, "SABADAS", 6)).sends("LOOP S>ABADAS", "START S>ADAS", "DATA S>ADAS")
	s.hears(flooded(id, "SCDE")).sends("LOOP S>CDES")
	s.hears(flooded(id, "SF")).sends("LOOP S>FS")
}

func TestSection32ANodeReportsSilenceOnce(t *testing.T) {
	m := newLone(t, MultiRouteDefinition(), 'M')
	m.hears(at(looproute.KindStart, 1, "SAMDS", 2)).sends("START SAM>DS")
	m.wait(m.BreakTimeout - 1).hears(at(looproute.KindData, 1, "SAMDS", 2)).sends("DATA SAM>DS")
	m.wait(m.BreakTimeout - 1).sends()
	m.wait(1).sends("DBREAK SAM>DS from 2")
	m.wait(time.Minute).sends()

	for k, want := range map[looproute.Kind]string{looproute.KindBreak: "DBREAK SAM>DS from 1", looproute.KindStop: "STOP SAM>DS"} {
		m.hears(at(looproute.KindStart, 2, "SAMDS", 2)).sends("START SAM>DS")
		end := at(k, 2, "SAMDS", 2)
		end.Reporter = 1
		m.hears(end).wait(time.Minute).sends(want)
	}
}

func TestTheTargetDeliversAndKeepsTheWayBackAlive(t *testing.T) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		d := newLone(t, protocol, 'D')
		data := at(looproute.KindData, 1, "SDAS", 1)
		d.hears(data).sends("KEEPALIVE SD>AS")
		d.hears(data).hears(data).sends()
		d.wait(2 * d.KeepaliveInterval).sends("KEEPALIVE SD>AS")
		if len(d.Delivered) != 3 || !bytes.Equal(d.Delivered[0], datagram(addrOf('D'))) {
			t.Errorf("delivered %x", d.Delivered)
		}
	})
}

// knowing returns a source that has found some loops and uses the first, and the number of that use.
func knowing(t *testing.T, routes ...string) (*lone, uint16) {
	s := newLone(t, MultiRouteDefinition(), 'S').hasData()
	target := s.targets[addrOf('D')]
	for _, route := range routes {
		s.hears(at(looproute.KindRequest, target.id, route, len(route)-1))
	}
	s.Sent = nil
	return s, target.active.ID
}

func TestSection32TheSourceSwitchesToALoopWithoutSuspectLinks(t *testing.T) {
	s, id := knowing(t, "SABDCS", "SADCS", "SEFGDCS", "SEBDCS", "SEFGHDCS")
	s.revalidate = false
	s.hears(dbreak(id, "SABDCS", 3)).sends("STOP S>ABDCS", "START S>EFGDCS")
	equal(t, "notes", fmt.Sprint(s.Notes), "[discovery found switch]")
}

func TestSection32ALaterDBREAKRevalidates(t *testing.T) {
	s, id := knowing(t, "SADCS", "SBDCS")
	s.hears(dbreak(id, "SADCS", 3)).sends("STOP S>ADCS", "LPROB S>ADCS")
	s.hears(dbreak(id, "SADCS", 2)).sends("START S>BDCS")

	s, id = knowing(t, "SADCS", "SBDCS")
	s.revalidate = false
	s.hears(dbreak(id, "SADCS", 3)).hears(dbreak(id, "SADCS", 2)).sends("STOP S>ADCS", "LREQ S>")
}

func TestSection33AProbeClearsOnlyTheLinksThatItCrossed(t *testing.T) {
	s, id := knowing(t, "SABCDS", "SABEDS", "SAFS", "SABGS", "SHS")
	s.hears(dbreak(id, "SABCDS", 4)).
		sends("STOP S>ABCDS", "LPROB S>AFS", "LPROB S>ABGS", "LPROB S>ABCDS", "LPROB S>ABEDS")
	s.hears(at(looproute.KindProbe, id, "SAFS", 3)).sends() // A to B is still suspect
	s.hears(at(looproute.KindProbe, id, "SABGS", 4)).sends("START S>ABEDS")
}

func TestWithoutRevalidationInTimeTheSourceFloodsAgain(t *testing.T) {
	s, id := knowing(t, "SADS")
	s.hears(dbreak(id, "SADS", 1)).wait(s.revalidationWait - 1).sends("STOP S>ADS")
	s.wait(1).sends("LREQ S>")
	s.wait(time.Minute).sends("LREQ S>", "LREQ S>", "LREQ S>") // until the target is idle
	equal(t, "notes", fmt.Sprint(s.Notes), "[discovery found rebuild gave-up]")
}

func TestNewsOfOneBreakLeavesAnothersSuspects(t *testing.T) {
	var table looproute.Table
	for _, route := range []string{"SADS", "SBCDS", "SBEFDS", "SAGDS"} {
		table.Add(pathOf(route), addrOf('D'), 9)
	}
	table.Through[0].ID, table.Through[1].ID = 1, 2
	table.Invalidate(table.Through[0], 1)
	table.Invalidate(table.Through[1], 2)
	equal(t, "a valid loop", table.Best(), nil)
	table.Narrow(at(looproute.KindProbe, 2, "SBEFDS", 5))
	equal(t, "the best loop", lettersOf(table.Best().Route), "SBEFDS")
}

func TestHeldRequestsAreBoundedAndNoneIsLostForLackOfRoom(t *testing.T) {
	m := newLone(t, MultiRouteDefinition(), 'M')
	m.hears(flooded(1, "S")).sends("LREQ SM>")
	for node := range 150 {
		m.hears(flooded(1, string([]byte{'S', byte(100 + node)})))
	}
	m.hears(flooded(1, "SD")).hears(flooded(1, "SDA")).hears(at(looproute.KindLoop, 1, "SMS", 1))
	_, first, err := looproute.ParsePacket(m.Sent[0].Packet)
	equal(t, "error", err, nil)
	equal(t, "riders", len(first.Riders), (shim.MaxBody-20)/10)
	equal(t, "requests returned", len(first.Riders)+len(m.Sent)-1, m.MaxCopies+1)
	m.Sent = m.Sent[len(m.Sent)-1:]
	m.sends("LREQ SDM>S")
}

func TestAnUnansweredSourceBacksOffAndGivesUp(t *testing.T) {
	s := newLone(t, Definition(), 'S')
	for range 1000 {
		s.hasData()
	}
	equal(t, "packets waiting", s.buffer.Len(), s.BufferSize)
	s.wait(time.Hour)
	equal(t, "floods, at 0, 1, 3, 7, 15 and 23 s", len(s.Sent), 6)
	equal(t, "notes", fmt.Sprint(s.Notes), "[discovery gave-up]")
	equal(t, "state left", len(s.targets)+s.timers.Len(), 0)
}
