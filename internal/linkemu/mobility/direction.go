package mobility

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// beginDirection walks to the area's edge, pauses, and leaves in any direction that leads inside.
func beginDirection(c *course) (Leg, stepper) {
	return rest(c.start(), 0, 0), c.withPauses(false, func(here units.Point, now time.Duration) Leg {
		x, y := c.drawDirection()
		edge, _ := c.toEdge(here, x*inward(here.X, c.area[0], x), y*inward(here.Y, c.area[1], y))
		return walk(here, edge, c.drawSpeed(), now)
	})
}
