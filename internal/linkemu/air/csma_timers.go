package air

import "time"

// timers is a heap with at most one time for each node.
type timers struct {
	heap  []timer
	place []int32 // by node, in the heap; -1 without a timer
}

type timer struct {
	due  time.Duration
	rank uint32 // breaks ties: the node's number, with yields set unless it ends a frame
}

const yields = 1 << 31

func (t timer) node() int32 { return int32(t.rank &^ yields) }

func (t timer) before(u timer) bool { return t.due < u.due || t.due == u.due && t.rank < u.rank }

func newTimers(nodes int) timers {
	t := timers{place: make([]int32, nodes)}
	for i := range t.place {
		t.place[i] = -1
	}
	return t
}

func (t *timers) first() (node int32, due time.Duration, ok bool) {
	if len(t.heap) == 0 {
		return 0, 0, false
	}
	return t.heap[0].node(), t.heap[0].due, true
}

// set replaces a node's timer. The end of a frame comes before all else at its time, so that frames
// that only touch do not overlap.
func (t *timers) set(node int32, due time.Duration, endsFrame bool) {
	entry := timer{due, uint32(node)}
	if !endsFrame {
		entry.rank |= yields
	}
	i := int(t.place[node])
	if i < 0 {
		i, t.heap = len(t.heap), append(t.heap, entry)
	}
	t.sift(i, entry)
}

func (t *timers) clear(node int32) {
	i := int(t.place[node])
	if i < 0 {
		return
	}
	last := t.heap[len(t.heap)-1]
	t.heap, t.place[node] = t.heap[:len(t.heap)-1], -1
	if i < len(t.heap) {
		t.sift(i, last)
	}
}

// sift moves a gap up or down to where an entry belongs, and fills it.
func (t *timers) sift(i int, entry timer) {
	for ; i > 0 && entry.before(t.heap[(i-1)/2]); i = (i - 1) / 2 {
		t.put(i, t.heap[(i-1)/2])
	}
	for child := 2*i + 1; child < len(t.heap); i, child = child, 2*child+1 {
		if child+1 < len(t.heap) && t.heap[child+1].before(t.heap[child]) {
			child++
		}
		if entry.before(t.heap[child]) {
			break
		}
		t.put(i, t.heap[child])
	}
	t.put(i, entry)
}

func (t *timers) put(i int, entry timer) { t.heap[i], t.place[entry.node()] = entry, int32(i) }
