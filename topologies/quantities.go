package topologies

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// The quantities of a scenario.
type (
	// Metres is a distance or a coordinate.
	Metres = units.Metres
	// Speed is in metres a second.
	Speed = units.Speed
	// DBm is a power, in decibels above one milliwatt.
	DBm = units.DBm
	// Decibels is a gain.
	Decibels = units.Decibels
	// Hertz is a frequency.
	Hertz = units.Hertz
	// BitRate is in bits a second. 0 is no limit.
	BitRate = units.BitRate
	// Ratio is a share from 0 to 1.
	Ratio = units.Ratio
	// Point is a position.
	Point = units.Point
)

// Span is a range to draw from, written 0..3m/s, or one value where Min equals Max.
type Span[T ~float64 | ~int64] struct{ Min, Max T }

// Period is a length of time that is drawn each time anew: evenly from Min to Max or, in their
// place, exponentially with a Mean. A file has it as 5s, 2s..8s or exponential 5s.
type Period struct{ Min, Max, Mean time.Duration }
