package plan

import "github.com/manetbed/manetbed/internal/units"

// PathLoss is the law by which the mean signal falls with distance.
type PathLoss int

// The laws of path loss.
const (
	FreeSpace PathLoss = iota
	TwoRay
	LogDistance
	Disc
)

// DiscSignal is the one strength of a signal within a disc.
const DiscSignal units.DBm = -50

// Propagation says how a signal weakens. Its zero value is free space with a sharp edge.
type Propagation struct {
	PathLoss      PathLoss
	AntennaHeight units.Metres // of TwoRay
	Exponent      float64      // of LogDistance
	Reference     units.Metres // of LogDistance: free space holds up to here

	Shadowing     units.Decibels // the standard deviation; 0 is none
	Decorrelation units.Metres   // the move of one end that leaves shadowing a correlation of 1/e
	Walls         []Wall

	Fading   float64        // Nakagami's m, of which 1 is Rayleigh fading; 0 is none
	SoftEdge units.Decibels // how far above the sensitivity loss begins; 0 is a sharp edge
}

// Wall is a straight obstacle of any height and no thickness.
type Wall struct {
	From, To    units.Point
	Attenuation units.Decibels
}

// VariesByFrame reports whether frames on one link differ in signal, or are lost for a weak one.
func (p Propagation) VariesByFrame() bool { return p.Fading > 0 || p.SoftEdge > 0 }
