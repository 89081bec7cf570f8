// Package leastcost is OLSR's route calculation and its link-duration cost, apart from the protocol, so
// that a calculation on a graph gives what running agents would.
package leastcost

import "math"

// ID numbers the nodes of a graph from 0.
type ID int32

// Arc leads to a node. Tuple is whatever the graph's owner keeps with it.
type Arc[T any] struct {
	Tuple T
	To    ID
	Cost  float32
}

// Path is the best known way from the root to another node.
type Path struct {
	Cost       float64
	Preference uint64 // of its first hop; lower is better
	Hops       int32
	Last       ID // the node before its end
}

// NoPath is the path to a node that cannot be reached.
func NoPath() Path { return Path{Cost: math.Inf(1), Last: -1} }

// Exists reports whether the path leads anywhere.
func (p *Path) Exists() bool { return p.Cost <= math.MaxFloat64 }

// Better orders paths by cost, hops and first hop. So the result depends on the graph alone, and
// not on the order in which it was learnt or searched.
func (p *Path) Better(q *Path) bool {
	if p.Cost != q.Cost {
		return p.Cost < q.Cost
	}
	if p.Hops != q.Hops {
		return p.Hops < q.Hops
	}
	return p.Preference < q.Preference
}

// Along extends the path to from by an arc.
func (p *Path) Along(from ID, cost float32) Path {
	return Path{Cost: p.Cost + float64(cost), Preference: p.Preference, Hops: p.Hops + 1, Last: from}
}

// Graph is what a Tree searches. Costs are positive.
type Graph[T any] interface {
	// Direct is the path of one hop from the root, which may not exist.
	Direct(to ID) Path
	ArcsFrom(from ID) []Arc[T]
	// Sources holds every node but the root with an arc to this one, and maybe others.
	Sources(to ID) []ID
}

// Tree holds the shortest paths from the root. It is told which arcs change, and its work follows the
// nodes whose paths ran along them or now do.
type Tree[T any] struct {
	Paths   []Path // by ID
	waiting []bool // by ID: it is queued, to have its arcs scanned
	cuts    []ID   // the nodes whose paths may no longer hold
	Touched []ID   // those whose paths the last repair may have changed, some more than once
	queue   pathQueue
}

// Grow adds a node without a path.
func (t *Tree[T]) Grow() {
	t.Paths, t.waiting = append(t.Paths, NoPath()), append(t.waiting, false)
}

// Root makes a node the start of all paths.
func (t *Tree[T]) Root(n ID) { t.Paths[n] = Path{Last: -1} }

// Cut has the next repair find the path to a node anew, and those through it.
func (t *Tree[T]) Cut(to ID) { t.cuts = append(t.cuts, to) }

// Uses reports whether the best path to a node ends with this arc.
func (t *Tree[T]) Uses(from, to ID) bool { return t.Paths[to].Last == from }

// MightUse reports whether an arc gives a path as cheap as the best.
func (t *Tree[T]) MightUse(from, to ID, cost float32) bool {
	return t.Paths[from].Exists() && t.Paths[from].Cost+float64(cost) <= t.Paths[to].Cost
}

// Rescan has the next repair look at the arcs from a node.
func (t *Tree[T]) Rescan(from ID) {
	if !t.waiting[from] {
		t.waiting[from] = true
		t.queue.push(queued{t.Paths[from].Cost, from})
	}
}

// Repair forgets the paths through the cuts, joins their ends to what is left, and goes on from there
// as Dijkstra's algorithm does.
func (t *Tree[T]) Repair(g Graph[T]) {
	t.Touched = t.Touched[:0]
	for _, root := range t.cuts {
		t.forget(root)
	}
	t.cuts = t.cuts[:0]
	for i := 0; i < len(t.Touched); i++ {
		from := t.Touched[i]
		for _, arc := range g.ArcsFrom(from) {
			if t.Uses(from, arc.To) {
				t.forget(arc.To)
			}
		}
	}
	for _, to := range t.Touched {
		t.rejoin(g, to)
	}
	for len(t.queue) > 0 {
		if from := t.queue.pop(); t.waiting[from] {
			t.waiting[from] = false
			t.scan(from, g.ArcsFrom(from))
		}
	}
}

func (t *Tree[T]) forget(n ID) {
	t.Paths[n], t.waiting[n] = NoPath(), false
	t.Touched = append(t.Touched, n)
}

// rejoin gives a forgotten node the best path that its sources offer so far.
func (t *Tree[T]) rejoin(g Graph[T], to ID) {
	best := g.Direct(to)
	for _, from := range g.Sources(to) {
		if base := &t.Paths[from]; base.Cost < best.Cost && !t.waiting[from] { // the others get their scan
			for _, arc := range g.ArcsFrom(from) {
				if arc.To == to {
					if next := base.Along(from, arc.Cost); next.Better(&best) {
						best = next
					}
					break
				}
			}
		}
	}
	if best.Better(&t.Paths[to]) {
		t.improve(to, best)
	}
}

// scan extends a node's path along its arcs.
func (t *Tree[T]) scan(from ID, arcs []Arc[T]) {
	paths, base := t.Paths, t.Paths[from]
	for i := range arcs {
		to := arcs[i].To
		if next := base.Along(from, arcs[i].Cost); next.Cost <= paths[to].Cost && next.Better(&paths[to]) {
			t.improve(to, next)
			t.Touched = append(t.Touched, to)
		}
	}
}

func (t *Tree[T]) improve(to ID, p Path) {
	if !t.waiting[to] || p.Cost < t.Paths[to].Cost {
		t.queue.push(queued{p.Cost, to})
	}
	t.Paths[to], t.waiting[to] = p, true
}
