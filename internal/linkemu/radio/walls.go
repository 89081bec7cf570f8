package radio

import (
	"math"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// Walls weaken the paths that cross them, as seen from above.
type Walls []segment

type segment struct {
	from, to    units.Point
	low, high   units.Point // the corners of the box around it
	attenuation units.Decibels
}

func newSegment(from, to units.Point) segment {
	return segment{
		from: from, to: to,
		low:  units.Point{X: min(from.X, to.X), Y: min(from.Y, to.Y)},
		high: units.Point{X: max(from.X, to.X), Y: max(from.Y, to.Y)},
	}
}

// NewWalls returns the walls of a plan.
func NewWalls(p *plan.Plan) Walls {
	walls := make(Walls, len(p.Propagation.Walls))
	for i, wall := range p.Propagation.Walls {
		walls[i] = newSegment(wall.From, wall.To)
		walls[i].attenuation = wall.Attenuation
	}
	return walls
}

// Attenuation sums the walls between two points, the same in both directions. A point on a wall is
// on neither side of it. A path through the joint of two walls that it passes between crosses one.
func (w Walls) Attenuation(a, b units.Point) (sum units.Decibels) {
	if b.X < a.X || b.X == a.X && b.Y < a.Y {
		a, b = b, a
	}
	path := newSegment(a, b)
	for i := range w {
		wall := &w[i]
		if !wall.apart(&path, 0) && wall.side(a)*wall.side(b) < 0 && (path.side(wall.from) > 0) != (path.side(wall.to) > 0) {
			sum += wall.attenuation
		}
	}
	return sum
}

// Clearance is how far, up to limit, two points may each move with no change in Attenuation. For a
// change, a point must meet a wall, or the path the end of one.
func (w Walls) Clearance(a, b units.Point, limit units.Metres) units.Metres {
	path := newSegment(a, b)
	for i := range w {
		if wall := &w[i]; !wall.apart(&path, limit) {
			nearest := min(wall.squareTo(a), wall.squareTo(b), path.squareTo(wall.from), path.squareTo(wall.to))
			limit = min(limit, units.Metres(math.Sqrt(nearest)))
		}
	}
	return limit
}

// apart reports whether more than a gap lies between two segments' boxes.
func (s *segment) apart(other *segment, gap units.Metres) bool {
	return s.low.X-other.high.X > gap || other.low.X-s.high.X > gap ||
		s.low.Y-other.high.Y > gap || other.low.Y-s.high.Y > gap
}

// side is positive to the left of the segment's line, and 0 on it.
func (s *segment) side(p units.Point) float64 {
	return float64((s.to.X-s.from.X)*(p.Y-s.from.Y)) - float64((s.to.Y-s.from.Y)*(p.X-s.from.X))
}

// squareTo is the square of the distance to a point.
func (s *segment) squareTo(p units.Point) float64 {
	x, y, px, py := s.to.X-s.from.X, s.to.Y-s.from.Y, p.X-s.from.X, p.Y-s.from.Y
	if length2 := x*x + y*y; length2 > 0 {
		share := min(max((px*x+py*y)/length2, 0), 1)
		px, py = px-share*x, py-share*y
	}
	return float64(px*px + py*py)
}
