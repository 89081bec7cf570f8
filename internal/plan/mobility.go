package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// Model names a way of moving.
type Model string

// The mobility models.
const (
	Static          Model = "static"
	Path            Model = "path" // waypoints and traces alike
	RandomWaypoint  Model = "random-waypoint"
	RandomWalk      Model = "random-walk"
	RandomDirection Model = "random-direction"
	GaussMarkov     Model = "gauss-markov"
	Manhattan       Model = "manhattan"
	Group           Model = "group" // around a reference point that moves by RandomWaypoint
)

// Mobility says how one node moves.
type Mobility struct {
	Model Model
	Start *units.Point // nil: drawn uniformly from the area; unused by Path

	Speed       Span[units.Speed]   // drawn for each walk; GaussMarkov draws its mean once
	Pause       Span[time.Duration] // drawn after each walk
	Interval    Span[time.Duration] // RandomWalk, GaussMarkov, Group: from one draw to the next; above 0
	SteadyState bool                // RandomWaypoint, Group: Start is nil, and Speed.Min above 0

	Alpha              float64     // GaussMarkov: the correlation from one interval to the next
	SpeedDeviation     units.Speed // GaussMarkov
	DirectionDeviation float64     // GaussMarkov, in radians

	Blocks [2]int      // Manhattan: along x and y
	Turn   units.Ratio // Manhattan: left and right together

	Group  string       // Group: its members have the same Speed, Pause, SteadyState and Radius
	Radius units.Metres // Group: at most half the area's shorter side

	Path track.Path // has at least one fix
}

// Fix is where a node is at one time.
type Fix = track.Fix

// Span is a closed range to draw from uniformly. Min equals Max for a fixed value.
type Span[T ~float64 | ~int64] struct{ Min, Max T }

// At turns a number in [0, 1) into a value. It counts down from the top, so a span of speeds that
// starts at 0 never yields 0.
func (s Span[T]) At(share float64) T { return s.Max - T(share*float64(s.Max-s.Min)) }
