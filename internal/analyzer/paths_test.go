package analyzer

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPathsAgainstAFreshSearch(t *testing.T) {
	answers := map[bool]int{}
	for seed := range uint64(20) {
		random, nodes := rand.New(rand.NewPCG(seed, 1)), 5+int(seed)
		g, up, witnesses := newGraph(nodes), map[link]bool{}, make([]witness, nodes)
		for range 500 {
			for range random.IntN(4) {
				from := random.IntN(nodes)
				l := link{from, (from + []int{1, 2, 3, nodes - 1, nodes - 2}[random.IntN(5)]) % nodes}
				up[l] = !up[l]
				g.change(l, up[l])
			}
			reached := []int{0}
			for i := 0; i < len(reached); i++ {
				for to := range nodes {
					if up[link{reached[i], to}] && !slices.Contains(reached, to) {
						reached = append(reached, to)
					}
				}
			}
			to := 1 + random.IntN(nodes-1)
			want := slices.Contains(reached, to)
			if answers[want]++; g.pathExists(0, to, &witnesses[to]) != want {
				t.Fatalf("seed %d: a path to %d should be %v", seed, to, want)
			}
		}
	}
	equal(t, "both answers are common", min(answers[true], answers[false]) > 1000, "true")
}
