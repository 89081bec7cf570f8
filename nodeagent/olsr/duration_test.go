package olsr

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/seeded"
)

func paperDuration(o *options) { o.Metric = metricDuration }

func TestDurationWorkedValues(t *testing.T) {
	o := validOptions(t, paperDuration)
	if b := math.Pow(0.5/1000, 1.0/10080); math.Abs(b-o.Decay) > 1e-7 {
		t.Errorf("b is %v, want %v", o.Decay, b)
	}
	if k, bound := o.loopRatio(), o.loopFreeUnits(); k != 0.98 || math.Abs(bound-26.791) > 5e-4 {
		t.Errorf("K is %v and the bound %v", k, bound)
	}
	g := newAging(o)
	if first, week := g.Cost(0, 20), g.Cost(10080, 20); first != 1020 || math.Abs(float64(week)-20.5) > 1e-3 {
		t.Errorf("a link costs %v at first, and %v after a week", first, week)
	}
	snapped := int64(math.Ceil(math.Log(0.1/1000) / math.Log(0.9992462)))
	if before, after := g.Cost(snapped-1, 20), g.Cost(snapped, 20); before < 20.1 || after != 20 {
		t.Errorf("at the snap the cost goes from %v to %v", before, after)
	}
}

func TestTheBoundIsWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "",
		"metric: duration":                      "flood_interval: 30m0s is above Theorem 2's bound of 26.791 x 1m0s, so a flood may cause a routing loop; use 26m0s or less",
		"metric: duration, flood_interval: 26m": "",
		"metric: duration, time_unit: 1s, flood_interval: 27s": "use 26s or less",
		"metric: duration, diameter: 10":                       "",
		"metric: duration, diameter: 1, max_final_cost: 10":    "",
		"metric: duration, decay: 0.5":                         "bring decay nearer to 1",
	} {
		o := fromYAML(t, "{"+text+"}")
		got, log := strings.Join(o.Warnings(), ""), strings.Join(agenttest.New(1).Add(Definition(), o).Log, "")
		if !strings.HasSuffix(got, want) || (got == "") != (want == "") || !strings.HasSuffix(log, got) {
			t.Errorf("%s: warns %q and logs %q, want %q", text, got, log, want)
		}
	}
}

func TestFinalCostsFillTheirRange(t *testing.T) {
	g := newAging(validOptions(t, paperDuration, func(o *options) { o.FinalCosts = []finalCost{{"10.77.0.100", 12.5}} }))
	counts := map[float64]int{}
	for a := range 91 {
		for b := range a {
			if counts[g.finalCost(addrOf(a), addrOf(b))]++; g.finalCost(addrOf(a), addrOf(b)) != g.finalCost(addrOf(b), addrOf(a)) {
				t.Fatalf("%d and %d disagree", a, b)
			}
		}
	}
	for c := 10.0; c <= 50; c++ {
		if counts[c] < 60 || counts[c] > 140 || len(counts) != 41 { // 100 each, within four deviations
			t.Errorf("%d links have c = %v, of %d values", counts[c], c, len(counts))
		}
	}
	if c := g.finalCost(addrOf(0), addrOf(99)); c != 12.5 {
		t.Errorf("the c that was set is %v", c)
	}
}

type agedLink struct {
	from, to int
	age      int64
	final    float64
}

func randomAgedLink(r *rand.Rand, from, to int) agedLink {
	return agedLink{from, to, r.Int64N(10080), float64(10 + r.IntN(41))}
}

// Two paths change places at most once, and only if the one that starts dearer has the lower sum of c.
func TestTheorem1(t *testing.T) {
	g, r, swapped := newAging(validOptions(t, paperDuration)), seeded.Stream(1, "theorem", ""), 0
	for trial := range 300 {
		var paths [2][]agedLink
		for i := range paths {
			for range 2 + r.IntN(9) {
				paths[i] = append(paths[i], randomAgedLink(r, 0, 0))
			}
		}
		lead := func(after int64) (difference float64) {
			for i, path := range paths {
				for _, l := range path {
					difference += float64(1-2*i) * float64(g.Cost(l.age+after, l.final))
				}
			}
			return difference
		}
		first, final := lead(0), lead(1e6)
		if final == 0 {
			continue // rounding decides: the paper's 5.2
		}
		swaps, last := 0, first
		for after := int64(30); after < 13000; after += 30 {
			now := lead(after)
			if now*last < 0 {
				swaps++
			}
			last = now
		}
		if swapped += swaps; swaps > 1 || (swaps == 1) != (first*final < 0) {
			t.Errorf("trial %d: %d swaps, from a lead of %v to %v", trial, swaps, first, final)
		}
	}
	if swapped == 0 {
		t.Error("no paths changed places")
	}
}

// floodMayLoop is the paper's check: for some destination, the trees before and after hold a cycle.
func floodMayLoop(g *aging, nodes int, links []agedLink, interval int64) bool {
	for target := range nodes {
		next := make([][2]int, nodes)
		for tree, after := range []int64{0, interval} {
			costs := make([]float64, len(links))
			for i, l := range links {
				costs[i] = float64(g.Cost(l.age+after, l.final))
			}
			distance := slices.Repeat([]float64{math.Inf(1)}, nodes)
			distance[target] = 0
			for changed := true; changed; {
				changed = false
				for i, l := range links {
					for _, ends := range [][2]int{{l.from, l.to}, {l.to, l.from}} {
						if through := distance[ends[1]] + costs[i]; through < distance[ends[0]] {
							distance[ends[0]], next[ends[0]][tree], changed = through, ends[1], true
						}
					}
				}
			}
		}
		safe := make([]bool, nodes) // every walk from it ends at the target
		safe[target] = true
		for range nodes {
			for n, hops := range next {
				safe[n] = safe[n] || safe[hops[0]] && safe[hops[1]]
			}
		}
		if slices.Contains(safe, false) {
			return true
		}
	}
	return false
}

func TestTheorem2(t *testing.T) {
	o, r, loops := validOptions(t, paperDuration), seeded.Stream(2, "theorem", ""), 0
	for trial := range 300 {
		nodes := 5 + r.IntN(17) // so no path has more than 20 hops
		var links []agedLink
		for n := 1; n < nodes; n++ {
			links = append(links, randomAgedLink(r, n, r.IntN(n)), randomAgedLink(r, n, n-1))
		}
		if floodMayLoop(newAging(o), nodes, links, int64(o.loopFreeUnits())) {
			t.Errorf("trial %d loops within the bound", trial)
		}
		if floodMayLoop(newAging(o), nodes, links, 5000) {
			loops++
		}
	}
	if loops == 0 {
		t.Error("no graph loops even far beyond the bound")
	}
}

// The worst case of the paper's 3.3: twenty old and dear links against one that is new and cheap.
func TestTheorem2IsTight(t *testing.T) {
	const old, target, beside = 1e6, 20, 21
	links := []agedLink{{0, beside, old, 10}, {beside, target, 0, 10}, {0, 1, old, 49.9}}
	for n := 1; n < target; n++ {
		links = append(links, agedLink{n, n + 1, old, 50})
	}
	g := newAging(validOptions(t, paperDuration))
	if within, beyond := floodMayLoop(g, 22, links, 26), floodMayLoop(g, 22, links, 27); within || !beyond {
		t.Errorf("a loop at 26 minutes: %v; at 27: %v", within, beyond)
	}
}

// The paper's 4.1, at its own pace, with a node whose clock started late.
func TestFloodsAreSynchronised(t *testing.T) {
	net := newNetwork(t, 1, 4, paperDuration, func(o *options) { o.MaxFinalCost = 10 })
	chain(net)
	net.Run(10 * time.Minute)
	net.Add(Definition(), validOptions(t, paperDuration, func(o *options) { o.MaxFinalCost = 10 }))
	net.Join(3, 4, agenttest.Strong)
	wantAges := func(flood uint16, early, late float64) {
		t.Helper()
		for _, n := range net.Nodes {
			a := agentOf(n)
			age := early
			if n.Number == 4 {
				age = late
			}
			if got, want := float64(a.links[0].cost), 1000*math.Pow(0.9992462, age)+10; math.Abs(got-want) > 1e-3 || a.floodNumber() != flood {
				t.Errorf("at %v node %d has the cost %v in flood %d, want %v in %d", net.Now(), n.Number, got, a.floodNumber(), want, flood)
			}
		}
	}
	for flood := range 4 {
		net.Run(time.Duration(flood+1)*(30*time.Minute+30*second) - second - net.Now())
		wantAges(uint16(flood), float64(30*flood), max(0, float64(30*flood-10)))
		net.Run(10 * second)
		wantAges(uint16(flood+1), float64(30*flood+30), float64(30*flood+20))
	}
}

func TestStretchLimitsDuration(t *testing.T) {
	net := newNetwork(t, 1, 2, duration, withStretch(1.001), func(o *options) { o.MaxFinalCost = 10 })
	chain(net)
	net.Run(53 * second) // ten floods
	if got, want := float64(agentOf(net.Nodes[0]).links[0].cost), 1010/math.Pow(1.001, 10); math.Abs(got-want) > 0.01 {
		t.Errorf("the cost is %v, want %v", got, want)
	}
}

// twoPaths joins nodes 1 and 5 through node 2, and through nodes 3 and 4. Node 0 lies before node 1.
func twoPaths(t *testing.T, seed int64, settings ...setting) *agenttest.Network {
	net := newNetwork(t, seed, 6, settings...)
	for _, pair := range [][2]int{{0, 1}, {1, 2}, {2, 5}, {1, 3}, {3, 4}, {4, 5}} {
		net.Join(pair[0], pair[1], agenttest.Strong)
	}
	return net
}

// watchMoves collects when node 1's next hop to node 5 changes.
func watchMoves(net *agenttest.Network, looped func()) *[]time.Duration {
	var moves []time.Duration
	last, _ := net.Nodes[1].RouteTo(5)
	net.OnRoute = func(*agenttest.Node) {
		if route, _ := net.Nodes[1].RouteTo(5); route.NextHop != last.NextHop {
			last, moves = route, append(moves, net.Now())
		}
		for from := range net.Nodes {
			if _, fate := net.Walk(from, 5); fate == agenttest.Looped {
				looped()
			}
		}
	}
	return &moves
}

// The short path has c = 100 and the long one 30, so they cross when 1000 b^t = 70.
func TestPathsCrossOnceWithoutALoop(t *testing.T) {
	for seed := range int64(5) {
		net := twoPaths(t, seed, func(o *options) {
			o.Metric, o.TimeUnit, o.FloodInterval = metricDuration, 2*second, 52*second
			for node := range 6 {
				o.FinalCosts = append(o.FinalCosts, finalCost{address.IPv4(node).String(), 10})
			}
			jitter := 100 * time.Millisecond // so that a flood crosses within its guard time
			o.FinalCosts[2].Cost, o.MaxJitter = 50, &jitter
		})
		agentOf(net.Nodes[2]).metric.aging.finalCosts = map[addr]float64{addrOf(1): 50, addrOf(5): 50}
		net.Run(30 * second)
		moves := watchMoves(net, func() { t.Fatalf("seed %d: a loop at %v", seed, net.Now()) })
		net.Run(130 * time.Minute)
		flood := math.Ceil(math.Log(0.07) / math.Log(0.9992462) / 26)
		way, _ := net.Walk(1, 5)
		if len(*moves) != 1 || math.Round((*moves)[0].Seconds()/53) != flood || !slices.Equal(way, []int{1, 3, 4, 5}) {
			t.Errorf("seed %d: moves at %v, ending as %v; want one, at flood %v", seed, *moves, way, flood)
		}
	}
}

// The short path's first link fails again and again.
func TestDurationMovesToTheOlderPathOnce(t *testing.T) {
	moves := func(seed int64, settings ...setting) int {
		net := twoPaths(t, seed, settings...)
		net.Run(300 * second)
		if way, _ := net.Walk(1, 5); len(way) != 3 {
			t.Fatalf("seed %d: starts with %v", seed, way)
		}
		repairing := false // a break may loop under any metric
		moves := watchMoves(net, func() {
			if !repairing {
				t.Fatalf("seed %d: a loop at %v", seed, net.Now())
			}
		})
		for range 5 {
			net.Cut(1, 2)
			repairing = true
			net.Run(20 * second)
			net.Join(1, 2, agenttest.Strong)
			repairing = false
			net.Run(30 * second)
		}
		return len(*moves)
	}
	for seed := range int64(10) {
		if hop, aged := moves(seed), moves(seed, duration, func(o *options) { o.MaxFinalCost = 10 }); hop < 10 || aged != 1 {
			t.Errorf("seed %d: %d moves by hop, and %d by duration", seed, hop, aged)
		}
	}
}

// A flood lowers each link by about 20, and the two paths differ by 1. Costs that applied as they
// came would toss the route back and forth.
func TestAFloodAppliesInOneStep(t *testing.T) {
	for seed := range int64(10) {
		net := newNetwork(t, seed, 8, func(o *options) {
			o.Metric, o.TimeUnit, o.FloodInterval, o.MaxFinalCost = metricDuration, 10*second, 260*second, 10
		})
		agentOf(net.Nodes[2]).metric.aging.finalCosts[addrOf(3)] = 11
		chain(net)
		net.Join(7, 0, agenttest.Strong)
		net.Run(30 * second)
		net.OnRoute = func(n *agenttest.Node) { t.Errorf("seed %d: at %v node %d changes a route", seed, net.Now(), n.Number) }
		net.Run(20 * time.Minute)
		if cost := agentOf(net.Nodes[0]).links[0].cost; cost > 940 {
			t.Errorf("the cost is still %v", cost)
		}
	}
}
