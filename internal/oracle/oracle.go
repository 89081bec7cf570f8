// Package oracle works out the routes of nodes that know the link table: shortest paths in hops, with
// no delay and no overhead. A path may lead through any node, whatever that node's own protocol.
package oracle

import (
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	noHop       = -1
	unreachable = math.MaxInt32 - 1
)

// Oracle remembers the routes that it has reported.
type Oracle struct {
	table   *linkemu.Table
	serves  []bool
	out, in []set  // the links at the last Update
	trees   []tree // by destination; none if no node is served

	// Scratch.
	gained, lost              []link
	seen, inner, level, outer set
	changed                   []int32
}

type link struct{ from, to int32 }

// tree holds every node's way to one destination.
type tree struct{ hops, next []int32 }

// New returns an oracle that has reported nothing, so its first Update reports every route.
func New(p *plan.Plan, table *linkemu.Table) *Oracle {
	count := len(p.Nodes)
	o := &Oracle{table: table, serves: make([]bool, count)}
	for i := range p.Nodes {
		o.serves[i] = p.Nodes[i].Routing.Protocol == plan.ProtocolOracle
	}
	if !slices.Contains(o.serves, true) {
		return o
	}
	o.seen, o.inner, o.level, o.outer = newSet(count), newSet(count), newSet(count), newSet(count)
	for destination := range count {
		t := tree{slices.Repeat([]int32{unreachable}, count), slices.Repeat([]int32{noHop}, count)}
		t.hops[destination] = 0
		o.trees = append(o.trees, t)
		o.out, o.in = append(o.out, newSet(count)), append(o.in, newSet(count))
	}
	return o
}

// Update reports how the routes differ now that links have changed. A nextHop of -1 removes a route.
// A node keeps its next hop while that is on a shortest path, and otherwise takes the lowest number.
//
// For each destination the removals come first, and then the nearest nodes. A new route thus leads to
// a node whose whole path is already in place, and applying them in order never forms a loop.
func (o *Oracle) Update(report func(node, destination, nextHop int)) {
	o.readLinks()
	for destination := range o.trees {
		t := &o.trees[destination]
		if !o.affects(t) {
			continue
		}
		o.rebuild(t, int32(destination))
		for node := range t.next {
			if !o.seen.has(int32(node)) && t.next[node] != noHop {
				t.hops[node], t.next[node] = unreachable, noHop
				if o.serves[node] {
					report(node, destination, noHop)
				}
			}
		}
		for _, node := range o.changed {
			if o.serves[node] {
				report(int(node), destination, int(t.next[node]))
			}
		}
	}
}

// readLinks finds the links gained and lost since the last Update.
func (o *Oracle) readLinks() {
	o.gained, o.lost = o.gained[:0], o.lost[:0]
	current := o.level
	for from, known := range o.out {
		clear(current)
		links := o.table.From(from)
		for i := range links {
			current.flip(int32(links[i].To))
		}
		for w := range current {
			for differ := current[w] ^ known[w]; differ != 0; differ &= differ - 1 {
				l := link{int32(from), lowest(w, differ)}
				o.in[l.to].flip(l.from)
				if current.has(l.to) {
					o.gained = append(o.gained, l)
				} else {
					o.lost = append(o.lost, l)
				}
			}
		}
		copy(known, current)
	}
}

// affects reports whether a tree used a lost link, or is shortened by a gained one.
func (o *Oracle) affects(t *tree) bool {
	return slices.ContainsFunc(o.lost, func(l link) bool { return t.next[l.from] == l.to }) ||
		slices.ContainsFunc(o.gained, func(l link) bool { return t.hops[l.to]+1 < t.hops[l.from] })
}

// rebuild searches outwards from the destination, a level at a time. It leaves the nodes that have a
// path in seen, and those with a new next hop in changed, nearest first.
func (o *Oracle) rebuild(t *tree, destination int32) {
	o.changed = o.changed[:0]
	inner, level, outer := o.inner, o.level, o.outer
	clear(inner)
	inner.flip(destination)
	copy(o.seen, inner)
	copy(level, o.in[destination])
	for hops := int32(1); o.seen.claim(level); hops++ {
		clear(outer)
		for w, word := range level {
			for ; word != 0; word &= word - 1 {
				node := lowest(w, word)
				outer.join(o.in[node])
				t.hops[node] = hops
				if next := t.next[node]; next == noHop || !inner.has(next) || !o.out[node].has(next) {
					t.next[node] = inner.firstShared(o.out[node])
					o.changed = append(o.changed, node)
				}
			}
		}
		inner, level, outer = level, outer, inner
	}
}
