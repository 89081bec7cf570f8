package mobility_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

func walker(side units.Metres, slowest, fastest units.Speed) *plan.Plan {
	return &plan.Plan{Seed: 1, Area: [2]units.Metres{side, side}, Nodes: []plan.Node{{Name: "a", Mobility: plan.Mobility{
		Model: plan.RandomWaypoint, Speed: plan.Span[units.Speed]{Min: slowest, Max: fastest},
	}}}}
}

func TestPath(t *testing.T) {
	p := walker(0, 0, 0)
	p.Nodes[0].Mobility = plan.Mobility{Model: plan.Path, Path: track.Of([]plan.Fix{
		{At: -10}, {At: 10, Position: units.Point{X: 20, Y: 40, Z: 2}},
		{At: 10, Position: units.Point{X: 100}}, {At: 20, Position: units.Point{X: 200}},
	}...)}
	track := mobility.New(p, 0)
	for at, want := range map[time.Duration]units.Point{
		0: {X: 10, Y: 20, Z: 1}, 5: {X: 15, Y: 30, Z: 1.5}, 10: {X: 100}, 15: {X: 150}, mobility.Forever: {X: 200},
	} {
		if got := track.At(at); got != want {
			t.Errorf("at %v: %v, want %v", at, got, want)
		}
	}
}

func TestPositionDependsOnSeedNameAndTimeAlone(t *testing.T) {
	p, crowded := walker(100, 0, 30), walker(100, 0, 30)
	crowded.Nodes = []plan.Node{{Name: "b", Mobility: p.Nodes[0].Mobility}, p.Nodes[0]}
	track, r := mobility.New(p, 0), rand.New(rand.NewPCG(1, 1))
	for range 200 {
		at := time.Duration(r.Int64N(int64(time.Hour)))
		if got := track.At(at); got != mobility.New(crowded, 1).At(at) || got == mobility.New(crowded, 0).At(at) {
			t.Fatalf("at %v: %v is not the node's own position", at, got)
		}
	}
}

func TestRandomWaypointStatistics(t *testing.T) {
	p := walker(1000, 1, 3)
	p.Nodes[0].Mobility.Pause = plan.Span[time.Duration]{Min: time.Second, Max: 5 * time.Second}
	track := mobility.New(p, 0)
	const legs = 20000
	var length, speed, pause float64
	last := mobility.Leg{To: track.At(0)}
	for range legs {
		walk := track.Leg(last.End)
		if walk.From != last.To || min(walk.To.X, walk.To.Y) < 0 || max(walk.To.X, walk.To.Y) > 1000 {
			t.Fatalf("%+v after %+v", walk, last)
		}
		last = track.Leg(walk.End)
		metres := float64(radio.Distance(walk.From, walk.To))
		length += metres / legs
		speed += metres / (walk.End - walk.Start).Seconds() / legs
		pause += (last.End - last.Start).Seconds() / legs
	}
	// The mean distance between two points of a unit square.
	mean := (2 + math.Sqrt2 + 5*math.Asinh(1)) / 15
	if math.Abs(length-1000*mean) > 10 || math.Abs(speed-2) > 0.02 || math.Abs(pause-3) > 0.04 {
		t.Errorf("mean length %v, speed %v, pause %v; want 521.4, 2, 3", length, speed, pause)
	}
}

func TestWalkersThatGoNowhere(t *testing.T) {
	for _, p := range []*plan.Plan{walker(100, 0, 0), walker(0, 1, 1), walker(100, 0, 1e-300)} {
		track := mobility.New(p, 0)
		if start, end := track.At(0), track.At(time.Minute); !(radio.Distance(start, end) < 1e-9) {
			t.Errorf("went from %v to %v", start, end)
		}
	}
}
