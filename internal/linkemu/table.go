// Package linkemu keeps the one directed link table of a run: who hears whom, and how well. The table
// follows from geometry or from a graph, and scripted events override it. It has no clock, and is not
// safe for concurrent use.
package linkemu

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// Tick is how often a run advances its table.
const Tick = 10 * time.Millisecond

// Link is one direction of a link that exists.
type Link struct {
	To      int
	Quality plan.Quality
	Life    uint64 // never 0, and another each time the link comes up
}

// ChangeKind says what happened to a link.
type ChangeKind int

// The kinds of change.
const (
	Up      ChangeKind = iota
	Down               // the link no longer exists
	Altered            // the quality or the scripted signal of a link that exists
)

func (k ChangeKind) String() string {
	return [...]string{Up: "up", Down: "down", Altered: "altered"}[k]
}

// Change is one change to one directed link.
type Change struct {
	From, To int
	Kind     ChangeKind
}

// Table holds the links that exist at its current time.
type Table struct {
	plan     *plan.Plan
	now      time.Duration
	geometry *geometry // nil by graph

	out   [][]Link // by sender, sorted by To
	in    [][]int  // by listener, the senders in no order
	count int
	lives uint64

	script  script
	changes []Change

	version   uint64 // rises whenever a link or a signal may have changed
	audiences *audiences
}

// NewTable returns the links of time zero, before any event.
func NewTable(p *plan.Plan) *Table {
	t := &Table{
		plan:    p,
		out:     make([][]Link, len(p.Nodes)),
		in:      make([][]int, len(p.Nodes)),
		script:  newScript(p),
		version: 1,
	}
	if p.Geometric {
		t.geometry = newGeometry(t)
		t.geometry.advance()
	}
	for _, link := range p.Links {
		t.refresh(link.From, link.To)
	}
	t.changes = nil
	return t
}

// TableAt returns the links at a time, with the plan's events up to and including that time applied.
func TableAt(p *plan.Plan, at time.Duration) *Table {
	t := NewTable(p)
	for _, event := range p.Events {
		if event.At > at {
			break
		}
		t.Advance(event.At)
		t.Apply(event.At, event)
	}
	t.Advance(at)
	return t
}

// Advance moves the table to a time, which is held between its current time and the plan's Duration.
// It returns the changes, sorted by From and To. They are valid until the next Advance or Apply.
func (t *Table) Advance(now time.Duration) []Change {
	if now > t.now && t.Moving() {
		t.version++
	}
	t.step(now)
	return t.sortedChanges()
}

// moveTo prepares for an event.
func (t *Table) moveTo(now time.Duration) {
	t.version++
	t.step(now)
}

// step starts a new list of changes.
func (t *Table) step(now time.Duration) {
	t.changes = t.changes[:0]
	t.now = max(t.now, min(now, t.plan.Duration))
	if t.geometry != nil {
		t.geometry.advance()
	}
}

func (t *Table) sortedChanges() []Change {
	if len(t.changes) > 1 {
		slices.SortStableFunc(t.changes, func(a, b Change) int {
			return cmp.Or(a.From-b.From, a.To-b.To)
		})
	}
	return t.changes
}

// From returns the links from a node, sorted by To. The slice is the table's own: it must not be
// changed, and is valid until the next Advance or Apply.
func (t *Table) From(node int) []Link { return t.out[node] }

// Link returns the link from one node to another, if it exists.
func (t *Table) Link(from, to int) (Link, bool) {
	if i, ok := t.find(from, to); ok {
		return t.out[from][i], true
	}
	return Link{}, false
}

// Len counts the directed links.
func (t *Table) Len() int { return t.count }

// Signal is the strength at which one node reaches another at the table's current time, whether or
// not their link is up. It is minus infinity for a pair that a graph does not join, between
// different frequencies, and beyond a disc. Shadowing and walls count; fading does not.
func (t *Table) Signal(from, to int) units.DBm {
	if s := t.script.settings[pair{from, to}]; s.hasSignal && !s.gone {
		return s.signal
	}
	if t.geometry == nil {
		return units.DBm(math.Inf(-1))
	}
	return t.geometry.radio.Signal(from, to, t.geometry.distance(from, to), t.geometry.gain(from, to))
}

// Position is where a node is at the table's current time. By graph it is where a file places the node,
// or else the origin.
func (t *Table) Position(node int) units.Point {
	if t.geometry != nil {
		return t.geometry.position(node)
	}
	switch m := &t.plan.Nodes[node].Mobility; {
	case m.Model == plan.Path:
		return m.Path.At(t.now)
	case m.Start != nil:
		return *m.Start
	}
	return units.Point{}
}

// Moving is false once Advance can never again change a link or a signal.
func (t *Table) Moving() bool {
	return t.geometry != nil && t.geometry.restless > 0 && t.now < t.plan.Duration
}

// find is written out because it runs twice for every frame.
func (t *Table) find(from, to int) (int, bool) {
	links := t.out[from]
	low, high := 0, len(links)
	for low < high {
		if middle := (low + high) >> 1; links[middle].To < to {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(links) && links[low].To == to
}

// refresh works out anew whether one link exists.
func (t *Table) refresh(from, to int) {
	if t.geometry != nil {
		t.set(from, to, t.geometry.inReach(from, to))
		return
	}
	s, joined := t.script.settings[pair{from, to}]
	t.set(from, to, joined && !s.gone)
}

// set makes a link exist if the listener is in reach or wired, and the script allows it, and otherwise not.
func (t *Table) set(from, to int, inReach bool) {
	wanted := (inReach || t.script.wired[pair{from, to}]) && t.script.allows(from, to)
	i, exists := t.find(from, to)
	switch {
	case wanted && !exists:
		t.lives++
		t.count++
		link := Link{To: to, Quality: t.script.setting(from, to).effective(), Life: t.lives}
		t.out[from] = slices.Insert(t.out[from], i, link)
		t.in[to] = append(t.in[to], from)
		t.changes = append(t.changes, Change{from, to, Up})
	case exists && !wanted:
		t.count--
		t.out[from] = slices.Delete(t.out[from], i, i+1)
		t.in[to] = removeAt(t.in[to], slices.Index(t.in[to], from))
		t.changes = append(t.changes, Change{from, to, Down})
	}
}

// removeAt fills the gap with the last element.
func removeAt[T any](s []T, i int) []T {
	s[i] = s[len(s)-1]
	return s[:len(s)-1]
}
