package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// beginGaussMarkov lets speed and direction stray from their means, each as a first-order
// autoregression that starts in its steady state. A bounce mirrors the mean direction too.
func beginGaussMarkov(c *course) (Leg, stepper) {
	first, g := rest(c.start(), 0, 0), newGlide(c)
	meanSpeed, meanDirection := float64(c.drawSpeed()), 2*math.Pi*c.stream.Float64()
	speedOff, directionOff := c.stream.NormFloat64(), c.stream.NormFloat64() // in deviations
	fresh := math.Sqrt(1 - float64(c.Alpha*c.Alpha))
	stray := func(off float64) float64 { return float64(c.Alpha*off) + float64(fresh*c.stream.NormFloat64()) }
	return first, func(here units.Point, now time.Duration) Leg {
		if now >= g.until {
			speedOff, directionOff = stray(speedOff), stray(directionOff)
			speed := max(meanSpeed+float64(speedOff*float64(c.SpeedDeviation)), 0)
			y, x := math.Sincos(meanDirection + float64(directionOff*c.DirectionDeviation))
			g.aim(x*speed, y*speed, now)
		}
		return g.next(here, now)
	}
}
