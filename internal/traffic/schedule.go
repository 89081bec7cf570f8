// Package traffic says when a flow's packets are due. That depends on the plan and its seed alone, so
// it is the same on either clock and under any protocol.
package traffic

import (
	"time"

	"github.com/manetbed/manetbed/internal/plan"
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

// Schedule yields one flow's steps in the order of time.
type Schedule struct {
	flow  plan.Flow
	taken int
	ended bool
}

// New starts the schedule of one of the plan's flows.
func New(p *plan.Plan, flow int) *Schedule { return &Schedule{flow: p.Flows[flow]} }

// Next returns the next step, if there is one.
func (s *Schedule) Next() (Step, bool) {
	seq := s.taken - 1
	s.taken++
	switch due := s.flow.Start + time.Duration(seq)*s.flow.Interval; {
	case seq < 0:
		return Step{At: s.flow.Start, Kind: On}, true
	case due < s.flow.Stop:
		return Step{At: due, Kind: Packet, Seq: seq}, true
	case s.ended:
		return Step{}, false
	}
	s.ended = true
	return Step{At: s.flow.Stop, Kind: Off}, true
}
