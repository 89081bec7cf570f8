package ns2

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

type vector [3]float64

func (v vector) towards(to vector, share float64) vector {
	for i := range v {
		v[i] += (to[i] - v[i]) * share
	}
	return v
}

func (v vector) distance(to vector) float64 {
	return math.Hypot(math.Hypot(to[0]-v[0], to[1]-v[1]), to[2]-v[2])
}

// A script is all that a file says about one node.
type script struct {
	start  vector
	placed [3]bool
	orders []order
}

// An order replaces whatever the node was doing. An axis that is not given keeps its value.
type order struct {
	at    time.Duration
	to    vector
	speed float64
	given [3]bool
	jump  bool
}

// A walker turns orders into fixes. Only the last fix can lie in the future.
type walker struct {
	path      []plan.Fix
	walks     int // orders with a speed
	idleJumps int // orders at speed 0 to somewhere else
}

func (s *script) walk(zeroJumps bool) walker {
	slices.SortStableFunc(s.orders, func(a, b order) int { return cmp.Compare(a.at, b.at) })
	var w walker
	var begin time.Duration
	if len(s.orders) > 0 {
		begin = min(0, s.orders[0].at)
	}
	w.add(begin, s.start)
	for _, o := range s.orders {
		here := w.halt(o.at)
		target := here
		for axis, given := range o.given {
			if given {
				target[axis] = o.to[axis]
			}
		}
		switch {
		case o.jump && o.at <= begin:
			for axis, given := range o.given {
				s.placed[axis] = s.placed[axis] || given
			}
			fallthrough
		case o.jump, o.speed == 0 && zeroJumps:
			w.add(o.at, target)
		case o.speed > 0:
			w.walks++
			w.travel(o.at, here, target, o.speed)
		case here.distance(target) > 1:
			w.idleJumps++
		}
	}
	return w
}

func (w *walker) add(at time.Duration, v vector) {
	fix := plan.Fix{At: at, Position: units.Point{X: units.Metres(v[0]), Y: units.Metres(v[1]), Z: units.Metres(v[2])}}
	if len(w.path) == 0 || w.path[len(w.path)-1] != fix {
		w.path = append(w.path, fix)
	}
}

// halt ends the path at a time, and returns where the node then is.
func (w *walker) halt(at time.Duration) vector {
	last := w.path[len(w.path)-1]
	here := vectorOf(last.Position)
	if last.At > at {
		w.path = w.path[:len(w.path)-1]
		from := w.path[len(w.path)-1]
		here = vectorOf(from.Position).towards(here, float64(at-from.At)/float64(last.At-from.At))
	}
	w.add(at, here)
	return here
}

func (w *walker) travel(at time.Duration, from, to vector, speed float64) {
	seconds := from.distance(to) / speed
	if left := maxSeconds + 1 - at.Seconds(); seconds > left { // too slow ever to arrive
		to, seconds = from.towards(to, left/seconds), left
	}
	// At least a nanosecond, so that a later order at this instant can still cancel the walk.
	w.add(at+max(fromSeconds(seconds), 1), to)
}

func vectorOf(p units.Point) vector { return vector{float64(p.X), float64(p.Y), float64(p.Z)} }
