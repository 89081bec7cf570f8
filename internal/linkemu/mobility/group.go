package mobility

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// A member roams the disc around its group's reference point. Each member works that point out for
// itself, from the group's stream, so tracks share nothing.
type member struct {
	course
	// The reference point keeps a radius from the edges, and is counted from there.
	reference, offset replay
}

func newMember(own course) *member {
	shared := own
	shared.concern, shared.subject = "mobility-group", own.Group
	shared.area = [2]units.Metres{own.area[0] - 2*own.Radius, own.area[1] - 2*own.Radius}
	return &member{own, replay{course: shared, begin: beginWaypoint}, replay{course: own, begin: beginOffset}}
}

// beginOffset goes from one uniform point of the disc to the next, in an interval each.
func beginOffset(c *course) (Leg, stepper) {
	draw := func() units.Point {
		x, y := c.drawInDisc()
		return units.Point{X: c.Radius * units.Metres(1+x), Y: c.Radius * units.Metres(1+y)}
	}
	return rest(draw(), 0, 0), func(here units.Point, now time.Duration) Leg {
		return Leg{Start: now, End: now + min(c.drawInterval(), horizon-now), From: here, To: draw()}
	}
}

// leg lasts while both movements are straight, since then their sum is.
func (m *member) leg(now time.Duration) Leg {
	reference, offset := m.reference.leg(now), m.offset.leg(now)
	sum := func(at time.Duration) units.Point {
		a, b := reference.upTo(at), offset.upTo(at)
		return m.inside(units.Point{X: a.X + b.X, Y: a.Y + b.Y})
	}
	start, end := max(reference.Start, offset.Start), min(reference.End, offset.End)
	return Leg{Start: start, End: end, From: sum(start), To: sum(end)}
}

// upTo is At, and at the leg's end exactly where the next begins.
func (l *Leg) upTo(now time.Duration) units.Point {
	if now == l.End {
		return l.To
	}
	return l.At(now)
}
