package mobility

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// beginWalk holds a drawn direction and speed for an interval, pauses, and starts again.
func beginWalk(c *course) (Leg, stepper) {
	g, walking := newGlide(c), false
	return rest(c.start(), 0, 0), func(here units.Point, now time.Duration) Leg {
		if now >= g.until {
			if walking = !walking; !walking {
				return c.pause(here, now)
			}
			x, y := c.drawDirection()
			speed := float64(c.drawSpeed())
			g.aim(x*speed, y*speed, now)
		}
		return g.next(here, now)
	}
}
