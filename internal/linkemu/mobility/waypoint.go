package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// beginWaypoint walks to a drawn point at a drawn speed, pauses, and starts again.
func beginWaypoint(c *course) (Leg, stepper) {
	var first Leg
	var walking bool
	if c.SteadyState {
		first, walking = c.steadyLeg()
	} else {
		first = rest(c.start(), 0, 0)
	}
	return first, c.withPauses(walking, func(here units.Point, now time.Duration) Leg {
		return walk(here, c.drawPoint(), c.drawSpeed(), now)
	})
}

// steadyLeg draws what is left of the leg that a node is on at a random moment of an endless run. Such
// a moment falls into each walk or pause with a chance in proportion to the time that it takes.
func (c *course) steadyLeg() (leg Leg, walking bool) {
	slow, fast := float64(c.Speed.Min), float64(c.Speed.Max)
	logRatio, meanPace := math.Log1p((fast-slow)/slow), 1/slow
	if fast > slow {
		meanPace = logRatio / (fast - slow)
	}
	short, long := c.Pause.Min.Seconds(), c.Pause.Max.Seconds()
	meanPause, meanWalk := (short+long)/2, meanDistance(float64(c.area[0]), float64(c.area[1]))*meanPace

	if c.stream.Float64()*(meanPause+meanWalk) >= meanWalk {
		whole := math.Sqrt(short*short + c.stream.Float64()*(long*long-short*short))
		return rest(c.drawPoint(), 0, time.Duration(whole*c.stream.Float64()*float64(time.Second))), false
	}
	diagonal := norm(float64(c.area[0]), float64(c.area[1]))
	for {
		if from, to := c.drawPoint(), c.drawPoint(); c.stream.Float64()*diagonal <= distance(from, to) {
			speed := slow * math.Exp(c.stream.Float64()*logRatio) // its density is in proportion to 1/speed
			return walk(track.Between(from, to, c.stream.Float64()), to, units.Speed(speed), 0), true
		}
	}
}

// meanDistance is between two uniform points of a rectangle, in a form that stays exact for a thin one.
func meanDistance(a, b float64) float64 {
	if min(a, b) <= 1e-12*max(a, b) {
		return max(a, b) / 3
	}
	d := math.Hypot(a, b)
	return (3*d - a*a/(a+d) - b*b/(b+d) + 2.5*(b*b/a*math.Asinh(a/b)+a*a/b*math.Asinh(b/a))) / 15
}
