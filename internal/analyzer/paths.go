package analyzer

import "slices"

// graph is the directed links at one time, and tells whether a path joins two nodes.
type graph struct {
	out, in  [][]int32
	changes  int
	lastGain int   // the change that last added a link
	lastLoss []int // by node, the change that last took one of its links out

	forward, backward sweep
	searches          int
	detour            []int32
}

// sweep is a breadth-first search from one end.
type sweep struct {
	marks []sweepMark // by node
	queue []int32
	done  int
}

type sweepMark struct {
	search int // the last that came here
	from   int32
}

// witness is the last answer for one pair. Checking its path, and mending that where it broke, costs
// as much as the path is long, whatever the size of the graph.
type witness struct {
	known    bool
	asOf     int     // graph.changes
	path     []int32 // empty if there is none
	shortest int     // its length before any mending
}

func newGraph(nodes int) *graph {
	return &graph{
		out: make([][]int32, nodes), in: make([][]int32, nodes), lastLoss: make([]int, nodes),
		forward: sweep{marks: make([]sweepMark, nodes)}, backward: sweep{marks: make([]sweepMark, nodes)},
	}
}

// change must be given only what does change.
func (g *graph) change(l link, up bool) {
	if g.changes++; up {
		g.out[l.from], g.in[l.to] = append(g.out[l.from], int32(l.to)), append(g.in[l.to], int32(l.from))
		g.lastGain = g.changes
	} else {
		g.out[l.from], g.in[l.to] = without(g.out[l.from], int32(l.to)), without(g.in[l.to], int32(l.from))
		g.lastLoss[l.from] = g.changes
	}
}

// pathExists takes a witness that serves this pair alone.
func (g *graph) pathExists(from, to int, w *witness) bool {
	switch {
	case w.known && w.asOf == g.changes:
	case w.known && len(w.path) == 0 && w.asOf >= g.lastGain:
	case len(w.path) > 0 && g.mend(w):
	default:
		w.path = g.search(w.path[:0], int32(from), int32(to))
		w.shortest = len(w.path)
	}
	w.known, w.asOf = true, g.changes
	return len(w.path) > 0
}

// mend leads a path around its broken links. It gives up one that detours have made too long.
func (g *graph) mend(w *witness) bool {
	const slack = 8
	for i := len(w.path) - 2; i >= 0; i-- {
		from, to := w.path[i], w.path[i+1]
		if g.lastLoss[from] <= w.asOf || slices.Contains(g.out[from], to) {
			continue
		}
		if g.detour = g.search(g.detour[:0], from, to); len(g.detour) == 0 {
			return false
		}
		w.path = slices.Replace(w.path, i, i+2, g.detour...)
	}
	return len(w.path) <= 2*w.shortest+slack
}

// search fills an empty path, if there is one. It works from both ends, so that it soon ends if
// either lies on a small island.
func (g *graph) search(path []int32, from, to int32) []int32 {
	g.searches++
	g.forward.start(from, g.searches)
	g.backward.start(to, g.searches)
	for g.forward.done < len(g.forward.queue) && g.backward.done < len(g.backward.queue) {
		near, far, links := &g.forward, &g.backward, g.out
		if near.done > far.done {
			near, far, links = far, near, g.in
		}
		node := near.queue[near.done]
		if far.marks[node].search == g.searches {
			path = g.forward.appendWayBack(path, node)
			slices.Reverse(path)
			return g.backward.appendWayBack(path[:len(path)-1], node)
		}
		near.done++
		for _, next := range links[node] {
			if near.marks[next].search != g.searches {
				near.marks[next], near.queue = sweepMark{g.searches, node}, append(near.queue, next)
			}
		}
	}
	return path
}

func (s *sweep) start(origin int32, search int) {
	s.marks[origin], s.queue, s.done = sweepMark{search, nobody}, append(s.queue[:0], origin), 0
}

func (s *sweep) appendWayBack(path []int32, node int32) []int32 {
	for ; node != nobody; node = s.marks[node].from {
		path = append(path, node)
	}
	return path
}
