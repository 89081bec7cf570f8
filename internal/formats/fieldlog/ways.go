package fieldlog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// NoHeight is the Z of a point that has none.
var NoHeight = units.Metres(math.NaN())

func hasHeight(fix track.Fix) bool { return !math.IsNaN(float64(fix.Position.Z)) }

// IsElevation is false for what receivers write when they know none, such as -999, -99999 and 65535.
func IsElevation(metres float64) bool { return metres >= -500 && metres <= 60_000 }

// Place gives each node the way with its number, in the order of time and with zero taken from each time.
// It changes the ways.
func Place(c *formats.Contents, ways [][]track.Fix, zero time.Duration) {
	var flat []int
	var sum units.Metres
	var count int
	for number, way := range ways {
		slices.SortStableFunc(way, func(a, b track.Fix) int { return cmp.Compare(a.At, b.At) })
		if !fillHeights(way) {
			flat = append(flat, number)
			continue
		}
		for _, fix := range way {
			sum, count = sum+fix.Position.Z, count+1
		}
	}
	// At sea level, a node without heights could be out of range of one that stands beside it.
	usual := units.Metres(math.Round(float64(sum) / float64(max(count, 1))))
	if len(flat) > 0 && count > 0 {
		c.Doubts = append(c.Doubts, fmt.Sprintf("%d node(s) have no height, the first being %.40q, and are put at the others' mean of %s",
			len(flat), c.Nodes[flat[0]].ID, usual))
	}
	for number, way := range ways {
		for _, fix := range way {
			if fix.At -= zero; !hasHeight(fix) {
				fix.Position.Z = usual
			}
			c.Nodes[number].Path.Append(fix)
			c.End = max(c.End, fix.At)
		}
	}
}

// fillHeights takes missing heights from the points around them. It is false if no point has one.
func fillHeights(way []track.Fix) bool {
	known := slices.IndexFunc(way, hasHeight)
	if known < 0 {
		return false
	}
	before, gap := way[known], 0
	for i, after := range way {
		if !hasHeight(after) {
			continue
		}
		for ; gap < i; gap++ {
			share := float64(way[gap].At-before.At) / float64(max(after.At-before.At, 1))
			way[gap].Position.Z = track.Between(before.Position, after.Position, share).Z
		}
		before, gap = after, i+1
	}
	for ; gap < len(way); gap++ {
		way[gap].Position.Z = before.Position.Z
	}
	return true
}
