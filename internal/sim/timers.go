package sim

import "time"

// timers gives each of a fixed set of owners one time. Of equal times, the lowest owner's is first.
type timers struct {
	heap  []timer
	place []int32 // by owner
}

type timer struct {
	at    time.Duration
	owner int32
}

func (t timer) before(u timer) bool { return t.at < u.at || t.at == u.at && t.owner < u.owner }

func newTimers(owners int) timers {
	t := timers{make([]timer, owners), make([]int32, owners)}
	for i := range int32(owners) {
		t.heap[i], t.place[i] = timer{never, i}, i
	}
	return t
}

func (t *timers) first() (owner int, at time.Duration) { return int(t.heap[0].owner), t.heap[0].at }

func (t *timers) set(owner int, at time.Duration) {
	moved, i := timer{at, int32(owner)}, int(t.place[owner])
	for ; i > 0 && moved.before(t.heap[(i-1)/2]); i = (i - 1) / 2 {
		t.put(i, t.heap[(i-1)/2])
	}
	for child := 2*i + 1; child < len(t.heap); i, child = child, 2*child+1 {
		if child+1 < len(t.heap) && t.heap[child+1].before(t.heap[child]) {
			child++
		}
		if !t.heap[child].before(moved) {
			break
		}
		t.put(i, t.heap[child])
	}
	t.put(i, moved)
}

func (t *timers) put(i int, entry timer) { t.heap[i], t.place[entry.owner] = entry, int32(i) }
