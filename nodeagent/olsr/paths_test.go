package olsr

import (
	"testing"
	"time"
)

// allPaths is the reference: Bellman and Ford's search of all that an agent knows.
func allPaths(a *agent) []path {
	paths := make([]path, len(a.nodes.byID))
	for to := 1; to < len(paths); to++ {
		paths[to] = a.Direct(id(to))
	}
	for improved := true; improved; {
		improved = false
		for from := 1; from < len(paths); from++ {
			for _, arc := range a.ArcsFrom(id(from)) {
				if next := paths[from].Along(id(from), arc.Cost); next.Exists() && next.Better(&paths[arc.To]) {
					paths[arc.To], improved = next, true
				}
			}
		}
	}
	return paths
}

func TestRepairedTreeEqualsTheReference(t *testing.T) {
	for seed, settings := range [][]setting{
		nil, {rssi}, {rssi, withStretch(1.05)}, {withHysteresis}, {rssi, withHysteresis},
	} {
		w, routes := newWalkers(t, int64(seed), 24, settings...), 0
		w.loss = 0.3
		for w.Now() < time.Minute {
			w.run(second / 4)
			for _, n := range w.Nodes {
				a := agentOf(n)
				for to, want := range allPaths(a) {
					if got := a.routing.installed[to]; got != routeBy(want) || a.routing.tree.Paths[to].Cost != want.Cost {
						t.Fatalf("seed %d, %v, node %d to id %d: route %v by %+v, want %+v",
							seed, w.Now(), n.Number, to, got, a.routing.tree.Paths[to], want)
					}
					if want.Hops > 2 {
						routes++
					}
				}
			}
		}
		if routes == 0 {
			t.Errorf("seed %d: no route had more than two hops", seed)
		}
	}
}
