package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const (
	// shortestWalk keeps time moving in an area of no size.
	shortestWalk = time.Millisecond
	// horizon, 146 years, is where movement ends, so that the slowest walk cannot overflow a time.
	horizon = Forever / 2
)

// randomWaypoint walks to a drawn point at a drawn speed, pauses, and starts again. It keeps only
// its latest leg, and finds an earlier one by replaying its stream.
type randomWaypoint struct {
	plan    *plan.Plan
	node    int
	stream  draws
	latest  Leg
	walking bool
}

func (w *randomWaypoint) leg(now time.Duration) Leg {
	if w.stream == nil || now < w.latest.Start {
		start, stream := begin(w.plan, w.node)
		w.stream, w.latest, w.walking = stream, rest(start, 0, 0), false
	}
	for now >= w.latest.End {
		w.latest, w.walking = w.next(), !w.walking
	}
	return w.latest
}

func (w *randomWaypoint) next() Leg {
	settings := &w.plan.Nodes[w.node].Mobility
	here, now := w.latest.To, w.latest.End
	if now >= horizon || settings.Speed.Max <= 0 {
		return rest(here, now, Forever)
	}
	left := horizon - now
	if w.walking {
		return rest(here, now, now+min(drawFrom(w.stream, settings.Pause), left))
	}
	goal := drawPoint(w.stream, w.plan.Area)
	goal.Z = here.Z
	dx, dy := float64(goal.X-here.X), float64(goal.Y-here.Y)
	length := math.Sqrt(float64(dx*dx) + float64(dy*dy))
	takes := length / float64(drawFrom(w.stream, settings.Speed)) * float64(time.Second)
	if takes >= float64(left) {
		return Leg{Start: now, End: horizon, From: here, To: between(here, goal, float64(left)/takes)}
	}
	return Leg{Start: now, End: now + max(time.Duration(takes), shortestWalk), From: here, To: goal}
}
