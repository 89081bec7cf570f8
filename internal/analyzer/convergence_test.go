package analyzer

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

func (s *script) scripted(at time.Duration, text string) {
	s.event(evidence.Event{At: at, Kind: evidence.Scripted, Node: evidence.NoNode, Text: text})
}

// triangle has direct routes between its three nodes from 1 s on.
func triangle() *script {
	s := newScript(3)
	for a := range 3 {
		b := (a + 1) % 3
		s.both(0, evidence.LinkUp, a, b)
		s.route(sec/2, a, host(b), b)
		s.route(sec, b, host(a))
	}
	return s
}

func TestConvergence(t *testing.T) {
	cut := func(s *script) { s.scripted(3*sec, "cut"); s.both(3*sec+ms, evidence.LinkDown, 0, 1) }
	mend := func(s *script, at time.Duration) { s.route(at, 0, host(1), 2); s.route(at, 1, host(0), 2) }
	for _, c := range []struct {
		want, total string
		stage       func(*script)
	}{
		{`[start 1]`, "1", func(*script) {}},
		{`[start 1 cut 2.5]`, "2.5", func(s *script) { cut(s); mend(s, 5500*ms) }},
		{`[start 1 cut null]`, "null", cut},
		{`[start 1 cut null]`, "null", func(s *script) { cut(s); mend(s, 11*sec) }},
		{`[start 1 cut 3 overtaken exec 2]`, "3", func(s *script) { cut(s); s.scripted(4*sec, "exec"); mend(s, 6*sec) }},
		{`[start 1 cut, and 1 more 0]`, "1", func(s *script) {
			s.scripted(3*sec, "cut")
			s.scripted(3*sec+ms, "cut")
			s.unroute(10*sec+ms, 0, host(1)) // as the lab is taken down
		}},
		// A link that breaks by itself is not the start's doing, but a route that is lost again is.
		{`[start 1]`, "1", func(s *script) { s.both(3*sec, evidence.LinkDown, 0, 1) }},
		{`[start 4]`, "4", func(s *script) { s.unroute(3*sec, 0, host(1)); s.route(4*sec, 0, host(1)) }},
		{`[start 3]`, "3", func(s *script) {
			s.route(0, 0, "192.0.2.0/24", 1)
			s.route(0, 1, "192.0.2.0/24", 0)
			s.unroute(3*sec, 1, "192.0.2.0/24")
		}},
		{`[start 1 stop 0 start 2]`, "2", func(s *script) {
			s.scripted(3*sec, "stop")
			s.event(evidence.Event{At: 3 * sec, Kind: evidence.ProcessStop})
			s.unroute(4*sec, 0, host(1))
			s.scripted(5*sec, "start")
			s.event(evidence.Event{At: 5*sec + ms, Kind: evidence.ProcessStart})
			s.route(7*sec, 0, host(1))
		}},
		// Dead processes owe no routes, but that is no convergence.
		{`[start null]`, "null", func(s *script) {
			for node := range 3 {
				s.event(evidence.Event{At: 5 * ms, Kind: evidence.ProcessDeath, Node: node})
			}
		}},
		{`[start 1]`, "1", func(s *script) { s.event(evidence.Event{At: 3 * sec, Kind: evidence.ProcessDeath}) }},
		{`[start 2]`, "2", func(s *script) {
			s.plan.IPv6 = true
			s.route(sec/2, 0, "fd77::2/128", 1)
			for node := range 3 {
				s.route(2*sec, node, "fd77::/64")
			}
		}},
	} {
		s := triangle()
		c.stage(s)
		got := s.analyse(t)
		var words []string
		for _, entry := range got.Convergence {
			if words = append(words, entry.After, asJSON(entry.Seconds)); entry.Overtaken {
				words = append(words, "overtaken")
			}
		}
		equal(t, "entries", fmt.Sprint(words), asJSON(c.want))
		equal(t, c.want, got.Totals.Convergence, c.total)
	}
}

// naiveMesh follows the definition word for word.
type naiveMesh struct {
	up      map[link]bool
	stopped []bool
	next    map[link][]int // from a node, to a destination
}

// towards gives each node that a usable path joins to the target its next hop on a shortest one.
func (m *naiveMesh) towards(target int) map[int]int {
	hop, queue := map[int]int{target: target}, []int{target}
	for ; len(queue) > 0; queue = queue[1:] {
		for node, stopped := range m.stopped {
			if _, seen := hop[node]; !seen && !stopped && !m.stopped[queue[0]] && m.up[link{node, queue[0]}] && m.up[link{queue[0], node}] {
				hop[node], queue = queue[0], append(queue, node)
			}
		}
	}
	return hop
}

func (m *naiveMesh) walk(path []int, target int) (arrives, loops bool) {
	node := path[len(path)-1]
	if node == target {
		return true, false
	}
	arrives = len(m.next[link{node, target}]) > 0
	for _, hop := range m.next[link{node, target}] {
		if slices.Contains(path, hop) {
			return false, true
		}
		further, loop := m.walk(append(path, hop), target)
		arrives, loops = arrives && further && m.up[link{node, hop}], loops || loop
	}
	return arrives, loops
}

func (m *naiveMesh) isRight() bool {
	for target := range m.stopped {
		joined := m.towards(target)
		for node := range m.stopped {
			arrives, loops := m.walk([]int{node}, target)
			if _, must := joined[node]; loops || must && !arrives {
				return false
			}
		}
	}
	return true
}

func TestConvergenceAgainstAllPairs(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range uint64(60) {
		random, nodes, steps := rand.New(rand.NewPCG(seed, 3)), 3+int(seed%7), 120
		if seed == 0 {
			nodes, steps = 2*maxSuspects+8, 6 // large enough for two islands that are not small
		}
		a, now := New(newScript(nodes).plan, nil), time.Duration(0)
		m := &naiveMesh{map[link]bool{}, make([]bool, nodes), map[link][]int{}}
		setLink := func(l link, up bool) {
			m.up[l] = up
			a.Event(evidence.Event{At: now, Kind: map[bool]evidence.EventKind{true: evidence.LinkUp, false: evidence.LinkDown}[up], Node: l.from, Peer: l.to})
		}
		setRoute := func(node, target int, hops ...int) {
			e := evidence.Event{At: now, Kind: evidence.RouteRemoved, Node: node, Route: evidence.Route{Prefix: netip.MustParsePrefix(host(target))}}
			for _, hop := range hops {
				e.Kind, e.Route.Via = evidence.RouteSet, append(e.Route.Via, address.IPv4(hop))
			}
			m.next[link{node, target}] = hops
			a.Event(e)
		}
		for node := range nodes - 1 {
			setLink(link{node, node + 1}, node != nodes/2)
			setLink(link{node + 1, node}, node != nodes/2)
		}
		catchUp := func(removesStale bool) {
			for target := range nodes {
				hops := m.towards(target)
				for node := range nodes {
					if hop, joined := hops[node]; joined && node != target && !slices.Equal(m.next[link{node, target}], []int{hop}) {
						setRoute(node, target, hop)
					} else if !joined && removesStale && m.next[link{node, target}] != nil {
						setRoute(node, target)
					}
				}
			}
		}
		for step := range steps {
			a.Event(evidence.Event{At: now, Kind: evidence.Scripted})
			changes := 1 + random.IntN(2)
			switch step {
			case 0, 2:
				catchUp(true)
				changes = 0
			case 1: // the two halves meet
				setLink(link{nodes / 2, nodes/2 + 1}, true)
				setLink(link{nodes/2 + 1, nodes / 2}, true)
				changes = 0
			}
			for range changes {
				x := random.IntN(nodes)
				other := func() int { return (x + 1 + random.IntN(nodes-1)) % nodes }
				switch y, up := other(), random.IntN(3) == 0; random.IntN(7) {
				case 0, 1:
					setLink(link{x, y}, up)
					setLink(link{y, x}, up)
				case 2:
					setLink(link{x, y}, up)
				case 3:
					m.stopped[x] = up
					a.Event(evidence.Event{At: now, Kind: map[bool]evidence.EventKind{true: evidence.ProcessStop, false: evidence.ProcessStart}[up], Node: x})
				case 4, 5:
					setRoute(x, y, []int{other(), other()}[:random.IntN(3)]...)
				default:
					catchUp(up)
				}
			}
			now += sec
			a.routing.before(now)
			want := m.isRight()
			if verdicts[want]++; a.routing.phases[step].isRight() != want {
				t.Fatalf("seed %d, step %d: the routes being right should be %v", seed, step, want)
			}
		}
	}
	if min(verdicts[true], verdicts[false]) < 1000 {
		t.Errorf("the cases are lopsided: %v", verdicts)
	}
}

func TestReaches(t *testing.T) {
	s := triangle()
	s.plan.Events = []plan.Event{{At: 3 * sec, Action: plan.Cut}}
	s.link(3*sec+ms, evidence.LinkDown, 0, 1)
	s.route(5*sec, 0, host(1), 1, 2)
	s.route(6*sec, 0, host(1), 2)
	for _, at := range []time.Duration{6 * sec, 0, sec / 2, 2999 * ms, 3 * sec, 5 * sec, 10 * sec, 11 * sec} {
		s.plan.Expect = append(s.plan.Expect, plan.Expectation{Key: plan.Reaches, Op: "==", Value: 1, Pair: &plan.Pair{To: 1}, Window: &plan.Window{From: at}})
	}
	equal(t, "reaches", measurements(s.analyse(t)), `[1,0,1,1,0,0,1,null]`)
}

func measurements(s *analysis.Summary) (all []*float64) {
	for _, e := range s.Expectations {
		all = append(all, e.Measured)
	}
	return all
}

// BenchmarkConvergence has the same events with the audit switched off as its baseline. In a grid, links
// flap with a stamp each, after a proactive protocol filled all tables or an on-demand one a few.
func BenchmarkConvergence(b *testing.B) {
	for _, c := range []struct{ side, reach int }{{15, 30}, {32, 64}, {55, 1}} {
		nodes := c.side * c.side
		var events []evidence.Event
		add := func(e evidence.Event) { e.At = time.Duration(len(events)); events = append(events, e) }
		both := func(kind evidence.EventKind, x, y int) {
			add(evidence.Event{Kind: kind, Node: x, Peer: y})
			add(evidence.Event{Kind: kind, Node: y, Peer: x})
		}
		for node := range nodes {
			for _, peer := range []int{node + 1, node + c.side, node + c.side + 1} {
				if peer < nodes && peer%c.side >= node%c.side {
					both(evidence.LinkUp, node, peer)
				}
			}
		}
		for i := range nodes * nodes {
			node, target := i/nodes, i%nodes
			across, down := target%c.side-node%c.side, target/c.side-node/c.side
			next := node + max(min(across, 1), -1)
			if across == 0 {
				next += c.side * max(min(down, 1), -1)
			}
			if next != node && max(across, -across)+max(down, -down) <= c.reach {
				add(evidence.Event{Kind: evidence.RouteSet, Node: node, Route: evidence.Route{
					Prefix: netip.PrefixFrom(address.IPv4(target), 32), Via: []netip.Addr{address.IPv4(next)},
				}})
			}
		}
		for i := range 5000 {
			node := i * 7 % (nodes - c.side)
			both(evidence.LinkDown, node, node+c.side)
			both(evidence.LinkUp, node, node+c.side)
		}
		b.Run(fmt.Sprintf("%d-nodes-%d-events", nodes, len(events)), func(b *testing.B) {
			spent := map[bool]time.Duration{}
			for b.Loop() {
				for _, off := range []bool{true, false} {
					start, a := time.Now(), New(newScript(nodes).plan, nil)
					a.routing.phases[0].closed = off
					for _, e := range events {
						a.Event(e)
					}
					if got := a.Finish(evidence.Run{Ended: true, Seconds: 10}); !off && (got.Totals.Convergence != nil) != (c.reach > 1) {
						b.Fatalf("wrong convergence: %s", asJSON(got.Convergence))
					}
					spent[off] += time.Since(start)
				}
			}
			b.ReportMetric(spent[false].Seconds()/float64(b.N), "s/run")
			b.ReportMetric(spent[false].Seconds()/spent[true].Seconds(), "x-unaudited")
		})
	}
}

func TestConvergenceNeedsFullTables(t *testing.T) {
	for protocols, want := range map[[3]string]string{
		{"none", "none", "none"}: "[0,null,true]",
		{"olsr", "olsr", "aodv"}: "[0,null,true]",
		{"none", "olsr", "olsr"}: "[1,1,true]",
	} {
		s := triangle()
		s.decoders = []Decoder{{Protocol: "aodv", Port: 654, OnDemand: true}, {Protocol: "olsr", Port: 698}}
		s.plan.Expect = []plan.Expectation{{Key: plan.Reaches, Op: "==", Value: 1, Pair: &plan.Pair{To: 1}, Window: &plan.Window{From: 2 * sec}}}
		for node, protocol := range protocols {
			s.plan.Nodes[node].Routing.Protocol = protocol
		}
		got := s.analyse(t)
		equal(t, fmt.Sprint(protocols), []any{len(got.Convergence), got.Totals.Convergence, got.Expectations[0].Passed}, want)
	}
}

func TestReplacingARouteUndoesNoConvergence(t *testing.T) {
	for lapse, want := range map[time.Duration]time.Duration{time.Millisecond: sec, 60 * time.Millisecond: 5*sec + 60*time.Millisecond} {
		p := &phase{}
		for _, at := range []time.Duration{sec, 5 * sec, 5*sec + lapse} {
			p.turn(at)
		}
		if right := p.turns[len(p.turns)-1]; !p.isRight() || right != want {
			t.Errorf("after a lapse of %v, the routes are right since %v", lapse, right)
		}
	}
}
