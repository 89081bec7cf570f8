package loader

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/geo"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/topologies"
)

// A trace is a movement file, as the scenario's mobility or one entry's reads it.
type trace struct {
	*imported
	fitting
	names   []string
	numbers map[string]int // by name
}

// traces holds the movement files of a scenario.
type traces struct {
	files   map[string]*imported // by all that decides how one is read; nil after a fault
	byLevel map[path]*trace      // by where the mobility stands; nil after a fault
	// A dated track that starts after another has ended was hardly meant to meet it.
	lastStart, firstEnd time.Duration
	// Nor is one without heights meant to run below the others. These are names of nodes.
	atSeaLevel, aloft string
}

func (r *resolver) checkTraceKeys(p path, m *topologies.Mobility) {
	r.checkSource(p, &m.Source)
	r.chooseIfGiven(p.key("speed_zero"), &m.SpeedZero, zeroStops, zeroJumps)
	r.chooseIfGiven(p.key("align"), &m.Align, alignClock, alignStart)
	if m.Dimensions != 0 || r.given(p.key("dimensions")) {
		within(r.report, p.key("dimensions"), &m.Dimensions, 2, 3)
	}
}

// trace reads the file of a mobility, once. It returns nil after a fault.
func (r *resolver) trace(m movement) *trace {
	level := m.at
	if len(m.own) == 0 {
		level = "mobility"
	}
	if t, tried := r.traces.byLevel[level]; tried {
		return t
	}
	r.traces.byLevel[level] = nil
	key := fmt.Sprint([]any{m.Trace, m.Format, m.Decimal, m.Dates, m.Units, m.SpeedZero, m.Dimensions, m.Degrees != nil, valueOr(m.Degrees, false)})
	file, tried := r.traces.files[key]
	if !tried {
		file = r.importContents(m.where("trace"), m.Trace, m.Format, formats.Movement,
			formats.Options{SpeedZero: m.SpeedZero, Dimensions: m.Dimensions, Degrees: m.Degrees, Decimal: m.Decimal, Dates: m.Dates, Units: m.Units})
		r.traces.files[key] = file
	}
	if file == nil {
		return nil
	}
	t := &trace{imported: file, fitting: fitting{Source: m.Source}, numbers: map[string]int{}}
	if slices.Contains(m.own, "trace") && !slices.Contains(m.own, "names") && r.s.Mobility.Trace != "" {
		t.Names = nil // they are for the scenario's file
	}
	t.names = r.nodeNames(m.where("names"), file, t.Names)
	for number, name := range t.names {
		t.numbers[name] = number
	}
	r.traces.byLevel[level] = t
	return t
}

func (r *resolver) sharedMovement() movement { return movement{Mobility: r.s.Mobility, at: "mobility"} }

// inRun is false for a node that a file does not place, or that is there only outside the window.
func (t *trace) inRun(number int) bool {
	node := t.Nodes[number]
	return node.Path.Len() > 0 && (node.Stays == nil || t.stays(node.Stays) != nil)
}

// listTraced adds the nodes of the scenario's trace.
func (r *resolver) listTraced() {
	before := len(r.problems)
	if r.checkTraceKeys("mobility", &r.s.Mobility); len(r.problems) > before {
		return
	}
	t := r.trace(r.sharedMovement())
	if t == nil {
		return
	}
	for number, name := range t.names {
		if t.inRun(number) || r.s.Mobility.Align == alignStart && t.Nodes[number].Path.Len() > 0 {
			r.addNode(path("mobility.names").key(t.Nodes[number].ID), name, "", -1)
		}
	}
	if len(r.plan.Nodes) == 0 {
		r.fail("mobility.window", "no node of the trace is present in this time; the trace ends at %s", show(t.End))
	}
}

// readTraces reads all movement files, and gives them one clock and one origin.
func (r *resolver) readTraces() {
	type reading struct {
		*trace
		written *topologies.Mobility
	}
	var all []reading
	heeded, ignored := map[path]bool{}, map[path]string{}
	read := func(m movement, written *topologies.Mobility) {
		if m.Model != modelTrace || m.Trace == "" {
			return
		}
		if t := r.trace(m); t != nil {
			all = append(all, reading{t, written})
			for _, key := range keysGiven(m.Mobility) {
				reason := t.ignores(key)
				heeded[m.where(key)], ignored[m.where(key)] = heeded[m.where(key)] || reason == "", reason
			}
		}
	}
	read(r.sharedMovement(), &r.s.Mobility)
	for i := range r.s.Nodes {
		if own := &r.s.Nodes[i].Mobility; len(keysGiven(*own)) > 0 {
			read(movement{Mobility: inherit(*own, r.s.Mobility), at: path("nodes").item(i).key("mobility"), own: keysGiven(*own)}, own)
		}
	}
	for p, reason := range ignored {
		if !heeded[p] {
			r.failKey(p, "%s does not apply to %s; remove it", p.name(), reason)
		}
	}
	var zero time.Time
	var corner geo.Corner
	seen := map[*imported]bool{}
	for _, t := range all {
		if !t.Epoch.IsZero() && (zero.IsZero() || t.Epoch.Before(zero)) {
			zero = t.Epoch
		}
		if flip(seen, t.imported, true) {
			stretchCorner(&corner, t.imported)
		}
	}
	for _, t := range all {
		if t.projection = projectionOf(t.Source, t.imported, corner); !t.Epoch.IsZero() {
			t.offset = min(t.Epoch.Sub(zero), formats.MaxSeconds*time.Second)
		}
		t.written.Dimensions = cmp.Or(t.written.Dimensions, t.Dimensions)
		if t.written == &r.s.Mobility && t.format.Name == ns2.Format.Name {
			t.written.SpeedZero = cmp.Or(t.written.SpeedZero, zeroStops)
		}
	}
}

// follow gives a node its way in a trace.
func (r *resolver) follow(number int, m movement, position *topologies.Point, entry path) {
	for _, key := range modelKeys[modelTrace] {
		m.use(key)
	}
	if m.Trace == "" {
		r.fail(m.use("model"), "the model trace needs a file; add trace: FILE")
		return
	}
	t, node := r.trace(m), &r.plan.Nodes[number]
	if t == nil {
		return
	}
	switch traced := t.nodeFor(node, slices.Contains(m.own, "trace")); {
	case traced != nil && position != nil:
		r.failKey(entry.key("position"), "the trace already places %s; remove position, or add mobility: {model: static}", node.Name)
	case traced != nil:
		r.walk(number, t, traced, m.Align)
	case position != nil && len(m.own) == 0:
		node.Mobility = plan.Mobility{Model: plan.Static, Start: position}
	default:
		r.fail(entry.key("name"), "node %q is not in %s, whose nodes run from %s to %s; rename it, map an id to it under names, or give it a position or a mobility of its own",
			node.Name, m.Trace, t.names[0], t.names[len(t.names)-1])
	}
}

// find knows a node by its name, or by its label as the file's id.
func (t *trace) find(node *plan.Node) (int, bool) {
	for _, name := range []string{node.Name, node.Label} {
		if number, found := t.numbers[name]; found {
			return number, true
		}
	}
	return t.Find(node.Label)
}

// nodeFor returns nil for a node that the trace does not place. A node's own file may know it by any name.
func (t *trace) nodeFor(node *plan.Node, ownFile bool) *formats.Node {
	var traced *formats.Node
	switch number, found := t.find(node); {
	case ownFile && len(t.Nodes) == 1:
		traced = t.Nodes[0]
	case found:
		traced = t.Nodes[number]
	case ownFile && t.OneDevice:
		traced = inTurn(t.Nodes)
	}
	if traced == nil || traced.Path.Len() == 0 {
		return nil
	}
	return traced
}

// inTurn makes one way of several. It returns nil if they overlap in time.
func inTurn(parts []*formats.Node) *formats.Node {
	parts = slices.DeleteFunc(slices.Clone(parts), func(part *formats.Node) bool { return part.Path.Len() == 0 })
	slices.SortStableFunc(parts, func(a, b *formats.Node) int { return cmp.Compare(a.Path.First().At, b.Path.First().At) })
	var way track.Path
	for _, part := range parts {
		if way.Len() > 0 && part.Path.First().At < way.Last().At {
			return nil
		}
		for fix := range part.Path.All() {
			way.Append(fix)
		}
	}
	return &formats.Node{Path: way}
}

func (r *resolver) walk(number int, t *trace, traced *formats.Node, align string) {
	f, end, node := t.fitting, t.End, &r.plan.Nodes[number]
	first, last := traced.Path.First().At, traced.Path.Last().At
	if align == alignStart {
		f.offset, end = -first, min(end, last)
	}
	if align == "" && !t.Epoch.IsZero() {
		r.traces.lastStart, r.traces.firstEnd = max(r.traces.lastStart, first+f.offset), min(r.traces.firstEnd, last+f.offset)
	}
	node.Mobility = plan.Mobility{Model: plan.Path, Path: f.path(traced.Path)}
	node.Label = cmp.Or(node.Label, traced.Label, traced.ID)
	if t.Degrees {
		r.noteHeights(node.Name, traced)
	}
	if traced.Stays != nil {
		r.stays[number] = f.stays(traced.Stays)
	}
	r.lastsUntil(f, end)
}

func (r *resolver) noteHeights(name string, traced *formats.Node) {
	const clearlyAbove = 30
	var highest topologies.Metres
	for fix := range traced.Path.All() {
		highest = max(highest, fix.Position.Z, -fix.Position.Z)
	}
	if highest == 0 {
		r.traces.atSeaLevel = cmp.Or(r.traces.atSeaLevel, name)
	} else if highest > clearlyAbove {
		r.traces.aloft = cmp.Or(r.traces.aloft, name)
	}
}

// warnOfTraces tells of nodes that the list leaves out, and of tracks that never meet.
func (r *resolver) warnOfTraces() {
	if gap := r.traces.lastStart - r.traces.firstEnd; gap > 0 {
		r.warn("mobility", "one track starts %s after another has ended; to start all together, set mobility.align=start", show(gap))
	}
	if low, high := r.traces.atSeaLevel, r.traces.aloft; low != "" && high != "" && len(r.traces.files) > 1 {
		r.warn("mobility", "%s has no heights and stays at sea level, far below %s; give heights in all files or in none", low, high)
	}
	t := r.traces.byLevel["mobility"]
	if t == nil {
		return
	}
	listed := map[int]bool{}
	for i := range r.plan.Nodes {
		if number, found := t.find(&r.plan.Nodes[i]); found {
			listed[number] = true
		}
	}
	var unlisted []string
	for number, name := range t.names {
		if !listed[number] {
			unlisted = append(unlisted, name)
		}
	}
	if len(unlisted) > 0 {
		why := "are not under nodes"
		if len(r.s.Nodes) == 0 {
			why = "have no position in the time of the run"
		}
		r.warn("mobility.trace", "left out %d node(s) of the trace that %s, the first being %s", len(unlisted), why, unlisted[0])
	}
}
