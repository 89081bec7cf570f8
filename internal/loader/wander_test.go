package loader

import (
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

func TestRandomModelsKeepTheirOwnDefaults(t *testing.T) {
	p := planOf(t, `
mobility: {model: gauss-markov, speed: 2..6m/s}
nodes:
  - {name: a}
  - {name: b, mobility: {model: random-walk}}
  - {name: c, mobility: {model: manhattan, blocks: [4, 2], turn: 0%}}
  - {name: d, mobility: {model: random-waypoint, steady_state: true}}
  - {name: e, mobility: {model: random-direction}}
  - {name: n, count: 5, mobility: {model: group, group_size: 2}}
  - {name: chief, mobility: {model: group, group: n}}
`, Options{Set: []string{"nodes.n3.label=x"}})
	speed := plan.Span[topologies.Speed]{Min: 2, Max: 6}
	every := func(d time.Duration) plan.Span[time.Duration] { return plan.Span[time.Duration]{Min: d, Max: d} }
	if deviation := &p.Nodes[0].Mobility.DirectionDeviation; math.Abs(*deviation-math.Pi/6) < 1e-12 {
		*deviation = math.Pi / 6
	}
	for i, want := range []plan.Mobility{
		{Model: plan.GaussMarkov, Speed: speed, Interval: every(time.Second), Alpha: 0.75, SpeedDeviation: 1, DirectionDeviation: math.Pi / 6},
		{Model: plan.RandomWalk, Speed: speed, Interval: every(10 * time.Second)},
		{Model: plan.Manhattan, Speed: speed, Blocks: [2]int{4, 2}},
		{Model: plan.RandomWaypoint, Speed: speed, SteadyState: true},
		{Model: plan.RandomDirection, Speed: speed},
		{Model: plan.Group, Speed: speed, Interval: every(time.Minute), Group: "n", Radius: 50},
	} {
		equal(t, p.Nodes[i].Name, p.Nodes[i].Mobility, want)
	}
	var groups []string
	for _, node := range p.Nodes[5:] {
		groups = append(groups, node.Mobility.Group)
	}
	equal(t, "groups", groups, []string{"n", "n", "n/1", "n/1", "n/2", "n"})
}

func TestBadRandomModels(t *testing.T) {
	const one, placed = "; nodes: [{name: a}]", "; nodes: [{name: a, position: [-1, 0]}]"
	refuses(t, map[string]string{
		"mobility: {model: manhattan}" + one:                                                             "manhattan needs a speed",
		"mobility: {model: manhattan, speed: 1m/s, blocks: 4}" + one:                                     "blocks takes two numbers",
		"mobility: {model: manhattan, speed: 1m/s, blocks: [0, 4]}" + one:                                "blocks 0 is out of bounds",
		"mobility: {model: manhattan, speed: 1m/s, blocks: [4, 4000]}" + one:                             "4000 blocks in 1000m",
		"mobility: {model: random-walk, speed: 1m/s, alpha: 1}" + one:                                    "alpha does not apply to the model random-walk",
		"mobility: {model: random-walk, speed: 1m/s, interval: 0s}" + one:                                "interval 0s is out of bounds",
		"mobility: {model: random-walk, speed: 1m/s}; area: [9, 0]" + one:                                "2:11: random-walk needs an area",
		"mobility: {model: random-walk, speed: 1m/s}" + placed:                                           "this position is outside",
		"mobility: {model: random-waypoint, speed: 0..1m/s, steady_state: true}" + one:                   "there is no steady state",
		"mobility: {model: random-waypoint, speed: 1m/s, steady_state: true}" + placed:                   "steady_state draws where a node starts",
		"mobility: {model: group, speed: 1m/s}" + placed:                                                 "a group places its members",
		"mobility: {model: group, speed: 1m/s, radius: 501m}" + one:                                      "does not fit",
		"mobility: {model: group, speed: 1m/s}; nodes: [{name: a1}, {name: a2, mobility: {radius: 1m}}]": "a2 is in one group with a1",
		"radiotap: true; capture: none" + one:                                                            "1:1: radiotap is a form of the capture file",
	})
}
