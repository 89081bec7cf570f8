package analyzer

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

func TestEveryKindOfPacketLoopsOnce(t *testing.T) {
	body := make([]byte, 300)
	laterFragment := ip4(0, 4, packet.ProtoUDP, 9, body)
	laterFragment[7] = 185
	for name, ip := range map[string][]byte{
		"ping": ip4(0, 4, packet.ProtoICMP, 7, body), "tcp": ip4(0, 4, packet.ProtoTCP, 0, body),
		"fragment": laterFragment, "flow": marked(4, 0), "ping6": ip6(0, address.IPv6(4), packet.ProtoICMPv6, body),
		"fragment6": ip6(0, address.IPv6(4), 44, append([]byte{17, 0, 5, 0, 0, 0, 0, 1}, body...)),
	} {
		s := newScript(5)
		s.carry(sec, ip, 0, 3, 1, 2, 3, 1, 2, 3, 4)
		got := s.analyse(t)
		equal(t, name, []any{got.Totals.LoopPackets, loopsOf(got)}, `[1,["n4 [n1 n2 n3] 1.001-1.0065 1"]]`)
	}
}

func TestLoopsAndWhatOnlyLooksLikeOne(t *testing.T) {
	same := ip6(0, address.IPv6(5), packet.ProtoUDP, make([]byte, 20))
	numbered := ip4(0, 5, packet.ProtoICMP, 1, make([]byte, 8))
	for _, c := range []struct {
		name  string
		want  int
		stage func(*script)
	}{
		{"back to the origin", 1, func(s *script) { s.carry(0, same, 0, 1, 0) }},
		{"identical, both loop", 2, func(s *script) { s.carry(0, same, 0, 1, 2, 1, 2); s.carry(1, same, 0, 1, 2, 1, 2) }},
		{"identical, the second loops", 1, func(s *script) { s.carry(0, same, 0, 1, 3, 5); s.carry(sec, same, 0, 2, 3, 2, 5) }},
		{"every frame doubled", 1, func(s *script) { s.carry(0, numbered, 0, 1, 2, 1, 5); s.carry(1, numbered, 0, 1, 2, 1, 5) }},
		{"two cycles", 1, func(s *script) { s.carry(0, same, 0, 1, 2, 1, 3, 4, 3, 5) }},
		{"doubled, no loop", 0, func(s *script) { s.carry(0, numbered, 0, 1, 2, 5); s.carry(1, numbered, 0, 1, 2, 5) }},
		{"identical, longer path", 0, func(s *script) { s.carry(0, same, 0, 1, 2); s.carry(sec, same, 0, 2, 3, 1, 5) }},
		{"identical, crossing paths", 0, func(s *script) { s.carry(0, same, 0, 1, 3, 2, 5); s.carry(1, same, 0, 2, 3, 1, 5) }},
		{"identical, one dropped where they meet", 0, func(s *script) { s.carry(0, same, 0, 1, 3); s.carry(sec, same, 0, 2, 3, 1, 5) }},
		{"overheard", 0, func(s *script) {
			s.carry(0, numbered, 0, 1, 2, 5)
			s.frame(2*ms, 0, true, ethernet(1, address.MACOf(2), numbered, 1))
		}},
		{"flooded", 0, func(s *script) {
			for i := range 4 {
				data := ethernet(i%2, address.Broadcast, numbered, i)
				s.frame(time.Duration(i)*ms, i%2, false, data)
				s.frame(time.Duration(i)*ms, 1-i%2, true, data)
			}
		}},
	} {
		s := newScript(6)
		c.stage(s)
		got := s.analyse(t)
		equal(t, c.name, []any{got.Totals.LoopPackets, len(got.Loops) > 0}, asJSON([]any{c.want, c.want > 0}))
	}
}

func TestSlowLinksStretchTheHorizon(t *testing.T) {
	s := newScript(3)
	s.plan.Nodes[0].Radio.Quality.Delay = time.Minute
	for i := range 2 {
		data := ethernet(i, address.MACOf(1-i), marked(2, 0), i)
		s.frame(time.Duration(i)*time.Minute, i, false, data)
		s.frame(time.Duration(i+1)*time.Minute, 1-i, true, data)
	}
	for at := range 120 {
		s.route(time.Duration(at)*sec, 2, "10.0.0.0/8")
	}
	equal(t, "loops", loopsOf(s.analyse(t)), `["n2 [n0 n1] 0-120 1"]`)
}

// Random walks overlap in time. Those that can be told apart must be counted exactly, and identical
// ones must never give a loop that was not there.
func TestRandomWalks(t *testing.T) {
	for seed := range uint64(600) {
		random, s, want := rand.New(rand.NewPCG(seed, 1)), newScript(7), int64(0)
		identical, simple := seed%3 > 0, seed%3 == 2
		for i := range 25 {
			path := []int{0}
			for len(path) < 2+random.IntN(12) && path[len(path)-1] != 6 {
				if next := random.IntN(7); next != path[len(path)-1] && (!simple || !slices.Contains(path, next)) {
					path = append(path, next)
				}
			}
			if len(slices.Compact(slices.Sorted(slices.Values(path)))) < len(path) {
				want++
			}
			at, ip := time.Duration(random.IntN(int(40*ms))), ip4(0, 6, packet.ProtoICMP, 0, make([]byte, 8))
			if !identical {
				ip[5] = byte(i + 1)
				if random.IntN(3) == 0 {
					s.carry(at+time.Duration(random.IntN(int(5*ms))), ip, path[:1+random.IntN(len(path))]...)
				}
			}
			s.carry(at, ip, path...)
			if random.IntN(2) == 0 && path[len(path)-1] != 6 { // lost on its next hop
				s.frame(at+time.Duration(len(path)-1)*ms, path[len(path)-1], false,
					ethernet(path[len(path)-1], address.MACOf(random.IntN(7)), ip, len(path)-1))
			}
		}
		if got := *s.live().Totals.LoopPackets; got > want || !identical && got != want {
			t.Error(fmt.Sprint("seed ", seed), "gave", got, "loop packets of", want)
		}
	}
}
