package hunt

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// A specimen is a scenario in which nothing that can be written out is left to a draw, so that one
// part can go without changing the others. What its fields point to is replaced, never changed.
type specimen struct {
	shared   topologies.Scenario // the keys that hold for all nodes
	seed     int64
	duration time.Duration
	byGraph  bool
	nodes    []node
	links    []topologies.Link // one for each direction; by geometry, the wires
	flows    []topologies.Flow // each with a Start
	events   []topologies.Event
	expect   *expectation    // nil if the failure is that of a process
	pinned   map[string]bool // nodes that must stay, since a text names them
}

type node struct {
	topologies.Node
	path []plan.Fix // by geometry; it starts at time zero
}

// An edit changes a copy of a specimen.
type edit func(*specimen)

func (s *specimen) with(edits ...edit) *specimen {
	c := *s
	c.nodes, c.links, c.flows, c.events = slices.Clone(s.nodes), slices.Clone(s.links), slices.Clone(s.flows), slices.Clone(s.events)
	for _, change := range edits {
		change(&c)
	}
	c.mend()
	return &c
}

func (s *specimen) names() []string {
	names := make([]string, len(s.nodes))
	for i, n := range s.nodes {
		names[i] = n.Name
	}
	return names
}

func (s *specimen) moves() bool {
	return slices.ContainsFunc(s.nodes, func(n node) bool { return len(n.path) > 1 })
}

// scenario is what is both tested and written.
func (s *specimen) scenario() *topologies.Scenario {
	out := s.shared
	out.Version, out.Duration, out.Events = 1, s.duration, orNil(s.events)
	if s.seed != 1 {
		out.Seed = new(s.seed)
	}
	for _, n := range s.nodes {
		out.Nodes = append(out.Nodes, explicit.Walking(n.Node, n.path))
	}
	if s.byGraph {
		out.Links = explicit.PairUp(explicit.InOrder(s.links, s.names()))
		if explicit.LinksImply(out.Links, out.Nodes) {
			out.Nodes = nil
		}
	} else {
		out.Wires = orNil(explicit.PairUp(s.links))
	}
	for _, flow := range s.flows {
		if *flow.Start == 0 {
			flow.Start = nil
		}
		out.Flows = append(out.Flows, flow)
	}
	if s.expect != nil {
		out.Expect = []string{s.expect.String()}
	}
	return &out
}

func orNil[T any](list []T) []T {
	if len(list) == 0 {
		return nil
	}
	return list
}

// ends are the two nodes of a directed link or of a flow.
type ends struct{ from, to string }

func (e ends) reversed() ends { return ends{e.to, e.from} }

func (e ends) unordered() ends { return ends{min(e.from, e.to), max(e.from, e.to)} }

func (e ends) directions(oneWay bool) []ends {
	if oneWay {
		return []ends{e}
	}
	return []ends{e, e.reversed()}
}

// expectation is one line of expect, with its times apart so that they can move.
type expectation struct {
	plan.Expectation
	flow ends // of its Pair
}

var scopeOfText = regexp.MustCompile(`(?is)\s+(for|from|to|until)\s.*`)

func (e *expectation) String() string {
	switch {
	case e.Key == plan.Reaches && e.Value == 1:
		return fmt.Sprintf("%s reaches %s at %s", e.flow.from, e.flow.to, units.FormatDuration(e.Window.From))
	case e.Key == plan.Reaches:
		return fmt.Sprintf("%s does not reach %s at %s", e.flow.from, e.flow.to, units.FormatDuration(e.Window.From))
	}
	return scopeOfText.ReplaceAllString(e.Text, "") + e.scope()
}

func (e *expectation) scope() (text string) {
	if e.Pair != nil {
		text = fmt.Sprintf(" for %s -> %s", e.flow.from, e.flow.to)
	}
	if e.Window == nil {
		return text
	}
	end := " until "
	if e.Window.From > 0 {
		text, end = text+" from "+units.FormatDuration(e.Window.From), " to "
	}
	if e.Window.Until != plan.Forever {
		text += end + units.FormatDuration(e.Window.Until)
	}
	return text
}

func setOf(names ...string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
