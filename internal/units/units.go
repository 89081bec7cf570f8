// Package units gives each physical quantity its own type, so that a unit mistake does not compile.
package units

// Metres is a distance or a coordinate.
type Metres float64

// Speed is in metres a second.
type Speed float64

// DBm is a power, in decibels above one milliwatt.
type DBm float64

// Decibels is a gain or a loss.
type Decibels float64

// Hertz is a frequency.
type Hertz float64

// BitRate is in bits a second.
type BitRate float64

// Ratio is a share from 0 to 1.
type Ratio float64

// Point is a position.
type Point struct{ X, Y, Z Metres }
