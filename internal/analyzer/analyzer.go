// Package analyzer turns a run's evidence into its results: delivery, loops, flow cuts with their
// causes, control traffic, and the verdict. It reads the evidence once, in time order, and forgets
// each packet soon after it was last seen. docs/results.md has the definitions.
package analyzer

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// Analyzer takes one run's evidence, merged by time. Records may be up to 2 s out of order, save
// that frames must be in order among themselves, and so must events. It is not safe for concurrent
// use.
type Analyzer struct {
	plan     *plan.Plan
	now      time.Duration // the latest stamp
	nextTick time.Duration

	control *controlCounter
	tracker *tracker
	tables  *tables
	loops   *loopLog
	flows   *flowSet
	tracer  *tracer
	routing *convergence

	notes     notes
	routeGaps int
	// controlUntil is the run's end. How long it then waits for its last packets must not count as overhead.
	controlUntil time.Duration
	faults       []analysis.Fault
}

// New starts the analysis of a run of p.
func New(p *plan.Plan, decoders []Decoder) *Analyzer {
	limits := horizonsOf(p)
	loops := newLoopLog()
	routes := newTables(len(p.Nodes), loops)
	a := &Analyzer{
		plan:         p,
		controlUntil: p.Duration,
		notes:        notes{},
		control:      newControlCounter(p, decoders),
		tracker:      newTracker(limits.hop, routes, loops),
		tables:       routes,
		loops:        loops,
		flows:        newFlowSet(p, limits, routes),
	}
	a.routing = newConvergence(p, routes, buildsTables(p, decoders))
	a.tracer = newTracer(routes, a.flows.links)
	loops.trace = a.tracer.trace
	return a
}

// Frame takes one sighting of a frame.
func (a *Analyzer) Frame(f evidence.Frame) {
	a.advance(f.At)
	a.takeReadings(f.At)
	a.flows.framesUntil = never
	if len(f.Data) < packet.EthernetLen || !a.isNode(f.Node) {
		return
	}
	target := address.MAC(f.Data)
	if f.Inbound && target != address.MACOf(f.Node) {
		return // a broadcast, or overheard
	}
	if a.plan.Capture == plan.CaptureHeaders {
		f.Data = f.Headers() // a live analysis sees what the file will hold
	}
	ip, isIP := packet.ParseEthernet(f.Data)
	counts := !f.Inbound && f.At <= a.controlUntil
	if !isIP {
		if counts {
			a.control.countNonIP(f)
		}
		return
	}
	if counts {
		a.control.count(f.Node, target, &ip)
	}
	// A source route is no part of the packet that it carries. Its protocol's own packets may go round.
	if target.IsGroup() || ip.Dst.IsMulticast() || isShimmed(&ip) && !ip.Unshim() {
		return
	}
	s := sighting{at: f.At, inbound: f.Inbound, from: f.Node, to: a.nodeOf(target)}
	if f.Inbound {
		s.from = a.nodeOf(address.MAC(f.Data[6:]))
	}
	if s.from != nobody {
		a.flows.see(s, &ip, a.tracker.follow(s, &ip))
	}
}

// Event takes a change in the lab.
func (a *Analyzer) Event(e evidence.Event) {
	a.advance(e.At)
	isLink := e.Kind == evidence.LinkUp || e.Kind == evidence.LinkDown
	if e.Kind != evidence.Scripted && !a.isNode(e.Node) || isLink && !a.isNode(e.Peer) {
		return
	}
	if a.flows.observer != nil {
		a.flows.observer.Event(e)
	}
	a.routing.before(e.At)
	a.routing.take(e)
	switch e.Kind {
	case evidence.LinkUp, evidence.LinkDown:
		a.flows.links.record(linkChange{e.At, link{e.Node, e.Peer}, e.Kind == evidence.LinkUp})
	case evidence.RouteSet, evidence.RouteRemoved:
		a.tables.change(e)
	case evidence.ProcessStart, evidence.ProcessStop, evidence.ProcessDeath:
		a.tracer.process(e)
	case evidence.InterfaceDown, evidence.InterfaceUp:
		a.flows.links.outages.record(e.Node, e.At, e.Kind == evidence.InterfaceUp)
	case evidence.AgentNote:
		a.notes[e.Text]++
	case evidence.RouteGap:
		a.routeGaps++
	}
}

// Traffic takes a record from one end of a flow.
func (a *Analyzer) Traffic(t evidence.Traffic) {
	a.advance(t.At)
	a.flows.record(t)
}

const (
	// nobody stands where a node's number would, for what is not a node.
	nobody = -1
	never  = time.Duration(math.MaxInt64)
	// tick is how often, in the run's time, old state is settled.
	tick = 100 * time.Millisecond
)

func (a *Analyzer) advance(now time.Duration) {
	if now <= a.now {
		return
	}
	a.now = now
	a.tables.findLoops(now)
	if now >= a.nextTick {
		a.nextTick = now + tick
		a.tracker.forget(now)
		a.flows.settle(now)
	}
}

func (a *Analyzer) isNode(node int) bool { return node >= 0 && node < len(a.plan.Nodes) }

func (a *Analyzer) nodeOf(mac address.MAC) int {
	if node, ok := address.NodeOfMAC(mac); ok && a.isNode(node) {
		return node
	}
	return nobody
}

// Finish gives the results. The Analyzer cannot be used after it.
func (a *Analyzer) Finish(run evidence.Run) *analysis.Summary {
	return a.finish(run, a.flows.framesUntil > 0 || run.Clock == "virtual")
}

func (a *Analyzer) finish(run evidence.Run, hasFrames bool) *analysis.Summary {
	end := durationOf(run.Seconds)
	f := run.Fidelity
	s := &analysis.Summary{
		Format: evidence.Format, Scenario: a.plan.Name, Seed: a.plan.Seed, Nodes: len(a.plan.Nodes),
		Duration: seconds(end), Clock: run.Clock, Backend: run.Backend, Interrupted: run.Interrupted,
		Failures: []analysis.Failure{}, Timing: analysis.Timing(run.Timing),
		Fidelity: analysis.Fidelity{Frames: f.Frames, TestbedDrops: f.TestbedDrops, CaptureDrops: f.CaptureDrops, LateP99Ms: f.LateP99Ms, LateMaxMs: f.LateMaxMs, RouteGaps: a.routeGaps},
	}
	for _, failure := range run.Failures {
		s.Failures = append(s.Failures, analysis.Failure(failure))
	}
	a.flows.summarize(s, end, hasFrames)
	a.tables.findLoops(never)
	a.loops.summarize(s, a.plan.Names(), end, hasFrames)
	if hasFrames {
		s.Totals.LoopPackets = new(a.tracker.loopPackets)
		a.control.summarize(s)
	}
	a.routing.summarize(s, end)
	a.takeReadings(never)
	s.Expectations = a.evaluate(s, end)
	a.notes.summarize(s)
	s.Warnings = append(a.flows.links.outages.warnings(a.plan.Names()), run.Warnings...)
	doubtLosses(s)
	s.Invalid = append(faultsOf(s, run.Ended, a.flows.strays), a.faults...)
	s.Valid = len(s.Invalid) == 0
	s.Passed = s.ExitCode() == 0 && !s.Interrupted
	return s
}

// seconds divides once, so that a round time prints as one.
func seconds(t time.Duration) float64 { return float64(t) / float64(time.Second) }

func durationOf(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

func ratio(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(float64(part) / float64(whole))
}
