package linkduration

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/manetbed/manetbed/internal/seeded"
)

func TestWaxmanGraphsAreSimpleAndGrowByTwoLinks(t *testing.T) {
	for seed := range int64(20) {
		net, seen := waxman(seeded.Stream(seed, "waxman", ""), waxmanNodes), map[[2]int]bool{}
		for _, l := range net.links {
			if seen[[2]int{l.a, l.b}] = true; l.b >= l.a || l.born < 0 || l.born > week || l.final < minFinal || l.final > maxFinal {
				t.Fatalf("seed %d has the link %+v", seed, l)
			}
		}
		if len(seen) != 97 || len(net.links) != 97 {
			t.Errorf("seed %d has %d links, %d of them distinct", seed, len(net.links), len(seen))
		}
	}
}

func TestDrawFollowsTheWeights(t *testing.T) {
	r, counts := seeded.Stream(1, "draw", ""), [4]int{}
	for range 4000 {
		counts[draw(r, []float64{0, 1, 0, 3})]++
	}
	if counts[0]+counts[2] > 0 || counts[1] < 890 || counts[1] > 1110 { // four deviations
		t.Errorf("drew %v", counts)
	}
}

func TestNextHopsAreThoseOfGonum(t *testing.T) {
	r := newRouter(waxman(seeded.Stream(1, "waxman", ""), waxmanNodes))
	for _, minute := range []int64{week, week + 3000} {
		g := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for _, l := range r.net.links {
			cost := 1000*math.Pow(0.9992462, float64(minute-l.born)) + l.final
			g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(l.a), simple.Node(l.b), cost))
		}
		r.price(unsnapped.Cost, minute, minute)
		paths := path.DijkstraAllPaths(g)
		for to, hops := range r.tables() {
			for from, hop := range hops {
				if want, _, _ := paths.Between(int64(from), int64(to)); from != to && want[1].ID() != int64(hop) {
					t.Fatalf("minute %d: %d goes to %d by %d, want %v", minute, from, to, hop, want)
				}
			}
		}
	}
}

func TestCyclesAreThoseOfGonum(t *testing.T) {
	const nodes, trials = 6, 500
	r, cycles := seeded.Stream(1, "trees", ""), 0
	for range trials {
		g, trees := simple.NewDirectedGraph(), [2][nodes]int8{{none}, {none}}
		for i := range trees {
			joined := []int{0}
			for _, n := range r.Perm(nodes - 1) {
				hop := joined[r.IntN(len(joined))]
				trees[i][n+1], joined = int8(hop), append(joined, n+1)
				g.SetEdge(g.NewEdge(simple.Node(n+1), simple.Node(hop)))
			}
		}
		_, err := topo.Sort(g)
		if got := unionHasCycle(trees[0][:], trees[1][:]); got != (err != nil) {
			t.Fatalf("%v: cycle is %v, but sorting gives %v", trees, got, err)
		} else if got {
			cycles++
		}
	}
	if cycles == 0 || cycles == trials {
		t.Errorf("%d of %d unions have a cycle", cycles, trials)
	}
}

// The link from 1 to 2 costs 1000 b^t + 10, and the others stay at 10 and 510. Node 1 takes it once that
// is below 520, at minute 893, and node 0 once it is below 500, at minute 947.
func TestAFloodLoopsIfItSpansBothChanges(t *testing.T) {
	const old = -100 * week
	net := network{3, []link{{0, 1, old, 10}, {0, 2, old, 510}, {1, 2, week, 10}}}
	counts := loopingFloods(net, []int64{50, 80, 100, 600})
	if got := []float64{counts[50], counts[80], counts[100], counts[600]}; !slices.Equal(got, []float64{0, 1, 0, 1}) {
		t.Errorf("the looping floods are %v", counts)
	}
}

func TestOnsetsAreByBatch(t *testing.T) {
	l := loopResults{intervals: []int64{10, 20, 30}, batch: 2, graphs: []map[int64]float64{{30: 4}, {20: 1, 30: 1}, {}, {}}}
	if got := l.onsets(); len(got) != 2 || got[0] != 20 || !math.IsNaN(got[1]) {
		t.Errorf("the onsets are %v", got)
	}
	if got := l.between(20, 30); !slices.Equal(got, []float64{2, 1, 0, 0}) {
		t.Errorf("the means are %v", got)
	}
}
