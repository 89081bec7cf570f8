package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// toEdge returns where a node with a velocity meets the area's edge, and after how many seconds. At
// rest that is infinite, and the place means nothing.
func (c *course) toEdge(here units.Point, vx, vy float64) (units.Point, float64) {
	x, afterX := ahead(here.X, c.area[0], vx)
	y, afterY := ahead(here.Y, c.area[1], vy)
	after := min(afterX, afterY)
	there := c.drift(here, vx, vy, after)
	if afterX == after {
		there.X = x
	}
	if afterY == after {
		there.Y = y
	}
	return there, after
}

func ahead(at, side units.Metres, velocity float64) (edge units.Metres, seconds float64) {
	switch {
	case velocity > 0:
		return side, float64(side-at) / velocity
	case velocity < 0:
		return 0, float64(at) / -velocity
	}
	return at, math.Inf(1)
}

func (c *course) drift(here units.Point, vx, vy, seconds float64) units.Point {
	return c.inside(units.Point{X: here.X + units.Metres(vx*seconds), Y: here.Y + units.Metres(vy*seconds), Z: here.Z})
}

// inward is -1 for a velocity that leads out of the area from its edge, and otherwise 1.
func inward(at, side units.Metres, velocity float64) float64 {
	if at <= 0 && velocity < 0 || at >= side && velocity > 0 {
		return -1
	}
	return 1
}

// A glide holds a velocity until a time, and bounces off the edges as light does off a mirror.
type glide struct {
	*course
	vx, vy           float64
	mirrorX, mirrorY float64 // 1 or -1: all bounces so far
	until            time.Duration
}

func newGlide(c *course) *glide { return &glide{course: c, mirrorX: 1, mirrorY: 1} }

// aim holds a velocity for one interval. The velocity is as the node would have it in an area without edges.
func (g *glide) aim(vx, vy float64, now time.Duration) {
	g.vx, g.vy, g.until = vx, vy, now+min(g.drawInterval(), horizon-now)
}

func (g *glide) next(here units.Point, now time.Duration) Leg {
	g.mirrorX *= inward(here.X, g.area[0], g.vx*g.mirrorX)
	g.mirrorY *= inward(here.Y, g.area[1], g.vy*g.mirrorY)
	vx, vy, left := g.vx*g.mirrorX, g.vy*g.mirrorY, g.until-now
	if edge, after := g.toEdge(here, vx, vy); after < left.Seconds() {
		takes := time.Duration(math.Ceil(after * float64(time.Second)))
		return Leg{Start: now, End: now + min(max(takes, 1), left), From: here, To: edge}
	}
	return Leg{Start: now, End: g.until, From: here, To: g.drift(here, vx, vy, left.Seconds())}
}
