package replay

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
	"time"
)

// millis is a time in the recording's own unit.
type millis = int64

func millisOf(t time.Duration) millis { return max(t.Milliseconds(), 0) }

// key names a series, such as a link by its two ends.
type key struct{ a, b int32 }

func keyOf(a, b int) key { return key{int32(a), int32(b)} }

// series is one value over time, as differences in varints. Before its first point the value is 0.
type series struct {
	key
	data   []byte
	points int
	at     millis // of the last point
	value  int64
}

func (s *series) put(at millis, value int64) (grown int) {
	before := len(s.data)
	at = max(at, s.at) // a real lab's stamps may be a little out of order
	s.data = binary.AppendVarint(binary.AppendUvarint(s.data, uint64(at-s.at)), value-s.value)
	s.at, s.value, s.points = at, value, s.points+1
	return len(s.data) - before
}

func (s *series) all() iter.Seq2[millis, int64] {
	return func(yield func(millis, int64) bool) {
		var at millis
		var value int64
		for data := s.data; len(data) > 0; {
			later, n := binary.Uvarint(data)
			more, m := binary.Varint(data[n:])
			at, value, data = at+millis(later), value+more, data[n+m:]
			if !yield(at, value) {
				return
			}
		}
	}
}

// history is the series of one kind.
type history struct {
	byKey map[key]*series
	all   []*series
	size  int // in bytes, about as encoded
	// step is the span of which only the last change is kept, or 0. blindStep is the same near incidents.
	step, blindStep millis
	partial         bool // whole series were left out
}

const seriesOverhead = 5

func (h *history) of(k key) *series {
	s := h.byKey[k]
	if s == nil {
		if h.byKey == nil {
			h.byKey = map[key]*series{}
		}
		s = &series{key: k}
		h.byKey[k], h.all, h.size = s, append(h.all, s), h.size+seriesOverhead
	}
	return s
}

// set notes a value that holds until the next.
func (h *history) set(k key, at millis, value int64) {
	if s := h.of(k); s.value != value {
		h.size += s.put(at, value)
	}
}

// appendTo writes the number of series, and for each its key, its number of points, and the points.
func (h *history) appendTo(b []byte) []byte {
	sorted := slices.SortedFunc(slices.Values(h.all), func(x, y *series) int {
		return cmp.Or(cmp.Compare(x.a, y.a), cmp.Compare(x.b, y.b))
	})
	b = binary.AppendUvarint(b, uint64(len(sorted)))
	for _, s := range sorted {
		for _, number := range [...]int{int(s.a), int(s.b), s.points} {
			b = binary.AppendUvarint(b, uint64(number))
		}
		b = append(b, s.data...)
	}
	return b
}
