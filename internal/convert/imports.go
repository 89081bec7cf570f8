package convert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/topologies"
)

// maxLines is the most waypoints or links that a scenario takes in.
const maxLines = 50_000

const traceModel = "trace"

// withLinks replaces a topology's file by nodes and links.
func withLinks(s *topologies.Scenario, p *plan.Plan) error {
	// As events, a file's changes would each start a measure of convergence, and its ends would be cuts.
	if slices.ContainsFunc(p.Events, func(e plan.Event) bool { return e.Replayed }) || slices.ContainsFunc(p.Links, func(l plan.Link) bool { return l.Gone }) {
		return errors.New("its links change over time")
	}
	links := explicit.PairUp(explicit.Links(p))
	if len(links) > maxLines {
		return fmt.Errorf("it has more than %d links", maxLines)
	}
	entries := explicit.Entries(s.Nodes)
	s.Topology, s.Links, s.Nodes = nil, links, nil
	for _, n := range p.Nodes {
		s.Nodes = append(s.Nodes, single(entries[n.Name], n.Name, n))
	}
	if explicit.LinksImply(s.Links, s.Nodes) {
		s.Nodes = nil
	}
	return nil
}

// single makes an entry, which may be a group's, that of one node.
func single(entry topologies.Node, name string, n plan.Node) topologies.Node {
	entry.Name, entry.Label, entry.Count, entry.First = name, n.Label, 0, 0
	if n.Label == name && n.Routing.Config == "" { // only a template can tell the difference
		entry.Label = ""
	}
	return entry
}

// withWaypoints replaces movement files by waypoints, and by events where nodes join and leave.
func withWaypoints(s *topologies.Scenario, p *plan.Plan) error {
	entries, shared := s.Nodes, s.Mobility
	if len(entries) == 0 {
		for _, n := range p.Nodes {
			entries = append(entries, topologies.Node{Name: n.Name})
		}
	}
	s.Nodes, s.Mobility = nil, withoutTrace(shared)
	comesByFile := map[int]bool{}
	next, lines := 0, 0
	for _, entry := range entries {
		first, count := next, max(entry.Count, 1)
		if next += count; cmp.Or(entry.Mobility.Model, shared.Model) != traceModel {
			s.Nodes = append(s.Nodes, entry)
			continue
		}
		for i, n := range p.Nodes[first:next] {
			name := entry.Name
			if entry.Count > 0 {
				name += strconv.Itoa(entry.First + i)
			}
			own := single(entry, name, n)
			if n.Mobility.Model == plan.Path {
				own = following(own, during(n.Mobility.Path, p.Duration), s.Mobility)
			}
			if lines += len(own.Mobility.Waypoints); lines > maxLines {
				return fmt.Errorf("it has more than %d waypoints", maxLines)
			}
			s.Nodes, comesByFile[first+i] = append(s.Nodes, own), entry.Join == nil && entry.Leave == nil
		}
	}
	s.Events = append(stays(p, comesByFile, s.Events), s.Events...) // at one time, a run takes the file's first
	slices.SortStableFunc(s.Events, func(a, b topologies.Event) int { return cmp.Compare(*a.At, *b.At) })
	return nil
}

// withoutTrace keeps the keys that nodes of other models may inherit.
func withoutTrace(m topologies.Mobility) topologies.Mobility {
	if m.Model == traceModel {
		m.Model = ""
	}
	m.Trace, m.SpeedZero, m.Dimensions, m.Degrees, m.Align, m.Source = "", "", 0, nil, "", topologies.Source{}
	return m
}

// during returns a path's own fixes, from time zero to the first that the run does not pass.
func during(path track.Path, duration time.Duration) []plan.Fix {
	fixes := []plan.Fix{{Position: path.At(0)}}
	for fix := range path.All() {
		if last := fixes[len(fixes)-1]; fix.At > path.StillFrom() || last.At >= duration && fix.At > duration {
			break
		}
		if fix.At > 0 {
			fixes = append(fixes, fix)
		}
	}
	if !slices.ContainsFunc(fixes, func(fix plan.Fix) bool { return fix.Position != fixes[0].Position }) {
		return fixes[:1]
	}
	return fixes
}

// following has a node go by some fixes, whatever it would inherit.
func following(n topologies.Node, fixes []plan.Fix, shared topologies.Mobility) topologies.Node {
	n.Mobility = topologies.Mobility{}
	switch {
	case len(fixes) > 1 && shared.Pause != nil:
		n.Mobility.Pause = &topologies.Span[time.Duration]{}
	case len(fixes) == 1 && shared.Model != "":
		n.Mobility.Model = "static"
	}
	return explicit.Walking(n, fixes)
}

// stays returns the joins and leaves of some nodes, but for those that are listed.
func stays(p *plan.Plan, nodes map[int]bool, listed []topologies.Event) []topologies.Event {
	type cue struct {
		at          time.Duration
		join, leave string
	}
	said := map[cue]bool{}
	for _, e := range listed {
		said[cue{*e.At, e.Join, e.Leave}] = true
	}
	file := plan.Plan{Nodes: slices.Clone(p.Nodes)}
	for number := range file.Nodes {
		file.Nodes[number].Absent = file.Nodes[number].Absent && nodes[number]
	}
	for _, e := range p.Events {
		if e.Presence && nodes[e.Node] {
			file.Events, file.Nodes[e.Node].Absent = append(file.Events, e), false // a first join implies the absence
		}
	}
	return slices.DeleteFunc(explicit.Events(&file), func(e topologies.Event) bool { return said[cue{*e.At, e.Join, e.Leave}] })
}
