package ns2

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

type vector [3]float64

func vectorOf(p units.Point) vector { return vector{float64(p.X), float64(p.Y), float64(p.Z)} }

func (v vector) point() units.Point {
	return units.Point{X: units.Metres(v[0]), Y: units.Metres(v[1]), Z: units.Metres(v[2])}
}

// distance rounds each square by a conversion, so that all processors give the same.
func (v vector) distance(to vector) float64 {
	x, y, z := to[0]-v[0], to[1]-v[1], to[2]-v[2]
	return math.Sqrt(float64(x*x) + float64(y*y) + float64(z*z))
}

// A walker turns scripts into paths.
type walker struct {
	zeroJumps bool
	walks     int // orders with a speed
	idleJumps int // orders at speed 0 to somewhere else

	path    track.Path
	walking bool
	arrival track.Fix // not yet in the path, since the next order may come before it
}

func (w *walker) walk(s *script) track.Path {
	w.path.Reset()
	for o := range s.orders() {
		if w.path.Len() == 0 {
			w.add(min(0, o.at()), s.start)
		}
		for axis, given := range o.given {
			s.placed[axis] = s.placed[axis] || given && o.jump && o.at() <= w.path.First().At
		}
		w.obey(o)
	}
	if w.path.Len() == 0 {
		w.add(0, s.start)
	}
	if w.walking {
		w.halt(w.arrival.At)
	}
	return w.path.Clone()
}

func (w *walker) obey(o order) {
	at := o.at()
	here := w.halt(at)
	target := here
	for axis, given := range o.given {
		if given {
			target[axis] = o.to[axis]
		}
	}
	switch {
	case o.jump, o.speed == 0 && w.zeroJumps:
		w.add(at, target)
	case o.speed > 0:
		w.walks++
		w.travel(at, here, target, o.speed)
	case here.distance(target) > 1:
		w.idleJumps++
	}
}

func (w *walker) add(at time.Duration, v vector) {
	w.path.Append(track.Fix{At: at, Position: v.point()})
}

// halt ends the path at a time, and returns where the node then is.
func (w *walker) halt(at time.Duration) vector {
	from := w.path.Last()
	here := from.Position
	switch {
	case w.walking && at < w.arrival.At:
		here = track.Between(here, w.arrival.Position, float64(at-from.At)/float64(w.arrival.At-from.At))
	case w.walking:
		w.path.Append(w.arrival)
		here = w.arrival.Position
	}
	w.walking = false
	w.path.Append(track.Fix{At: at, Position: here})
	return vectorOf(here)
}

func (w *walker) travel(at time.Duration, from, to vector, speed float64) {
	seconds, end := from.distance(to)/speed, to.point()
	if left := formats.MaxSeconds + 1 - at.Seconds(); seconds > left { // too slow ever to arrive
		end, seconds = track.Between(from.point(), end, left/seconds), left
	}
	// At least a nanosecond, so that a later order at this instant can still cancel the walk.
	w.walking, w.arrival = from != to, track.Fix{At: at + max(fromSeconds(seconds), 1), Position: end}
}
