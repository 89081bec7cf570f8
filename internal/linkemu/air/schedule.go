package air

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// flight is one frame on its way to one node.
type flight struct {
	due      time.Duration
	order    uint64
	from, to int32
	rate     units.BitRate
	signal   units.DBm
	life     uint64 // of the link whose queue it joined, or 0
	buffer   *buffer
}

func (f *flight) before(g *flight) bool {
	return f.due < g.due || f.due == g.due && f.order < g.order
}

// schedule orders flights by due time, and then by when they were added. Frames without delay mostly
// come in order, and wait in a queue. The others wait in a heap, which is written out because
// container/heap would allocate for each.
type schedule struct {
	prompt fifo[flight]
	heap   []flight
	added  uint64
}

func (s *schedule) add(f *flight, prompt bool) {
	s.added++
	f.order = s.added
	if prompt && (s.prompt.count == 0 || s.prompt.back().due <= f.due) {
		s.prompt.push(f)
		return
	}
	i := len(s.heap)
	s.heap = append(s.heap, *f)
	for ; i > 0 && f.before(&s.heap[(i-1)/2]); i = (i - 1) / 2 {
		s.heap[i] = s.heap[(i-1)/2]
	}
	s.heap[i] = *f
}

// first returns the earliest flight, or nil.
func (s *schedule) first() *flight {
	if len(s.heap) > 0 && (s.prompt.count == 0 || s.heap[0].before(s.prompt.front())) {
		return &s.heap[0]
	}
	if s.prompt.count > 0 {
		return s.prompt.front()
	}
	return nil
}

// remove takes away the flight that first has just returned.
func (s *schedule) remove(first *flight) {
	if len(s.heap) == 0 || first != &s.heap[0] {
		s.prompt.pop()
		return
	}
	size, i := len(s.heap)-1, 0
	last := s.heap[size]
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && s.heap[child+1].before(&s.heap[child]) {
			child++
		}
		if last.before(&s.heap[child]) {
			break
		}
		s.heap[i], i = s.heap[child], child
	}
	s.heap[i] = last
	s.heap = s.heap[:size]
}

// fifo is a queue in a ring whose size is a power of two.
type fifo[T any] struct {
	ring        []T
	head, count int
}

func (q *fifo[T]) at(i int) *T { return &q.ring[(q.head+i)&(len(q.ring)-1)] }
func (q *fifo[T]) front() *T   { return &q.ring[q.head] }
func (q *fifo[T]) back() *T    { return q.at(q.count - 1) }

func (q *fifo[T]) pop() {
	q.head = (q.head + 1) & (len(q.ring) - 1)
	q.count--
}

func (q *fifo[T]) push(item *T) {
	if q.count == len(q.ring) {
		ring := make([]T, max(2*q.count, 2))
		copy(ring[copy(ring, q.ring[q.head:]):], q.ring[:q.head])
		q.ring, q.head = ring, 0
	}
	*q.at(q.count) = *item
	q.count++
}
