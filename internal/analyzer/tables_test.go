package analyzer

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
)

func TestTableLoops(t *testing.T) {
	const n3 = "10.77.0.4/32"
	pair := func(s *script, prefix string) { s.route(sec, 0, prefix, 1); s.route(2*sec, 1, prefix, 0) }
	for _, c := range []struct {
		want  string
		stage func(*script)
	}{
		{`["n3 [n0 n1] 2-5 0"]`, func(s *script) { pair(s, n3); s.route(5*sec, 1, n3, 2) }},
		{`["n3 [n0 n1] 2-10 0"]`, func(s *script) { pair(s, "fd77::4/128") }},
		{`["n3 [n0 n1] 2-3 0"]`, func(s *script) { pair(s, n3); s.route(3*sec, 0, n3) }},
		{`null`, func(s *script) { pair(s, n3); s.route(2*sec, 0, n3, 2) }},
		{`null`, func(s *script) { s.route(0, 0, n3, 3); s.route(0, 3, n3, 0) }},
		{`null`, func(s *script) { s.route(0, 0, n3, 1); s.route(11*sec, 1, n3, 0) }},
		{`["192.0.2.0/24 [n0 n1] 2-4 0"]`, func(s *script) {
			pair(s, "192.0.2.0/24")
			s.route(4*sec, 0, "192.0.2.0/25")
			s.route(4*sec, 0, "192.0.2.128/25")
		}},
		{`["n3 [n0 n1] 2-3 0","n3 [n0 n2 n1] 2-10 0"]`, func(s *script) {
			s.route(0, 2, n3, 1)
			s.route(sec, 1, n3, 0)
			s.route(2*sec, 0, n3, 1, 2, 3)
			s.route(3*sec, 0, n3, 2, 3)
		}},
		// Packets join the table's episode, even if its event is stamped after them.
		{`["n3 [n0 n1] 1.995-3 2","n3 [n0 n1] 3.5-10 0"]`, func(s *script) {
			pair(s, n3)
			s.carry(1995*ms, ip4(0, 3, packet.ProtoICMP, 1, nil), 0, 1, 0)
			s.carry(2900*ms, ip4(0, 3, packet.ProtoICMP, 2, nil), 1, 0, 1)
			s.route(3*sec, 1, n3, 3)
			s.route(3500*ms, 1, n3, 0)
		}},
	} {
		s := newScript(4)
		c.stage(s)
		got := s.analyse(t)
		equal(t, "loops", loopsOf(got), c.want)
		equal(t, "table_loops", got.Totals.TableLoops, asJSON(len(got.Loops)))
	}
}

// After each random change, an address must be in a loop just if a naive walk of the tables says so.
func TestTablesAgainstNaiveWalk(t *testing.T) {
	const nodes = 5
	var prefixes []netip.Prefix
	for _, p := range []string{"0.0.0.0/0", "10.77.0.0/16", "10.77.0.2/31", "10.77.0.1/32", "10.77.0.3/32", "10.0.0.0/8"} {
		prefixes = append(prefixes, netip.MustParsePrefix(p))
	}
	for seed := range uint64(60) {
		random, tb := rand.New(rand.NewPCG(seed, 2)), newTables(nodes, newLoopLog())
		var naive [nodes][]evidence.Route
		var loops func(addr netip.Addr, path []int) bool
		loops = func(addr netip.Addr, path []int) bool {
			node, best := path[len(path)-1], evidence.Route{}
			for _, r := range naive[node] {
				if r.Prefix.Contains(addr) && r.Prefix.Bits() > best.Prefix.Bits() && addr != address.IPv4(node) {
					best = r
				}
			}
			return !best.Reject && slices.ContainsFunc(best.Via, func(via netip.Addr) bool {
				next, _ := address.NodeOfIP(via)
				return next != node && (slices.Contains(path, next) || loops(addr, append(path, next)))
			})
		}
		for i := range 150 {
			e := evidence.Event{At: time.Duration(i) * sec, Kind: evidence.RouteRemoved, Node: random.IntN(nodes)}
			e.Route = evidence.Route{Prefix: prefixes[random.IntN(1+i/10)%len(prefixes)], Reject: random.IntN(9) == 0}
			for range random.IntN(3) {
				e.Route.Via = append(e.Route.Via, address.IPv4(random.IntN(nodes)))
			}
			naive[e.Node] = slices.DeleteFunc(naive[e.Node], func(r evidence.Route) bool { return r.Prefix == e.Route.Prefix })
			if random.IntN(4) > 0 {
				e.Kind, naive[e.Node] = evidence.RouteSet, append(naive[e.Node], e.Route)
			}
			tb.change(e)
			tb.findLoops(e.At + 1)
			for _, text := range []string{"10.77.0.1", "10.77.0.2", "10.77.0.3", "10.77.0.5", "10.77.9.9", "10.1.1.1", "192.0.2.1"} {
				addr, want := netip.MustParseAddr(text), false
				for node := range nodes {
					want = want || loops(addr, []int{node})
				}
				if d := tb.longest(addr, 32); (d != nil && len(d.open) > 0) != want {
					t.Fatalf("seed %d, change %d: a loop to %s should be %v", seed, i, addr, want)
				}
			}
		}
	}
}
