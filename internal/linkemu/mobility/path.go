package mobility

import (
	"time"

	"github.com/manetbed/manetbed/internal/track"
)

// path goes straight from fix to fix.
type path struct{ track.Path }

// leg leaves out the last fixes while they go nowhere, so that the final rest is known as such.
func (p *path) leg(now time.Duration) Leg {
	first, still := p.First(), p.StillFrom()
	switch {
	case still == first.At && first.Position == p.Last().Position:
		return rest(first.Position, 0, Forever)
	case now < first.At:
		return rest(first.Position, 0, first.At)
	case now >= still:
		return rest(p.Last().Position, still, Forever)
	}
	before, after := p.Around(now)
	return Leg{Start: before.At, End: after.At, From: before.Position, To: after.Position}
}
