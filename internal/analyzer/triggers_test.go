package analyzer

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
)

func host(node int) string { return netip.PrefixFrom(address.IPv4(node), 32).String() }

func (s *script) both(at time.Duration, kind evidence.EventKind, a, b int) {
	s.link(at, kind, a, b)
	s.link(at, kind, b, a)
}

func (s *script) unroute(at time.Duration, node int, prefix string) {
	s.event(evidence.Event{At: at, Kind: evidence.RouteRemoved, Node: node, Route: evidence.Route{Prefix: netip.MustParsePrefix(prefix)}})
}

func TestTriggers(t *testing.T) {
	const down, up = evidence.LinkDown, evidence.LinkUp
	n3 := host(3)
	process := func(s *script, at time.Duration, kind evidence.EventKind, node int) {
		s.event(evidence.Event{At: at, Kind: kind, Node: node})
	}
	for name, c := range map[string]struct {
		want  string
		stage func(*script)
	}{
		"nothing but the route": {"route-change 60 [n1]", func(*script) {}},
		"a break elsewhere":     {"route-change 60 [n1]", func(s *script) { s.both(59*sec, down, 4, 3); s.both(59*sec, down, 1, 4) }},
		"the used link, not the latest": {"broken-link 20 [n2 n3]", func(s *script) {
			s.both(20*sec, down, 2, 3)
			s.unroute(26*sec, 2, n3)
			s.unroute(30*sec, 1, n3)
			s.both(59*sec, down, 1, 4)
			s.both(59*sec, down, 1, 2) // no route uses it by now
		}},
		"the direction back": {"broken-link 50 [n1 n2]", func(s *script) { s.link(50*sec, down, 2, 1); s.unroute(52*sec, 1, n3) }},
		"healed long ago":    {"route-change 60 [n1]", func(s *script) { s.both(20*sec, down, 2, 3); s.route(21*sec, 1, n3, 4) }},
		"healed just now":    {"broken-link 57 [n2 n3]", func(s *script) { s.both(57*sec, down, 2, 3); s.route(57*sec, 1, n3, 4) }},
		"back up long ago":   {"route-change 60 [n1]", func(s *script) { s.both(20*sec, down, 2, 3); s.both(21*sec, up, 2, 3) }},
		"a new link":         {"new-link 58 [n1 n3]", func(s *script) { s.both(58*sec, up, 1, 3); s.route(59*sec, 1, n3) }},
		"a restart": {"restart 40 [n2]", func(s *script) {
			process(s, 40*sec, evidence.ProcessStop, 2)
			s.unroute(40*sec, 2, n3)
			process(s, 41*sec, evidence.ProcessStart, 2)
			process(s, 59*sec, evidence.ProcessStop, 4)
		}},
		"the destination's process": {"restart 30 [n3]", func(s *script) { process(s, 30*sec, evidence.ProcessDeath, 3) }},
		"a count to infinity": {"broken-link 5 [n1 n2]", func(s *script) {
			s.both(5*sec, down, 1, 2)
			for at := 6 * sec; at < 59*sec; at += 2 * sec {
				s.route(at, 1, n3, 0)
				s.unroute(at+sec, 1, n3)
			}
		}},
	} {
		// n0 - n1 - n2 - n3, with a spare way from n1 through n4. At 60 s, n1 turns back to n0.
		s := newScript(5)
		s.run.Seconds = 70
		for _, l := range []link{{0, 1}, {1, 2}, {2, 3}, {1, 4}, {4, 3}} {
			s.both(0, up, l.from, l.to)
		}
		for node, next := range map[int]int{0: 1, 1: 2, 2: 3, 4: 3} {
			process(s, 0, evidence.ProcessStart, node)
			s.route(sec, node, n3, next)
		}
		c.stage(s)
		s.route(60*sec, 1, n3, 0)
		loops := s.analyse(t).Loops
		got := loops[len(loops)-1].Trigger
		equal(t, name, fmt.Sprint(got.Kind, " ", got.Time, got.Nodes), asJSON(c.want))
	}
}
