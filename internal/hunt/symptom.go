package hunt

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	// leastPackets keeps a share or a percentile from resting on a handful of packets.
	leastPackets = 10
	// longestStartUp is how long routes that are not yet right count as still forming.
	longestStartUp = 30 * time.Second

	causeStartUp     = "start-up"
	causeBriefOutage = "brief-outage"
)

// A trial is one valid run of a specimen.
type trial struct {
	specimen *specimen
	plan     *plan.Plan
	summary  *analysis.Summary // its expectations are the specimen's, and then those of probes
}

// probes are expectations that always hold. They count the packets in the scope of the real one.
func probes(e *expectation) []string {
	if e == nil || e.Key == plan.Reaches {
		return nil
	}
	return []string{"sent >= 0" + e.scope(), "delivered >= 0" + e.scope(), "best_delivery >= 0" + e.scope()}
}

func (t *trial) packets() (sent, delivered, hadPath float64) {
	read := func(i int) float64 {
		if i >= len(t.summary.Expectations) || t.summary.Expectations[i].Measured == nil {
			return 0
		}
		return *t.summary.Expectations[i].Measured
	}
	return read(1), read(2), read(1) * read(3)
}

// A symptom is how a run failed.
type symptom struct {
	measured *float64
	side     int // +1 if the measurement is too high, and -1 if too low
	sent     float64
	cause    string
	// byTheWay is the share of the losses that a start-up or a partition took, beside the cause.
	// Shrinking brings both about, and either is enough to fail most expectations.
	byTheWay float64
	ofLosses bool
	broken   bool // a process died, or a command failed
	scene
}

// A scene is where and when a failure showed, as far as the evidence tells.
type scene struct {
	from, until time.Duration
	flow        ends     // either end may be unknown
	nodes       []string // that took part
	detail      string
}

// diagnose returns nil if the run did not fail.
func (t *trial) diagnose() *symptom {
	e := t.specimen.expect
	if e == nil {
		return t.brokenProcess()
	}
	outcome := t.summary.Expectations[0]
	if outcome.Passed {
		return nil
	}
	s := &symptom{measured: outcome.Measured, broken: len(t.summary.Failures) > 0, scene: scene{until: t.plan.Duration, flow: e.flow}}
	if s.sent, _, _ = t.packets(); s.measured != nil {
		s.side = cmp.Or(map[byte]int{'<': +1, '>': -1}[e.Op[0]], cmp.Compare(*s.measured, e.Value))
	}
	if e.Window != nil {
		s.from, s.until = e.Window.From, min(e.Window.Until, s.until)
	}
	switch e.Key {
	case "loop_packets", "table_loops":
		t.blameLoops(s)
	case "delivery", "delivered", "flow_cuts", "flow_cut_seconds":
		t.blameLosses(s)
	case "convergence":
		t.blameConvergence(s)
	case plan.Reaches:
		s.cause = t.circumstances(s.from, treeAt(t.plan, s.from, e.flow.from).reaches(e.flow.to))
	}
	return s
}

// isTrivial says that any smaller case would fail too, for lack of what is to be measured.
func (s *symptom) isTrivial(e *expectation) bool {
	switch {
	case e == nil || e.Key == plan.Reaches:
		return false
	case s.measured == nil:
		return e.Key != "convergence" || s.cause == ""
	case e.Key == "delivered":
		return s.side < 0 && s.sent < e.Value
	}
	return s.side <= 0 && *s.measured == 0 && plan.Totals[e.Key] != plan.Share
}

// resembles says whether a smaller case fails in the way that the first did, and for a real reason.
func (s *symptom) resembles(first *symptom, e *expectation) bool {
	switch {
	case s == nil || s.cause != first.cause || s.broken && !first.broken:
		return false
	case e == nil || e.Key == plan.Reaches:
		return true
	case s.isTrivial(e) != first.isTrivial(e) || s.side != first.side || (s.measured == nil) != (first.measured == nil):
		return false
	case !plan.OfNoFlow[e.Key] && s.sent < min(first.sent, leastPackets):
		return false
	case s.side < 0 && e.Key != "delivered" && plan.Totals[e.Key] != plan.Share:
		return *s.measured >= *first.measured // having less of everything must not be what makes it too low
	}
	return true
}

// margin is how clearly the expectation fails.
func (s *symptom) margin(e *expectation) float64 {
	if e == nil || s.measured == nil {
		return 0
	}
	return math.Abs(*s.measured - e.Value)
}

// startUp is when the routes were first right.
func (t *trial) startUp() time.Duration {
	phases := t.summary.Convergence
	switch {
	case len(phases) == 0:
		return 0
	case phases[0].Seconds == nil:
		return longestStartUp
	}
	return min(fromSeconds(*phases[0].Seconds), longestStartUp)
}

func (t *trial) circumstances(at time.Duration, connected bool) string {
	switch {
	case !connected:
		return string(analysis.CausePartition)
	case at < t.startUp():
		return causeStartUp
	}
	return ""
}

func (t *trial) brokenProcess() *symptom {
	if len(t.summary.Failures) == 0 {
		return nil
	}
	f := t.summary.Failures[0]
	at := fromSeconds(f.Time)
	s := &symptom{broken: true, cause: f.Message, scene: scene{from: at, until: at, nodes: []string{f.Node}, detail: f.Node + ": " + f.Message}}
	// A command such as ping also fails, and for another reason, where nobody can be reached yet.
	for _, e := range t.specimen.events {
		if e.Exec == "" || e.Node != f.Node || *e.At > at {
			continue
		}
		reached := treeAt(t.plan, *e.At, e.Node)
		connected := !slices.ContainsFunc(t.specimen.nodes, func(n node) bool { return t.specimen.pinned[n.Name] && !reached.reaches(n.Name) })
		s.from, s.cause = *e.At, strings.TrimSuffix(f.Message+", "+t.circumstances(*e.At, connected), ", ")
	}
	return s
}
