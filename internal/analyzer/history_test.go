package analyzer

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestVersionsAgainstAFullHistory(t *testing.T) {
	const nodes = 40
	var v versions
	full, random := make([][]version, nodes), rand.New(rand.NewPCG(1, 1))
	for now := time.Duration(1); now < 1500; now++ {
		node, r := random.IntN(min(2+int(now)/30, nodes)), routeID(random.IntN(5)) // few nodes at first
		if v.set(node, nodes, r, now) {
			full[node] = append(full[node], version{since: now, route: r})
		}
		node = random.IntN(nodes)
		for at := time.Duration(0); at <= now; at += 7 {
			want, wantKnown := version{since: -1}, len(full[node]) <= keptVersions
			for _, kept := range full[node][max(len(full[node])-keptVersions, 0):] {
				if kept.since <= at {
					want, wantKnown = kept, true
				}
			}
			if r, since, known := v.asOf(node, at); r != want.route || since != want.since || known != wantKnown {
				t.Fatalf("n%d at %d: %v since %d, known %v, of %v", node, at, r, since, known, full[node])
			}
		}
	}
}
