package mobility

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

const (
	// shortestWalk keeps time moving in an area of no size.
	shortestWalk = time.Millisecond
	// horizon, 146 years, is where movement ends, so that the slowest walk cannot overflow a time.
	horizon = Forever / 2
)

// A course is all that a random movement follows from.
type course struct {
	*plan.Mobility
	area             [2]units.Metres
	seed             int64
	concern, subject string
	stream           *rand.Rand // nil until opened
}

// open returns a copy whose stream is at its beginning.
func (c course) open() *course {
	c.stream = seeded.Stream(c.seed, c.concern, c.subject)
	return &c
}

func (c *course) start() units.Point {
	if c.Start != nil {
		return *c.Start
	}
	return c.drawPoint()
}

func (c *course) drawPoint() units.Point {
	x := c.area[0] * units.Metres(c.stream.Float64())
	y := c.area[1] * units.Metres(c.stream.Float64())
	return units.Point{X: x, Y: y}
}

func (c *course) drawSpeed() units.Speed { return c.Speed.At(c.stream.Float64()) }

func (c *course) drawInterval() time.Duration { return c.Interval.At(c.stream.Float64()) }

// drawInDisc returns a point of the unit disc other than its centre.
func (c *course) drawInDisc() (x, y float64) {
	for {
		x, y = 2*c.stream.Float64()-1, 2*c.stream.Float64()-1
		if length := norm(x, y); length > 0 && length <= 1 {
			return x, y
		}
	}
}

// drawDirection returns a unit vector.
func (c *course) drawDirection() (x, y float64) {
	x, y = c.drawInDisc()
	length := norm(x, y)
	return x / length, y / length
}

func (c *course) pause(here units.Point, now time.Duration) Leg {
	return rest(here, now, now+min(c.Pause.At(c.stream.Float64()), horizon-now))
}

// inside undoes the rounding that takes a point past the area's edge.
func (c *course) inside(p units.Point) units.Point {
	p.X, p.Y = min(max(p.X, 0), c.area[0]), min(max(p.Y, 0), c.area[1])
	return p
}

func norm(x, y float64) float64 { return math.Sqrt(float64(x*x) + float64(y*y)) }

func distance(a, b units.Point) float64 { return norm(float64(b.X-a.X), float64(b.Y-a.Y)) }

// walk keeps the height.
func walk(here, goal units.Point, speed units.Speed, now time.Duration) Leg {
	goal.Z = here.Z
	takes, left := distance(here, goal)/float64(speed)*float64(time.Second), float64(horizon-now)
	if takes >= left {
		return Leg{Start: now, End: horizon, From: here, To: track.Between(here, goal, left/takes)}
	}
	return Leg{Start: now, End: now + max(time.Duration(takes), shortestWalk), From: here, To: goal}
}

// A stepper draws the leg that begins where and when the last one ended. A leg may take no time.
type stepper func(here units.Point, now time.Duration) Leg

// replay keeps only the latest leg of a random movement, and finds an earlier one by starting over.
type replay struct {
	course course
	begin  func(*course) (first Leg, next stepper)
	next   stepper
	latest Leg
}

func (r *replay) leg(now time.Duration) Leg {
	if r.next == nil || now < r.latest.Start {
		r.latest, r.next = r.begin(r.course.open())
	}
	for now >= r.latest.End {
		if here, end := r.latest.To, r.latest.End; end >= horizon || r.course.Speed.Max <= 0 {
			r.latest = rest(here, end, Forever)
		} else {
			r.latest = r.next(here, end)
		}
	}
	return r.latest
}

// withPauses puts a pause after each walk.
func (c *course) withPauses(walking bool, next stepper) stepper {
	return func(here units.Point, now time.Duration) Leg {
		if walking = !walking; walking {
			return next(here, now)
		}
		return c.pause(here, now)
	}
}
