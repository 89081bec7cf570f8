// Package sim runs a plan on a virtual clock, in one thread: the same link table, medium, protocols
// and analysis as a lab, with a small IP stack in place of each node's kernel. The results depend on
// the plan alone.
package sim

import (
	"context"
	"math"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/oracle"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/nodeagent"
)

const (
	never = time.Duration(math.MaxInt64)
	// stepsBetweenLooks is how often a run looks up from its work: a few times a millisecond at most.
	stepsBetweenLooks = 4096
)

// Config is what a run works with, beside its plan.
type Config struct {
	Agents []nodeagent.Definition[any]
	// All that follows may be nil.
	OnFrame  func(evidence.Frame)
	OnEvent  func(evidence.Event)
	Evidence *evidence.Writer
	Observer evidence.Observer
	Log      func(node int, line []byte)
	Progress func(at time.Duration, sent, arrived int64)
}

type sim struct {
	Config
	plan    *plan.Plan
	now     time.Duration
	table   *linkemu.Table
	oracle  *oracle.Oracle
	medium  air.Medium
	nodes   []node
	flows   flows
	timers  timers // the nodes' agents, then the flows
	record  recorder
	events  []plan.Event  // still to come
	tick    time.Duration // the next, or never
	receive func(air.Delivery)
	// What agents have delivered waits here, because an answer to it would call back into them.
	delivered []delivered

	frames int64
}

// Run runs a plan that Check accepts, to its end or until ctx is done.
func Run(ctx context.Context, p *plan.Plan, config Config) (*analysis.Summary, evidence.Run) {
	s := newSim(p, config)
	interrupted := !s.runUntil(ctx, p.Duration)
	ended := s.now
	s.flows.stop(s)
	s.events, s.tick = nil, never
	if !interrupted {
		s.drain(ctx)
	}
	run := evidence.Run{
		Format: evidence.Format, Clock: "virtual", Backend: "virtual", Ended: true, Interrupted: interrupted,
		Seconds: ended.Seconds(), Fidelity: evidence.Fidelity{Frames: s.frames},
	}
	return s.record.analyzer.Finish(run), run
}

func newSim(p *plan.Plan, config Config) *sim {
	s := &sim{Config: config, plan: p, table: linkemu.TableAt(p, 0), events: p.Events}
	s.oracle, s.medium = oracle.New(p, s.table), air.New(p, s.table)
	s.record = newRecorder(p, config)
	s.timers = newTimers(len(p.Nodes) + len(p.Flows))
	s.receive = func(d air.Delivery) { s.nodes[d.To].receive(&d) }
	s.nodes = make([]node, len(p.Nodes))
	var links []linkemu.Change
	for number := range s.nodes {
		s.nodes[number].init(s, number)
		for _, link := range s.table.From(number) {
			links = append(links, linkemu.Change{From: number, To: link.To, Kind: linkemu.Up})
		}
	}
	s.changed(links)
	for number := range s.nodes {
		if !p.Nodes[number].Absent {
			s.nodes[number].startAgent()
		}
	}
	s.flows.start(s)
	return s
}

// runUntil does all that is due up to a time, unless ctx ends first. At one time, links change
// first, then frames arrive, and then timers ring.
func (s *sim) runUntil(ctx context.Context, end time.Duration) bool {
	for step := 0; ; step++ {
		if step%stepsBetweenLooks == 0 {
			if s.Progress != nil {
				s.Progress(min(s.now, s.plan.Duration), s.flows.due, s.flows.arrived)
			}
			if ctx.Err() != nil {
				return false
			}
		}
		script := s.tick
		if len(s.events) > 0 {
			script = min(script, s.events[0].At)
		}
		frame, pending := s.medium.Next()
		if !pending {
			frame = never
		}
		owner, timer := s.timers.first()
		next := min(script, frame, timer)
		if next > end {
			s.now = end
			return true
		}
		switch s.now = max(s.now, next); next {
		case script:
			s.play()
		case frame:
			s.medium.Deliver(s.now, s.receive)
		default:
			s.ring(owner)
		}
		s.takeDelivered()
	}
}

func (s *sim) ring(owner int) {
	if flow := owner - len(s.nodes); flow >= 0 {
		s.flows.step(s, flow)
		return
	}
	s.timers.set(owner, never)
	s.nodes[owner].agent.wake()
}

// play moves the nodes at the ticks that a lab has, and carries out the events.
func (s *sim) play() {
	s.changed(s.table.Advance(s.now))
	for ; len(s.events) > 0 && s.events[0].At <= s.now; s.events = s.events[1:] {
		event := s.events[0]
		if !event.Replayed {
			s.record.event(s.now, evidence.Event{Kind: evidence.Scripted, Node: event.Node, Text: event.Text})
		}
		switch {
		case event.Action == plan.Start:
			s.nodes[event.Node].startAgent()
		case event.Action == plan.Stop:
			s.nodes[event.Node].stopAgent()
		case event.At > 0: // the first link table holds those of time zero
			s.changed(s.table.Apply(s.now, event))
		}
	}
	if s.tick = never; s.table.Moving() {
		s.tick = min(s.now.Truncate(linkemu.Tick)+linkemu.Tick, s.plan.Duration)
	}
}

func (s *sim) changed(changes []linkemu.Change) {
	for _, change := range changes {
		switch change.Kind {
		case linkemu.Up:
			s.record.event(s.now, evidence.Event{Kind: evidence.LinkUp, Node: change.From, Peer: change.To})
		case linkemu.Down:
			s.record.event(s.now, evidence.Event{Kind: evidence.LinkDown, Node: change.From, Peer: change.To})
		}
	}
	if len(changes) > 0 {
		s.oracle.Update(func(node, destination, nextHop int) { s.nodes[node].setOracleRoute(destination, nextHop) })
	}
}

// drain waits for the last packets by the rule of a lab.
func (s *sim) drain(ctx context.Context) {
	const poll, heldByNodes = 5 * time.Millisecond, time.Second
	patience := s.plan.Patience(s.plan.SlowestCrossing())
	var emptyAt time.Duration
	for f := &s.flows; f.arrived < f.due-f.refused; {
		if _, pending := s.medium.Next(); !pending {
			emptyAt = s.now
		}
		quiet := s.now - f.lastActivity
		if quiet > patience || quiet > heldByNodes && emptyAt > f.lastActivity || !s.runUntil(ctx, s.now+poll) {
			return
		}
	}
}
