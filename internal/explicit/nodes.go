// Package explicit writes the parts of a plan out as those of a scenario, with nothing left to a file or a draw.
package explicit

import (
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// Entries finds the entry of a node by its name, also within a group.
func Entries(entries []topologies.Node) map[string]topologies.Node {
	named := map[string]topologies.Node{}
	for _, entry := range entries {
		if entry.Count == 0 {
			named[entry.Name] = entry
		}
		for i := range entry.Count {
			named[entry.Name+strconv.Itoa(entry.First+i)] = entry
		}
	}
	return named
}

// Radio gives the keys in which a radio differs from the one below it, or all if there is none.
func Radio(r plan.Radio, below *plan.Radio, geometric bool) (out topologies.Radio) {
	if below == nil {
		out = topologies.Radio{Sensitivity: &r.Sensitivity, Gain: &r.Gain, Frequency: &r.Frequency, Quality: qualityOf(r.Quality, nil)}
	} else {
		out = topologies.Radio{
			Sensitivity: unless(r.Sensitivity, &below.Sensitivity), Gain: unless(r.Gain, &below.Gain),
			Frequency: unless(r.Frequency, &below.Frequency), Quality: qualityOf(r.Quality, &below.Quality),
		}
	}
	switch {
	case !geometric:
		out.Gain, out.Frequency = nil, nil
	case below != nil && r.Range == below.Range && r.TxPower == below.TxPower:
	case r.Range > 0:
		out.Range = &r.Range
	default:
		out.TxPower = &r.TxPower
	}
	return out
}

func qualityOf(q plan.Quality, below *plan.Quality) topologies.Quality {
	if below == nil {
		return topologies.Quality{Loss: &q.Loss, Delay: &q.Delay, Jitter: &q.Jitter, Rate: &q.Rate, Queue: &q.Queue}
	}
	return topologies.Quality{
		Loss: unless(q.Loss, &below.Loss), Delay: unless(q.Delay, &below.Delay), Jitter: unless(q.Jitter, &below.Jitter),
		Rate: unless(q.Rate, &below.Rate), Queue: unless(q.Queue, &below.Queue),
	}
}

// unless returns a value, or nil if it is the one that is inherited.
func unless[T comparable](value T, inherited *T) *T {
	if inherited != nil && value == *inherited {
		return nil
	}
	return &value
}

// Path is a node's way by its mobility, from time zero until a time.
func Path(p *plan.Plan, number int, until time.Duration) (path []plan.Fix) {
	track := mobility.New(p, number)
	for now := time.Duration(0); now <= until; {
		leg := track.Leg(now)
		path = append(path, plan.Fix{At: now, Position: leg.At(now)})
		if leg.End > until {
			return append(path, plan.Fix{At: until, Position: leg.At(until)})
		}
		path, now = append(path, plan.Fix{At: leg.End, Position: leg.To}), leg.End
	}
	return path
}

// Walking gives a node the position and the waypoints of a path that starts at time zero.
func Walking(n topologies.Node, path []plan.Fix) topologies.Node {
	for i, fix := range path {
		if i == 0 {
			n.Position = &fix.Position
		} else {
			n.Mobility.Waypoints = append(n.Mobility.Waypoints, topologies.Waypoint{At: &fix.At, To: &fix.Position})
		}
	}
	return n
}
