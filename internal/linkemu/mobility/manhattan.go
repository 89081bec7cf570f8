package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// A crossing is counted in blocks from the origin. The step from one to the next is a crossing too.
type crossing [2]int

func (a crossing) plus(b crossing) crossing { return crossing{a[0] + b[0], a[1] + b[1]} }

func (a crossing) left() crossing { return crossing{-a[1], a[0]} }

func (a crossing) right() crossing { return crossing{a[1], -a[0]} }

// driver goes from crossing to crossing of a grid of streets, whose outermost are the area's edges.
type driver struct {
	*course
	goal, heading crossing
}

func beginManhattan(c *course) (Leg, stepper) {
	d := &driver{course: c}
	here := d.enter()
	if here == d.place(d.goal, here.Z) {
		return rest(here, 0, 0), c.withPauses(false, d.next)
	}
	return walk(here, d.place(d.goal, here.Z), c.drawSpeed(), 0), c.withPauses(true, d.next)
}

// enter chooses the first crossing, and returns the start: the given one, or any point of any street.
func (d *driver) enter() units.Point {
	alongX, alongY := float64(d.area[0])*float64(d.Blocks[1]+1), float64(d.area[1])*float64(d.Blocks[0]+1)
	axis := 0
	if d.stream.Float64()*(alongX+alongY) >= alongX {
		axis = 1
	}
	var from crossing
	from[axis], from[1-axis] = d.stream.IntN(d.Blocks[axis]), d.stream.IntN(d.Blocks[1-axis]+1)
	d.heading[axis] = 1
	if d.stream.IntN(2) == 0 {
		from, d.heading[axis] = from.plus(d.heading), -1
	}
	if d.Start == nil {
		d.goal = from.plus(d.heading)
		return track.Between(d.place(from, 0), d.place(d.goal, 0), d.stream.Float64())
	}
	for i, at := range [2]units.Metres{d.Start.X, d.Start.Y} {
		d.goal[i] = int(math.Round(float64(at/d.area[i]) * float64(d.Blocks[i])))
	}
	switch goal := d.place(d.goal, 0); {
	case goal.X != d.Start.X && math.Abs(float64(goal.X-d.Start.X)) >= math.Abs(float64(goal.Y-d.Start.Y)):
		d.heading = crossing{int(math.Copysign(1, float64(goal.X-d.Start.X))), 0}
	case goal.Y != d.Start.Y:
		d.heading = crossing{0, int(math.Copysign(1, float64(goal.Y-d.Start.Y)))}
	}
	return *d.Start
}

func (d *driver) place(at crossing, height units.Metres) units.Point {
	return d.inside(units.Point{
		X: d.area[0] * units.Metres(at[0]) / units.Metres(d.Blocks[0]),
		Y: d.area[1] * units.Metres(at[1]) / units.Metres(d.Blocks[1]),
		Z: height,
	})
}

func (d *driver) leadsOn(heading crossing) bool {
	to := d.goal.plus(heading)
	return min(to[0], to[1]) >= 0 && to[0] <= d.Blocks[0] && to[1] <= d.Blocks[1]
}

// next turns where the street ends, and takes the other side where the drawn one has no street.
func (d *driver) next(here units.Point, now time.Duration) Leg {
	if d.stream.Float64() < float64(d.Turn) || !d.leadsOn(d.heading) {
		side, other := d.heading.left(), d.heading.right()
		if d.stream.IntN(2) == 0 {
			side, other = other, side
		}
		if d.heading = side; !d.leadsOn(side) {
			d.heading = other
		}
	}
	d.goal = d.goal.plus(d.heading)
	return walk(here, d.place(d.goal, here.Z), d.drawSpeed(), now)
}
