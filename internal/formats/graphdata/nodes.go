package graphdata

import (
	"cmp"
	"math"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

type places map[int]units.Point

// Describe takes a node's label and position. Coordinates that cannot be used are no fault.
func (g *Graph) Describe(node int, v Values) {
	g.Nodes[node].Label = cmp.Or(v.Take("label", "name", "hostname"), g.Nodes[node].Label)
	if latitude, longitude := v.Take("latitude", "lat"), v.Take("longitude", "lon", "lng", "long"); latitude+longitude != "" {
		// Maps write 0, 0 for a place that nobody has entered.
		if p, valid := point(longitude, latitude, ""); valid && OnEarth(float64(p.Y), float64(p.X)) && p != (units.Point{}) {
			g.degrees[node] = p
		} else {
			g.misplaced[node] = true
		}
	} else if x, y := v.Take("x"), v.Take("y"); x+y != "" {
		g.Place(node, x, y, v.Take("z"), 1)
	}
}

// OnEarth reports whether two numbers can be degrees.
func OnEarth(latitude, longitude float64) bool {
	return math.Abs(latitude) <= 90 && math.Abs(longitude) <= 180
}

// Place puts a node at coordinates in some unit. z may be empty.
func (g *Graph) Place(node int, x, y, z string, unit units.Metres) {
	p, valid := point(x, y, z)
	if p = (units.Point{X: p.X * unit, Y: p.Y * unit, Z: p.Z * unit}); valid && max(p.X, -p.X, p.Y, -p.Y, p.Z, -p.Z) <= formats.MaxValue {
		g.plain[node] = p
	} else {
		g.misplaced[node] = true
	}
}

func point(x, y, z string) (p units.Point, valid bool) {
	east, errX := units.ParseNumber(x)
	north, errY := units.ParseNumber(y)
	up, errZ := units.ParseNumber(cmp.Or(z, "0"))
	return units.Point{X: units.Metres(east), Y: units.Metres(north), Z: units.Metres(up)}, cmp.Or(errX, errY, errZ) == nil
}

// placeNodes prefers degrees, since one map cannot have both kinds.
func (g *Graph) placeNodes() {
	chosen := g.plain
	if g.Degrees = len(g.degrees) > 0; g.Degrees {
		if chosen = g.degrees; len(g.plain) > 0 {
			g.Skip("x and y of %d node(s), since others have degrees", len(g.plain))
		}
	}
	for node, position := range chosen {
		g.Nodes[node].Path = track.Of(track.Fix{Position: position})
		delete(g.misplaced, node)
	}
	if len(g.misplaced) > 0 {
		g.Skip("the incomplete or impossible coordinates of %d node(s)", len(g.misplaced))
	}
}
