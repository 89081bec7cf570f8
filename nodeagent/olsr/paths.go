package olsr

import "math"

// path is the best known way from this node to another.
type path struct {
	cost       float64
	preference uint64 // of its first hop; lower is better
	hops       int32
	last       id      // the node before its end
	lastCost   float32 // of the arc from there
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

// start is an arc from this node to a neighbour.
type start struct {
	to         id
	cost       float32
	preference uint64
}

// pathTree holds the shortest paths from self. Costs are positive.
type pathTree struct {
	paths   []path // by id
	order   []id   // the nodes reached, each after those on its path
	scanned []bool // by id
	reached int
	queue   pathQueue
}

func (t *pathTree) grow() {
	t.paths, t.scanned = append(t.paths, noPath()), append(t.scanned, false)
}

func (t *pathTree) uses(from, to id) bool { return t.paths[to].last == from }

// mightUse reports whether an arc gives a path as cheap as the best.
func (t *pathTree) mightUse(from, to id, cost float32) bool {
	return t.paths[from].exists() && t.paths[from].cost+float64(cost) <= t.paths[to].cost
}

// reprice records a new cost for an arc that the tree uses. Call holds or compute afterwards.
func (t *pathTree) reprice(to id, cost float32) { t.paths[to].lastCost = cost }

// holds adds up the paths' costs again, and reports whether each is still the one best path: that
// is, whether the tree's own arcs are the only ones that match them.
func (t *pathTree) holds(starts []start, arcsFrom func(id) []arc) bool {
	paths, matches := t.paths, 0
	for _, to := range t.order {
		p := &paths[to]
		p.cost = paths[p.last].cost + float64(p.lastCost)
	}
	for _, s := range starts {
		if float64(s.cost) <= paths[s.to].cost {
			matches++
		}
	}
	for _, from := range t.order {
		matches += countMatches(paths, paths[from].cost, arcsFrom(from))
	}
	return matches == len(t.order)
}

func countMatches(paths []path, base float64, arcs []arc) (matches int) {
	for i := range arcs {
		match := 0 // in this form it compiles without a branch
		if base+float64(arcs[i].cost) <= paths[arcs[i].to].cost {
			match = 1
		}
		matches += match
	}
	return matches
}

func (t *pathTree) compute(starts []start, arcsFrom func(id) []arc) {
	if !t.replay(starts, arcsFrom) {
		t.dijkstra(starts, arcsFrom)
	}
}

func (t *pathTree) reset(starts []start) {
	for i := range t.paths {
		t.paths[i] = noPath()
	}
	clear(t.scanned)
	t.paths[self], t.scanned[self] = path{last: -1}, true
	for _, s := range starts {
		t.paths[s.to] = path{cost: float64(s.cost), preference: s.preference, hops: 1, last: self, lastCost: s.cost}
	}
	t.reached = len(starts)
}

// replay scans the nodes in the order of the last search, which needs no queue. Most changes
// are small, so that order is usually still good. It is if it holds just the
// nodes that can be reached, and no path improves after its end was scanned.
func (t *pathTree) replay(starts []start, arcsFrom func(id) []arc) bool {
	t.reset(starts)
	for _, from := range t.order {
		if !t.paths[from].exists() || !t.scan(from, arcsFrom(from), false) {
			return false
		}
	}
	return t.reached == len(t.order)
}

func (t *pathTree) dijkstra(starts []start, arcsFrom func(id) []arc) {
	t.reset(starts)
	t.order = t.order[:0]
	for _, s := range starts {
		t.queue.push(queued{float64(s.cost), s.to})
	}
	for len(t.queue) > 0 {
		if from := t.queue.pop(); !t.scanned[from] {
			t.order = append(t.order, from)
			t.scan(from, arcsFrom(from), true)
		}
	}
}

// scan extends a node's path along its arcs. It reports false if that would have improved the path
// to a node already scanned.
func (t *pathTree) scan(from id, arcs []arc, enqueue bool) bool {
	t.scanned[from] = true
	paths, inOrder := t.paths, true
	base := paths[from]
	for i := range arcs {
		to, cost := arcs[i].to, base.cost+float64(arcs[i].cost)
		old := &paths[to]
		if cost > old.cost {
			continue
		}
		next := path{cost: cost, preference: base.preference, hops: base.hops + 1, last: from, lastCost: arcs[i].cost}
		if !next.better(old) {
			continue
		}
		if t.scanned[to] {
			inOrder = false
			continue
		}
		if !old.exists() {
			t.reached++
		}
		if enqueue && cost < old.cost {
			t.queue.push(queued{cost, to})
		}
		*old = next
	}
	return inOrder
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
