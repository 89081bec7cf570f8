package loader

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/geo"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/topologies"
)

// A fitting takes a file's times and places to the run's.
type fitting struct {
	topologies.Source
	offset     time.Duration   // is added to a time first: it puts several files, or nodes, on one clock
	projection *geo.Projection // nil for a file in metres
}

// projectionOf is around the source's origin, or else around a corner. It is nil for a file in metres.
func projectionOf(s topologies.Source, file *imported, corner geo.Corner) *geo.Projection {
	switch {
	case !file.Degrees:
		return nil
	case len(s.Origin) == 2:
		return new(geo.Around(s.Origin[0], s.Origin[1]))
	}
	return new(geo.Around(corner.Latitude, corner.Longitude))
}

// stretchCorner takes a file's degrees in.
func stretchCorner(corner *geo.Corner, file *imported) {
	for i := 0; file.Degrees && i < len(file.Nodes); i++ {
		for fix := range file.Nodes[i].Path.All() {
			corner.Add(float64(fix.Position.Y), float64(fix.Position.X))
		}
	}
}

// window is in the file's own time.
func (f fitting) window() (from, until time.Duration) {
	if f.Window == nil {
		return math.MinInt64, formats.Forever
	}
	return f.Window.Min - f.offset, f.Window.Max - f.offset
}

// time holds a time within the window, whose start becomes zero; then it scales and shifts it.
func (f fitting) time(at time.Duration) time.Duration {
	const longest = float64(formats.MaxSeconds * time.Second)
	if from, until := f.window(); f.Window != nil {
		at = min(max(at, from), until) - from
	} else {
		at += f.offset
	}
	if scale := valueOr(f.TimeScale, 1); scale != 1 {
		at = time.Duration(min(max(math.Round(float64(at)*scale), -longest), longest))
	}
	return at + valueOr(f.Shift, 0)
}

func (f fitting) place(p topologies.Point) topologies.Point {
	if f.projection != nil {
		east, north := f.projection.Metres(float64(p.Y), float64(p.X))
		p.X, p.Y = topologies.Metres(east), topologies.Metres(north)
	}
	scale := topologies.Metres(valueOr(f.Scale, 1))
	return topologies.Point{X: p.X * scale, Y: p.Y * scale, Z: p.Z * scale}
}

// path shares the memory of a path that it does not change.
func (f fitting) path(given track.Path) (fitted track.Path) {
	if f.offset == 0 && f.projection == nil && f.Window == nil && f.TimeScale == nil && f.Shift == nil && f.Scale == nil {
		return given
	}
	add := func(at time.Duration, p topologies.Point) {
		fitted.Append(track.Fix{At: f.time(at), Position: f.place(p)})
	}
	from, until := f.window()
	if f.Window != nil {
		add(from, given.At(from))
	}
	for fix := range given.All() {
		if fix.At > until {
			add(until, given.At(until))
			break
		}
		if fix.At > from {
			add(fix.At, fix.Position)
		}
	}
	return fitted
}

// stays returns those parts of a node's stays that fall into the run. One that outlasts the window never ends.
func (f fitting) stays(given []formats.Stay) (fitted []formats.Stay) {
	from, until := f.window()
	for _, stay := range given {
		part := formats.Stay{From: max(f.time(stay.From), 0), Until: formats.Forever}
		if stay.Until < until {
			part.Until = f.time(stay.Until)
		}
		if stay.Until > from && stay.From < until && part.From < part.Until {
			fitted = append(fitted, part)
		}
	}
	return fitted
}

// lastsUntil notes how long a file has something to tell, for the default duration.
func (r *resolver) lastsUntil(f fitting, end time.Duration) {
	if f.Window != nil {
		_, end = f.window()
	} else {
		r.importsEnd = max(r.importsEnd, defaultDuration)
	}
	r.importsEnd = max(r.importsEnd, f.time(end))
}
