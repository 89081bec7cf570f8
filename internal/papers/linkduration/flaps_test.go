package linkduration

import (
	"math"
	"slices"
	"testing"
)

func TestFlapsAreTheChangesAfterTheFirst(t *testing.T) {
	hops := []int8{1, 1, 2, 2, 1, 2}
	flaps := changesOf(30, 180, 30, func(flood int64) int8 { return hops[flood/30-1] }).flaps()
	if !slices.Equal(flaps, changes{150, 180}) || onset(flaps) != 150 || flaps.between(150, 180) != 1 {
		t.Errorf("the flaps are %v", flaps)
	}
	if still := changes(nil).flaps(); count(still) != 0 || !math.IsNaN(onset(still)) {
		t.Errorf("a route that never moves has the flaps %v", still)
	}
}

func TestTwoPathsShareOnlyTheirEnds(t *testing.T) {
	want := []link{{a: 0, b: 1}, {a: 1, b: 3}, {a: 3, b: 4}, {a: 0, b: 2}, {a: 2, b: 4}}
	if net := twoPaths(make([]link, 3), make([]link, 2)); net.nodes != 5 || !slices.Equal(net.links, want) {
		t.Errorf("got %+v", net)
	}
}

func TestTheCheckOfTheorem1CatchesASwingingCost(t *testing.T) {
	paths := [2][]link{{{born: 0, final: 50}, {born: 0, final: 50}}, {{born: 0, final: 10}, {born: 5000, final: 10}}}
	swinging := func(age int64, final float64) float32 { return float32(final) + float32(age%600) }
	if breaksTheorem1(paths, unsnapped.Cost) || !breaksTheorem1(paths, swinging) {
		t.Error("the paper's cost must keep the theorem, and a swinging one break it")
	}
}
