package captures

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// trial is a random network with its truth.
type trial struct {
	network
	nodes       []int
	loopPackets int64
}

// newTrial has retries, overhearing, floods, and packets that look alike on different routes.
func newTrial(random *rand.Rand, withLoops bool) *trial {
	size := 4 + random.IntN(4)
	n := &trial{nodes: random.Perm(size)}
	hearing, retrying := random.Uint64()*uint64(random.IntN(3)), random.IntN(2)
	n.overhears = func(listener, sender int) bool { return hearing>>(listener*8+sender)&1 == 1 }
	n.retries = func() int { return retrying * max(random.IntN(8)-4, 0) }
	for i := range 24 {
		at, way := time.Duration(i)*300*time.Millisecond, random.Perm(size)
		m := numbered(uint16(i + 1))
		if random.IntN(2) == 0 {
			m = udp("fd00::1", "fd00::99", 0, fmt.Sprint("datagram ", i))
		}
		switch kind := random.IntN(6); {
		case kind == 0:
			group := []string{"255.255.255.255", "10.0.0.255", "239.1.1.1", "10.0.0.99"}[random.IntN(4)]
			n.flood(at, udp("10.0.0.1", group, uint16(i+1), "flood"), slices.Concat(way, way[:2])...)
			continue
		case kind == 1: // as TCP sends again over IPv6, while the route changes
			m = udp("fd00::1", "fd00::98", 0, "the same again")
			way = slices.Concat([]int{0}, slices.DeleteFunc(way, func(n int) bool { return n < 2 })[:random.IntN(size-1)], []int{1})
		case kind == 2 && withLoops:
			entry := random.IntN(size - 1)
			way = untilExpiry(way[:entry], way[entry:entry+2+random.IntN(size-entry-1)])
			n.loopPackets++
		case kind == 3 && withLoops: // it gets out after one lap
			way = slices.Concat(way[:size-1], way[1:2], way[size-1:])
			n.loopPackets++
		default:
			way = way[:2+random.IntN(size-1)]
		}
		n.route(at, m, way...)
	}
	return n
}

func (n *trial) skewClocks(random *rand.Rand) {
	n.skew = map[int]time.Duration{}
	most := []time.Duration{50 * time.Millisecond, 3 * time.Second, 1000 * time.Hour}[random.IntN(3)]
	for _, node := range n.nodes {
		n.skew[node] = time.Duration(random.Int64N(int64(most)))
	}
}

// eachTrial also gives a way to write some nodes' captures.
func eachTrial(t *testing.T, withLoops bool, check func(n *trial, random *rand.Rand, capture func(listeners []int) *Summary) string) {
	for name, linkType := range linkTypes {
		for _, layout := range []string{"files", "skewed", "merged"} {
			t.Run(name+"/"+layout, func(t *testing.T) {
				for seed := range *trials {
					random := rand.New(rand.NewPCG(seed, uint64(linkType)))
					n := newTrial(random, withLoops)
					if layout == "skewed" {
						n.skewClocks(random)
					}
					var s *Summary
					fault := check(n, random, func(listeners []int) *Summary {
						sources := []Source{n.merged(t, linkType, listeners...)}
						if layout != "merged" {
							sources = n.files(t, linkType, listeners...)
						}
						s = analyze(t, sources...)
						return s
					})
					if fault != "" {
						t.Fatalf("seed %d: %s\n%s%s", seed, fault, s.Text(), s.Warning())
					}
				}
			})
		}
	}
}

var trials = flag.Uint64("trials", 20, "random networks for each link type and layout")

func TestWhoeverCapturesNoLoopIsMadeUp(t *testing.T) {
	eachTrial(t, false, func(n *trial, random *rand.Rand, capture func([]int) *Summary) string {
		listeners := n.nodes[:1+random.IntN(len(n.nodes))]
		if s := capture(listeners); *s.Totals.LoopPackets != 0 || len(s.Loops) != 0 {
			return fmt.Sprint("a false loop by ", listeners)
		}
		return ""
	})
}

func TestSomeNodesNeverCountTooMany(t *testing.T) {
	eachTrial(t, true, func(n *trial, random *rand.Rand, capture func([]int) *Summary) string {
		listeners := n.nodes[:1+random.IntN(len(n.nodes))]
		if s := capture(listeners); *s.Totals.LoopPackets > n.loopPackets {
			return fmt.Sprintf("%v count more than %d", listeners, n.loopPackets)
		}
		return ""
	})
}

func TestAllNodesCountExactly(t *testing.T) {
	eachTrial(t, true, func(n *trial, _ *rand.Rand, capture func([]int) *Summary) string {
		if s := capture(n.nodes); *s.Totals.LoopPackets != n.loopPackets || strings.Contains(fmt.Sprint(s.Loops), "?") {
			return fmt.Sprintf("want %d loop packets, and whole cycles", n.loopPackets)
		}
		return ""
	})
}

// A fuzzer seldom keeps a packet's identity while it changes its hops.
func TestSenselessHopsGiveAConsistentSummary(t *testing.T) {
	kinds := []uint16{linkEthernet, linkCooked, linkCooked2, linkWireless, linkRaw}
	for seed := range 20 * *trials {
		random := rand.New(rand.NewPCG(seed, 0))
		n, m, top := &network{}, numbered(uint16(random.IntN(2))), random.IntN(256)
		for range 1 + random.IntN(30) {
			n.transmit(time.Duration(random.IntN(1+int(seed)))*time.Millisecond, random.IntN(4), random.IntN(5)-1, m(uint8(top-random.IntN(12))))
		}
		var sources []Source
		for listener := range 1 + random.IntN(4) {
			sources = append(sources, n.files(t, kinds[random.IntN(len(kinds))], listener)...)
		}
		s, listed := analyze(t, sources...), int64(0)
		for _, l := range s.Loops {
			if listed += l.Packets; l.Packets < 1 || l.End < l.Start {
				t.Fatalf("seed %d: %+v", seed, l)
			}
		}
		if total := s.Totals.LoopPackets; total != nil && (listed < *total || listed > 0 && *total == 0) {
			t.Fatalf("seed %d:\n%s", seed, s.Text())
		}
	}
}
