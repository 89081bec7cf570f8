package olsr

import "math"

// path is the best known way from this node to another.
type path struct {
	cost       float64
	preference uint64 // of its first hop; lower is better
	hops       int32
	last       id // the node before its end
}

func noPath() path { return path{cost: math.Inf(1), last: -1} }

func (p *path) exists() bool { return p.cost <= math.MaxFloat64 }

// better orders paths by cost, hops and first hop. So the result depends on the graph alone, and
// not on the order in which it was learnt or searched.
func (p *path) better(q *path) bool {
	if p.cost != q.cost {
		return p.cost < q.cost
	}
	if p.hops != q.hops {
		return p.hops < q.hops
	}
	return p.preference < q.preference
}

// along extends the path to from by an arc.
func (p *path) along(from id, cost float32) path {
	return path{cost: p.cost + float64(cost), preference: p.preference, hops: p.hops + 1, last: from}
}

// arcGraph is what a pathTree searches. Costs are positive.
type arcGraph interface {
	// direct is the path of one hop from self, which may not exist.
	direct(to id) path
	arcsFrom(from id) []arc
	// sources holds every node but self with an arc to this one, and maybe others.
	sources(to id) []id
}

// pathTree holds the shortest paths from self. It is told which arcs change, and its work follows the
// nodes whose paths ran along them or now do.
type pathTree struct {
	paths   []path // by id
	waiting []bool // by id: it is queued, to have its arcs scanned
	cuts    []id   // the nodes whose paths may no longer hold
	touched []id   // those whose paths the last repair may have changed, some more than once
	queue   pathQueue
}

func (t *pathTree) grow() {
	t.paths, t.waiting = append(t.paths, noPath()), append(t.waiting, false)
}

func (t *pathTree) uses(from, to id) bool { return t.paths[to].last == from }

// mightUse reports whether an arc gives a path as cheap as the best.
func (t *pathTree) mightUse(from, to id, cost float32) bool {
	return t.paths[from].exists() && t.paths[from].cost+float64(cost) <= t.paths[to].cost
}

// rescan has the next repair look at the arcs from a node.
func (t *pathTree) rescan(from id) {
	if !t.waiting[from] {
		t.waiting[from] = true
		t.queue.push(queued{t.paths[from].cost, from})
	}
}

// repair forgets the paths through the cuts, joins their ends to what is left, and goes on from there
// as Dijkstra's algorithm does.
func (t *pathTree) repair(g arcGraph) {
	t.touched = t.touched[:0]
	for _, root := range t.cuts {
		t.forget(root)
	}
	t.cuts = t.cuts[:0]
	for i := 0; i < len(t.touched); i++ {
		from := t.touched[i]
		for _, arc := range g.arcsFrom(from) {
			if t.uses(from, arc.to) {
				t.forget(arc.to)
			}
		}
	}
	for _, to := range t.touched {
		t.rejoin(g, to)
	}
	for len(t.queue) > 0 {
		if from := t.queue.pop(); t.waiting[from] {
			t.waiting[from] = false
			t.scan(from, g.arcsFrom(from))
		}
	}
}

func (t *pathTree) forget(n id) {
	t.paths[n], t.waiting[n] = noPath(), false
	t.touched = append(t.touched, n)
}

// rejoin gives a forgotten node the best path that its sources offer so far.
func (t *pathTree) rejoin(g arcGraph, to id) {
	best := g.direct(to)
	for _, from := range g.sources(to) {
		if base := &t.paths[from]; base.cost < best.cost && !t.waiting[from] { // the others get their scan
			for _, arc := range g.arcsFrom(from) {
				if arc.to == to {
					if next := base.along(from, arc.cost); next.better(&best) {
						best = next
					}
					break
				}
			}
		}
	}
	if best.better(&t.paths[to]) {
		t.improve(to, best)
	}
}

// scan extends a node's path along its arcs.
func (t *pathTree) scan(from id, arcs []arc) {
	paths, base := t.paths, t.paths[from]
	for i := range arcs {
		to := arcs[i].to
		if next := base.along(from, arcs[i].cost); next.cost <= paths[to].cost && next.better(&paths[to]) {
			t.improve(to, next)
			t.touched = append(t.touched, to)
		}
	}
}

func (t *pathTree) improve(to id, p path) {
	if !t.waiting[to] || p.cost < t.paths[to].cost {
		t.queue.push(queued{p.cost, to})
	}
	t.paths[to], t.waiting[to] = p, true
}

type queued struct {
	cost float64
	node id
}

// pathQueue is a binary heap. container/heap would allocate for every entry.
type pathQueue []queued

func (q *pathQueue) push(entry queued) {
	*q = append(*q, entry)
	heap, at := *q, len(*q)-1
	for at > 0 && entry.cost < heap[(at-1)/2].cost {
		heap[at], at = heap[(at-1)/2], (at-1)/2
	}
	heap[at] = entry
}

func (q *pathQueue) pop() id {
	heap, size := *q, len(*q)-1
	first, moved, at := heap[0].node, heap[size], 0
	for child := 1; child < size; child = 2*at + 1 {
		if child+1 < size && heap[child+1].cost < heap[child].cost {
			child++
		}
		if moved.cost <= heap[child].cost {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at], *q = moved, heap[:size]
	return first
}
