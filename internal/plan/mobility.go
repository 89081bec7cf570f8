package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// Model names a way of moving.
type Model string

// The mobility models.
const (
	Static         Model = "static"
	Path           Model = "path" // waypoints and traces alike
	RandomWaypoint Model = "random-waypoint"
)

// Mobility says how one node moves.
type Mobility struct {
	Model Model
	Start *units.Point // nil: drawn uniformly from the area; unused by Path

	Speed Span[units.Speed]   // RandomWaypoint: drawn for each leg
	Pause Span[time.Duration] // RandomWaypoint: drawn after each leg

	// Path has at least one fix, and times that never fall; they may be negative. The node goes
	// straight from fix to fix, and rests before the first and after the last. Two fixes at one
	// time are a jump, and at that time the later one holds.
	Path []Fix
}

// Fix is where a node is at one time.
type Fix struct {
	At       time.Duration
	Position units.Point
}

// Span is a closed range to draw from uniformly. Min equals Max for a fixed value.
type Span[T ~float64 | ~int64] struct{ Min, Max T }
