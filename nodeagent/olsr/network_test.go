package olsr

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/nodeagent"
)

// graph mirrors a network's links, for the tests' own calculations.
type graph struct {
	*agenttest.Network
	rand   *rand.Rand
	signal map[[2]int]nodeagent.DBm
}

// randomGraph has about three two-way links and one one-way link a node, of unequal signals.
func randomGraph(t *testing.T, seed int64, settings ...setting) *graph {
	g := &graph{rand: seeded.Stream(seed, "graph", ""), signal: map[[2]int]nodeagent.DBm{}}
	g.Network = newNetwork(t, seed, 8+g.rand.IntN(18), settings...)
	g.rewire(3 * len(g.Nodes))
	return g
}

func (g *graph) rewire(count int) {
	for range count {
		a, b := g.rand.IntN(len(g.Nodes)), g.rand.IntN(len(g.Nodes))
		if a == b {
			continue
		}
		had := g.Hears(a, b)
		g.Cut(a, b)
		if !had {
			g.link(a, b)
			if g.rand.IntN(4) > 0 {
				g.link(b, a)
			}
		}
	}
}

func (g *graph) link(from, to int) {
	signal := agenttest.Sensitivity + nodeagent.DBm(6*g.rand.Float64())
	g.signal[[2]int{from, to}] = signal
	g.SetLink(from, to, agenttest.Link{Signal: signal})
}

func (g *graph) twoWay(a, b int) bool { return g.Hears(a, b) && g.Hears(b, a) }

// wantBestPaths compares every pair's route with Floyd and Warshall's distances.
func (g *graph) wantBestPaths(t *testing.T, cost func(from, to int) float64) {
	t.Helper()
	best := make([][]float64, len(g.Nodes))
	for a := range best {
		best[a] = slices.Repeat([]float64{math.Inf(1)}, len(best))
		for b := range best {
			if g.twoWay(a, b) {
				best[a][b] = cost(a, b)
			}
		}
		best[a][a] = 0
	}
	for via := range best {
		for a := range best {
			for b := range best {
				best[a][b] = min(best[a][b], best[a][via]+best[via][b])
			}
		}
	}
	for a := range best {
		for b := range best {
			route, routed := g.Nodes[a].RouteTo(b)
			if routed != (a != b && !math.IsInf(best[a][b], 1)) {
				t.Fatalf("%d to %d costs %v, and has the route %v", a, b, best[a][b], route)
			}
			way, fate := g.Walk(a, b)
			total := 0.0
			for i, to := range way[1:] {
				total += cost(way[i], to)
				if !g.twoWay(way[i], to) {
					t.Fatalf("%v uses a one-way link", way)
				}
			}
			if routed && (fate != agenttest.Arrived || math.Abs(total-best[a][b]) > 1e-4 || route.Hops != len(way)-1) {
				t.Fatalf("%d to %d: %v %s at cost %v, stating %d hops; want cost %v", a, b, way, fate, total, route.Hops, best[a][b])
			}
		}
	}
}

func (g *graph) wantCover(t *testing.T, coverage int) {
	t.Helper()
	for a, n := range g.Nodes {
		for z := range g.Nodes {
			offers, covers := 0, 0
			for _, y := range agentOf(n).neighbors {
				if g.twoWay(a, number(y.addr())) && g.twoWay(number(y.addr()), z) {
					offers++
					if y.relay {
						covers++
					}
				}
			}
			if z != a && !g.twoWay(a, z) && covers < min(offers, coverage) {
				t.Fatalf("%d covers %d with %d of %d neighbours, want %d", a, z, covers, offers, coverage)
			}
		}
	}
}

// disturb checks a graph when it has settled, and again after rewiring and restarts.
func (g *graph) disturb(check func()) {
	for range 3 {
		g.Run(45 * second)
		check()
		g.rewire(len(g.Nodes))
		for range 3 {
			g.Run(time.Duration(g.rand.Int64N(int64(3 * second))))
			g.Nodes[g.rand.IntN(len(g.Nodes))].Restart()
		}
	}
}

func TestRandomGraphsGetShortestPaths(t *testing.T) {
	for seed := range int64(36) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			redundancy, coverage := int(seed%3), 1+int(seed/3%3)
			g := randomGraph(t, seed, func(o *options) {
				o.TCRedundancy, o.MPRCoverage, o.Hysteresis = &redundancy, coverage, seed%2 == 1
			})
			g.disturb(func() {
				g.wantBestPaths(t, func(int, int) float64 { return 1 })
				g.wantCover(t, coverage)
			})
		})
	}
}

func TestRandomGraphsGetCheapestPaths(t *testing.T) {
	for seed := range int64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := randomGraph(t, seed, rssi, withStretch(float64(seed%2)*1.5))
			g.disturb(func() {
				g.wantBestPaths(t, func(from, to int) float64 {
					distance := math.Pow(10, float64(agenttest.Sensitivity-g.signal[[2]int{to, from}])/20)
					return 4*math.Pow(distance, 4) + 1
				})
			})
		})
	}
}

// The agent searches only where a path may have changed. That may not change a route.
func TestShortcutsEqualAFullSearch(t *testing.T) {
	for _, settings := range [][]setting{{}, {rssi}, {rssi, withStretch(1.1), withHysteresis}, {etx}, {duration}} {
		w := newWalkers(t, 3, 20, settings...)
		w.loss = 0.1
		for range 1500 {
			w.run(100 * time.Millisecond)
			for _, n := range w.Nodes {
				a, changes := agentOf(n), n.RouteChanges
				for to := 1; to < len(a.nodes.byID); to++ {
					a.routing.cut(id(to))
				}
				if a.updateRoutes(); n.RouteChanges != changes {
					t.Fatalf("at %v a full search changes the routes of node %d", w.Now(), n.Number)
				}
			}
		}
	}
}

func TestRunsRepeat(t *testing.T) {
	digest := func(seed int64, settings []setting) string {
		w, sum := newWalkers(t, seed, 20, settings...), sha256.New()
		w.OnSend = func(_ *agenttest.Node, packet []byte) { fmt.Fprintf(sum, "%v %x", w.Now(), packet) }
		w.OnRoute = func(n *agenttest.Node) { fmt.Fprint(sum, w.Now(), n.Number, n.RouteChanges) }
		w.run(40 * second)
		return string(sum.Sum(nil))
	}
	for _, settings := range everyMetric {
		if first := digest(1, settings); first != digest(1, settings) || first == digest(2, settings) {
			t.Error("a run does not depend on its seed alone")
		}
	}
}

// Old numbers would hide the TCs for 15 s (ANSN) or 30 s (duplicates).
func TestRestartIsHeardAtOnce(t *testing.T) {
	for seed := range int64(100) {
		net := newNetwork(t, seed, 5, append(everyMetric[seed%4], func(o *options) { o.TopologyHoldTime = 60 * second })...)
		chain(net)
		net.Cut(3, 4)
		net.Join(2, 4, agenttest.Strong)
		net.Run(20 * second)
		net.Nodes[2].Restart()
		net.Cut(2, 4)
		net.Run(12 * second)
		_, stale := net.Nodes[0].RouteTo(4)
		if way, fate := net.Walk(0, 3); fate != agenttest.Arrived || stale {
			t.Errorf("seed %d: %v %s, stale route: %v", seed, way, fate, stale)
		}
	}
}

func TestMoreNeighborsThanFitAMessage(t *testing.T) {
	const leaves = 400
	for _, settings := range everyMetric {
		net := newNetwork(t, 1, 3, settings...)
		chain(net)
		for range 20 {
			for leaf := 3; leaf < 3+leaves; leaf++ {
				net.Nodes[2].Inject(frameFrom(leaf, rawPacket(0, rawHello(leaf, 3, listed(codeMPR, 2)))))
			}
			net.Run(second)
		}
		for _, n := range net.Nodes { // node 1 knows them from HELLOs, and node 0 from TCs
			if len(n.Routes) != leaves+2 {
				t.Errorf("node %d has %d routes, want %d", n.Number, len(n.Routes), leaves+2)
			}
		}
	}
}

func TestNumbersWrapInEveryMetric(t *testing.T) {
	for _, settings := range everyMetric {
		net := newNetwork(t, 1, 4, settings...)
		for _, n := range net.Nodes {
			a := agentOf(n)
			a.out.packetSeq, a.out.messageSeq, a.advert.ansn = math.MaxUint16-20, math.MaxUint16-20, math.MaxUint16-1
			if g := a.metric.aging; g != nil {
				g.flood.number = math.MaxUint16 - 5
			}
		}
		chain(net)
		net.Run(15 * second)
		net.OnRoute = func(n *agenttest.Node) { t.Errorf("at %v node %d changes a route", net.Now(), n.Number) }
		net.Run(60 * second)
		a := agentOf(net.Nodes[0])
		if _, fate := net.Walk(0, 3); fate != agenttest.Arrived || a.metric.isETX() && a.links[0].cost != 1 ||
			a.metric.aging != nil && a.floodNumber() != 8 { // 14 floods
			t.Errorf("type %d: %s, at the cost %v, in flood %d", a.metric.tcType, fate, a.links[0].cost, a.floodNumber())
		}
	}
}

func TestOneWayLinksAreNotUsed(t *testing.T) {
	for _, settings := range everyMetric {
		net := newNetwork(t, 1, 5, settings...)
		for i := range 5 {
			net.SetLink(i, (i+1)%5, agenttest.Link{Signal: agenttest.Strong})
		}
		net.OnRoute = func(n *agenttest.Node) { t.Errorf("node %d has a route on a ring of one-way links", n.Number) }
		net.Run(30 * second)
		net.OnRoute = nil
		chain(net) // from 4 to 0 stays one-way
		net.Run(30 * second)
		if way, fate := net.Walk(4, 0); fate != agenttest.Arrived || !slices.Equal(way, []int{4, 3, 2, 1, 0}) {
			t.Errorf("%v %s, want the long way round", way, fate)
		}
	}
}

// With the defaults, duration floods its costs only every half hour. A repair must not wait for that.
func TestEveryMetricRepairsACut(t *testing.T) {
	for _, metric := range []string{metricHop, metricETX, metricRSSI, metricDuration} {
		for seed := range int64(10) {
			net := newNetwork(t, seed, 9, func(o *options) { o.Metric = metric })
			chain(net)
			net.Join(8, 0, agenttest.Strong)
			net.Run(30 * second)
			net.Cut(2, 3)
			net.Run(15 * second) // the neighbour hold time, a TC interval, and the jitters
			if way, fate := net.Walk(0, 4); fate != agenttest.Arrived {
				t.Errorf("%s, seed %d: %v %s", metric, seed, way, fate)
			}
		}
	}
}

func TestRandomGraphsRecoverFromLoss(t *testing.T) {
	for seed := range int64(16) {
		g := randomGraph(t, seed, [][]setting{{etx}, {duration}}[seed%2]...)
		setLoss := func(loss float64) {
			for pair, signal := range g.signal {
				if g.Hears(pair[0], pair[1]) {
					g.SetLink(pair[0], pair[1], agenttest.Link{Signal: signal, Loss: loss})
				}
			}
		}
		for range 2 {
			setLoss(0.3)
			g.Run(20 * second)
			g.rewire(len(g.Nodes))
			g.Nodes[g.rand.IntN(len(g.Nodes))].Restart()
		}
		setLoss(0)
		g.Run(60 * second)
		if seed%2 == 0 {
			g.wantBestPaths(t, func(int, int) float64 { return 1 })
			continue
		}
		g.holdFloods()
		g.wantBestPaths(t, func(from, to int) float64 { return float64(agentOf(g.Nodes[from]).linkTo(addrOf(to)).cost) })
	}
}

// holdFloods stops the flood timers, and lets the last flood end.
func (g *graph) holdFloods() {
	for _, n := range g.Nodes {
		agentOf(n).metric.aging.period = time.Hour
	}
	g.Run(20 * second)
}

func TestMetricsMix(t *testing.T) {
	net := agenttest.New(1)
	for _, metric := range []int{0, 1, 2, 3, 1, 3, 0, 2} {
		net.Add(Definition(), validOptions(t, everyMetric[metric]...))
	}
	chain(net)
	net.Run(25 * second)
	for _, pair := range [][2]int{{0, 7}, {7, 0}} {
		if way, fate := net.Walk(pair[0], pair[1]); fate != agenttest.Arrived {
			t.Errorf("%v %s", way, fate)
		}
	}
}

func TestTablesAreBoundedAndRecover(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0, 2))
	for i := range 2 * maxNodes {
		m := rawTC(0, 0, 0)
		copy(m[4:], []byte{11, byte(i >> 16), byte(i >> 8), byte(i)})
		s.hear(1, m, rawMessage(99, 0, 1, 1, i, nil))
	}
	a := agentOf(s.node)
	if held := len(a.nodes.find(addrOf(1).host()).duplicates); len(a.nodes.byID) != maxNodes || held != maxDuplicates {
		t.Errorf("%d nodes and %d duplicates", len(a.nodes.byID), held)
	}
	if len(s.node.Log) == 0 || len(s.node.Log) > 20 {
		t.Errorf("%d lines of log", len(s.node.Log))
	}
	s.keep(36*second, listed(codeSym, 0, 2))
	s.hear(1, rawTC(2, 1, 1, 3))
	s.wantRoute(3, 1, 3)
	if len(a.nodes.byPrefix) != 4 {
		t.Errorf("%d nodes are left, want 4", len(a.nodes.byPrefix))
	}
}

func TestStillNetworkIsQuiet(t *testing.T) {
	g := randomGraph(t, 1, rssi)
	g.Run(120 * second)
	n := g.Nodes[0]
	changes := n.RouteChanges
	if allocs := testing.AllocsPerRun(20, func() { g.Run(5 * second) }); allocs > 0 || n.RouteChanges != changes {
		t.Errorf("%v allocations in 5 s, and %d route changes", allocs, n.RouteChanges-changes)
	}
}
