// Package mobility says where a node is, as a pure function of the plan, its seed and the time.
// Every model is a sequence of straight legs.
package mobility

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// Forever is the End of a node's last leg, which is always a rest.
const Forever = time.Duration(math.MaxInt64)

// Leg is a straight walk at constant speed, or a rest. It holds from Start until just before End.
// The next leg begins at To, unless the node jumps.
type Leg struct {
	Start, End time.Duration
	From, To   units.Point
}

// At returns the position at a time within the leg.
func (l *Leg) At(now time.Duration) units.Point {
	if l.From == l.To {
		return l.From
	}
	return track.Between(l.From, l.To, float64(now-l.Start)/float64(l.End-l.Start))
}

func rest(at units.Point, start, end time.Duration) Leg {
	return Leg{Start: start, End: end, From: at, To: at}
}

// model finds the leg that holds at a time from zero up to, but without, Forever.
type model interface {
	leg(now time.Duration) Leg
}

// Track is the movement of one node. It may be asked about times in any order, and is quickest when
// they rise. Times before zero count as zero.
type Track struct {
	model   model
	current Leg
}

// New returns the track of one of the plan's nodes.
func New(p *plan.Plan, node int) *Track {
	m := &p.Nodes[node].Mobility
	own := course{Mobility: m, area: p.Area, seed: p.Seed, concern: "mobility", subject: p.Nodes[node].Name}
	switch m.Model {
	case plan.Path:
		return &Track{model: &path{m.Path}}
	case plan.RandomWaypoint:
		return &Track{model: &replay{course: own, begin: beginWaypoint}}
	case plan.RandomWalk:
		return &Track{model: &replay{course: own, begin: beginWalk}}
	case plan.RandomDirection:
		return &Track{model: &replay{course: own, begin: beginDirection}}
	case plan.GaussMarkov:
		return &Track{model: &replay{course: own, begin: beginGaussMarkov}}
	case plan.Manhattan:
		return &Track{model: &replay{course: own, begin: beginManhattan}}
	case plan.Group:
		return &Track{model: newMember(own)}
	default:
		return &Track{model: &path{track.Of(track.Fix{Position: own.open().start()})}}
	}
}

// At returns the node's position.
func (t *Track) At(now time.Duration) units.Point {
	leg := t.Leg(now)
	return leg.At(max(now, 0))
}

// Leg returns the leg that the node is on.
func (t *Track) Leg(now time.Duration) Leg {
	now = min(max(now, 0), Forever-1)
	if now < t.current.Start || now >= t.current.End {
		t.current = t.model.leg(now)
	}
	return t.current
}
