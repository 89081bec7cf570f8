package oracle_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/oracle"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// walkers have unequal ranges, and so one-way links.
func walkers(count int, side units.Metres) *plan.Plan {
	p := &plan.Plan{Duration: math.MaxInt64, Geometric: true, Area: [2]units.Metres{side, side}}
	for i := range count {
		p.Nodes = append(p.Nodes, plan.Node{
			Name:     fmt.Sprint("n", i),
			Radio:    plan.Radio{Range: units.Metres(150 + 50*(i%4)), Frequency: 2.4e9},
			Mobility: plan.Mobility{Model: plan.RandomWaypoint, Speed: plan.Span[units.Speed]{Min: 5, Max: 20}},
			Routing:  plan.Routing{Protocol: plan.ProtocolOracle},
		})
	}
	return p
}

const far = 1 << 20

// floydWarshall returns the hops from each node to each.
func floydWarshall(table *linkemu.Table, count int) [][]int {
	hops := make([][]int, count)
	for a := range hops {
		hops[a] = slices.Repeat([]int{far}, count)
		hops[a][a] = 0
		for _, link := range table.From(a) {
			hops[a][link.To] = 1
		}
	}
	for via := range hops {
		for a := range hops {
			for b := range hops {
				hops[a][b] = min(hops[a][b], hops[a][via]+hops[via][b])
			}
		}
	}
	return hops
}

func TestRoutesAreShortestStickyAndNeverLoop(t *testing.T) {
	const count = 70
	for seed := range int64(6) {
		p := walkers(count, units.Metres(900+200*seed))
		p.Seed = seed
		table := linkemu.NewTable(p)
		o := oracle.New(p, table)
		next := make([][]int, count)
		for node := range next {
			next[node] = slices.Repeat([]int{-1}, count)
		}
		now := time.Duration(0)
		for step := range 200 {
			table.Advance(now)
			hops := floydWarshall(table, count)
			right := func(node, to int) bool {
				hop := next[node][to]
				if hop < 0 {
					return node == to || hops[node][to] == far
				}
				return hops[node][hop] == 1 && hops[hop][to] == hops[node][to]-1
			}
			o.Update(func(node, to, hop int) {
				if right(node, to) {
					t.Fatalf("seed %d at %v: a good route from %d to %d was replaced", seed, now, node, to)
				}
				next[node][to] = hop
				for ; hop >= 0; hop = next[hop][to] {
					if hop == node {
						t.Fatalf("seed %d at %v: %d is on a loop to %d", seed, now, node, to)
					}
				}
			})
			for i := range count * count {
				if !right(i/count, i%count) {
					t.Fatalf("seed %d at %v: wrong route from %d to %d", seed, now, i/count, i%count)
				}
			}
			now += 30*time.Millisecond + time.Duration(step%10/9)*5*time.Second
		}
	}
}

func TestOnlyOracleNodesAreReported(t *testing.T) {
	p := walkers(4, 0)
	p.Geometric, p.Links = false, []plan.Link{{From: 0, To: 2}, {From: 0, To: 1}, {From: 1, To: 3}, {From: 2, To: 3}}
	p.Nodes[1].Routing.Protocol = plan.ProtocolNone
	var got [][3]int
	oracle.New(p, linkemu.NewTable(p)).Update(func(node, to, hop int) { got = append(got, [3]int{node, to, hop}) })
	if want := [][3]int{{0, 1, 1}, {0, 2, 2}, {2, 3, 3}, {0, 3, 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkUpdate times one tick of 250 moving nodes. afresh is the baseline.
func BenchmarkUpdate(b *testing.B) {
	for _, name := range []string{"incremental", "afresh"} {
		b.Run(name, func(b *testing.B) {
			p := walkers(250, 2000)
			table := linkemu.NewTable(p)
			o := oracle.New(p, table)
			for now := time.Duration(0); b.Loop(); now += linkemu.Tick {
				table.Advance(now)
				if name == "afresh" {
					o = oracle.New(p, table)
				}
				o.Update(func(int, int, int) {})
			}
		})
	}
}
