package analysis

import (
	"slices"
	"time"
)

type link struct{ from, to int }

type linkChange struct {
	at time.Duration
	link
	up bool
}

// links answers two questions about the past: whether a link was down, and whether a path existed.
type links struct {
	memory  time.Duration
	history map[link][]linkChange

	// The graph lags behind the events, to stand at the time of the traffic record being judged.
	pending []linkChange
	out     [][]int
	trees   []*reachTree
	bySrc   map[int]*reachTree
	queue   []int
}

// reachTree is a search tree from one source. Few changes of a link alter what it reaches.
type reachTree struct {
	parent []int32 // nobody: not reached
	stale  bool
}

func newLinks(nodes int, memory time.Duration) *links {
	return &links{memory: memory, history: map[link][]linkChange{}, out: make([][]int, nodes), bySrc: map[int]*reachTree{}}
}

func (l *links) record(c linkChange) {
	past := l.history[c.link]
	if wasUp := len(past) > 0 && past[len(past)-1].up; wasUp == c.up {
		return
	}
	for len(past) > 1 && past[1].at < c.at-l.memory {
		past = past[1:]
	}
	l.history[c.link] = append(past, c)
	l.pending = append(l.pending, c)
}

// downSince says whether a link was down at a time, or was logged as down just after it. since is
// never for a link that had not been up.
func (l *links) downSince(which link, at time.Duration) (since time.Duration, down bool) {
	since, down = never, true
	for _, c := range l.history[which] {
		if c.at <= at || !c.up && !down && c.at <= at+stampLag {
			since, down = c.at, !c.up
		}
	}
	return since, down
}

// lastBreak finds when a link last broke, if it was down at some time in a span.
func (l *links) lastBreak(which link, from, until time.Duration) (at time.Duration, found bool) {
	for _, c := range l.history[which] {
		if !c.up && c.at <= until {
			at, found = c.at, true
		} else if c.up && c.at < from {
			found = false
		}
	}
	return at, found
}

// moveTo brings the graph up to a time.
func (l *links) moveTo(at time.Duration) {
	for ; len(l.pending) > 0 && l.pending[0].at <= at; l.pending = l.pending[1:] {
		c := l.pending[0]
		if c.up {
			l.out[c.from] = append(l.out[c.from], c.to)
		} else {
			l.out[c.from] = slices.DeleteFunc(l.out[c.from], func(to int) bool { return to == c.to })
		}
		for _, tree := range l.trees {
			extends := c.up && tree.parent[c.from] != nobody && tree.parent[c.to] == nobody
			severs := !c.up && int(tree.parent[c.to]) == c.from
			tree.stale = tree.stale || extends || severs
		}
	}
}

func (l *links) pathExists(from, to int) bool {
	tree := l.bySrc[from]
	if tree == nil {
		tree = &reachTree{parent: make([]int32, len(l.out)), stale: true}
		l.bySrc[from], l.trees = tree, append(l.trees, tree)
	}
	if tree.stale {
		for i := range tree.parent {
			tree.parent[i] = nobody
		}
		tree.stale, tree.parent[from], l.queue = false, int32(from), append(l.queue[:0], from)
		for i := 0; i < len(l.queue); i++ {
			for _, next := range l.out[l.queue[i]] {
				if tree.parent[next] == nobody {
					tree.parent[next], l.queue = int32(l.queue[i]), append(l.queue, next)
				}
			}
		}
	}
	return tree.parent[to] != nobody
}
