// Package traffic says when a flow's packets are due. That depends on the plan and its seed alone, so
// it is the same on either clock and under any protocol.
package traffic

import (
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
)

// Kind is what a flow does in a Step.
type Kind int

// A flow is switched on, has packets due, and is switched off, once or many times.
const (
	On Kind = iota
	Packet
	Off
)

// Step is one thing that a flow does.
type Step struct {
	At   time.Duration
	Kind Kind
	Seq  int // of a Packet, from 0
}

// Schedule yields one flow's steps in the order of time. A bulk flow has no Packet steps. A copy of
// a Schedule goes on independently.
type Schedule struct {
	flow          *plan.Flow
	periods, gaps rand.PCG

	on     bool
	turnAt time.Duration // the next On or Off
	seq    int
	// The wait for a packet stands still while the flow is off, so that short periods keep the rate.
	due time.Duration
}

// New starts the schedule of one of the plan's flows.
func New(p *plan.Plan, flow int) *Schedule {
	s := &Schedule{flow: &p.Flows[flow], turnAt: p.Flows[flow].Start}
	if s.flow.Draws != "" {
		seeds := seeded.Stream(p.Seed, "traffic", s.flow.Draws)
		s.periods.Seed(seeds.Uint64(), seeds.Uint64())
		s.gaps.Seed(seeds.Uint64(), seeds.Uint64())
	}
	if s.due = s.flow.Start; s.flow.Poisson {
		s.due += s.gap()
	}
	return s
}

// Next returns the next step, if there is one.
func (s *Schedule) Next() (Step, bool) {
	flow, at := s.flow, s.turnAt
	switch {
	case !s.on && at >= flow.Stop:
		return Step{}, false
	case !s.on:
		if s.on, s.turnAt = true, flow.Stop; flow.Pauses() {
			s.turnAt = min(at+Draw(flow.OnTime, rand.New(&s.periods)), flow.Stop)
		}
		return Step{At: at, Kind: On}, true
	case s.due < at && !flow.Bulk:
		step := Step{At: s.due, Kind: Packet, Seq: s.seq}
		s.seq, s.due = s.seq+1, s.due+s.gap()
		return step, true
	}
	if s.on = false; flow.Pauses() {
		pause := Draw(flow.OffTime, rand.New(&s.periods))
		s.turnAt, s.due = at+pause, s.due+pause
	}
	return Step{At: at, Kind: Off}, true
}

func (s *Schedule) gap() time.Duration {
	if !s.flow.Poisson {
		return s.flow.Interval
	}
	return Draw(plan.Period{Mean: s.flow.Interval}, rand.New(&s.gaps))
}

// Draw gives one length of a period. It is never 0, so that time always moves on.
func Draw(p plan.Period, random *rand.Rand) time.Duration {
	const mostMeans = 100 // keeps a sum of times from overflowing, and is passed once in 1e43 draws
	switch {
	case p.Mean > 0:
		return max(time.Duration(min(random.ExpFloat64(), mostMeans)*float64(p.Mean)), 1)
	case p.Min < p.Max:
		return max(p.Min+time.Duration(random.Int64N(int64(p.Max-p.Min)+1)), 1)
	}
	return max(p.Min, 1)
}
