package ns2

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"time"
)

// A script is all that a file says about one node. The file's last line may place the node or come
// first in time, so no walk is known before then; the orders wait, packed without loss.
type script struct {
	start  vector
	placed [3]bool

	chunks   [][]byte // never grown, so that reading leaves no garbage
	latest   time.Duration
	unsorted bool
}

// An order replaces whatever the node was doing. An axis that is not given keeps its value.
type order struct {
	seconds float64
	to      vector
	speed   float64
	given   [3]bool
	jump    bool
}

func (o order) at() time.Duration { return fromSeconds(o.seconds) }

func fromSeconds(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

// A packed order is a byte of flags, the time, the speed, and the axes whose bits are set.
const (
	jumpFlag      = 1 << 3
	maxPackedSize = 1 + 5*binary.MaxVarintLen64
	firstChunk    = 128
	largestChunk  = 2048
)

func (s *script) add(o order) {
	if len(s.chunks) == 0 {
		s.chunks, s.latest = append(s.chunks, make([]byte, 0, firstChunk)), o.at()
	}
	s.unsorted, s.latest = s.unsorted || o.at() < s.latest, max(s.latest, o.at())
	if last := s.chunks[len(s.chunks)-1]; cap(last)-len(last) < maxPackedSize {
		s.chunks = append(s.chunks, make([]byte, 0, min(2*cap(last), largestChunk)))
	}
	chunk := &s.chunks[len(s.chunks)-1]
	*chunk = packOrder(*chunk, o)
}

// orders yields them by time, and those of one instant as the file has them.
func (s *script) orders() iter.Seq[order] {
	if s.unsorted {
		return slices.Values(slices.SortedStableFunc(s.asWritten, func(a, b order) int { return cmp.Compare(a.at(), b.at()) }))
	}
	return s.asWritten
}

func (s *script) asWritten(yield func(order) bool) {
	for _, rest := range s.chunks {
		for len(rest) > 0 {
			var o order
			if o, rest = unpackOrder(rest); !yield(o) {
				return
			}
		}
	}
}

func packOrder(out []byte, o order) []byte {
	flags := len(out)
	out = packNumber(packNumber(append(out, 0), o.seconds), o.speed)
	if o.jump {
		out[flags] = jumpFlag
	}
	for axis, given := range o.given {
		if given {
			out[flags] |= 1 << axis
			out = packNumber(out, o.to[axis])
		}
	}
	return out
}

func unpackOrder(in []byte) (o order, rest []byte) {
	o.jump = in[0]&jumpFlag != 0
	o.seconds, rest = unpackNumber(in[1:])
	o.speed, rest = unpackNumber(rest)
	for axis := range o.given {
		if o.given[axis] = in[0]&(1<<axis) != 0; o.given[axis] {
			o.to[axis], rest = unpackNumber(rest)
		}
	}
	return o, rest
}

// A number with few decimals is a count of parts, with the index of its scale in the two lowest bits.
// Any other is the index past the scales, and then its eight bytes.
var scales = [...]float64{1, 1e2, 1e6}

func packNumber(out []byte, value float64) []byte {
	for i, scale := range scales {
		if count := math.Round(value * scale); count/scale == value && math.Abs(count) < 1<<53 {
			return binary.AppendVarint(out, int64(count)<<2|int64(i))
		}
	}
	return binary.LittleEndian.AppendUint64(binary.AppendVarint(out, int64(len(scales))), math.Float64bits(value))
}

func unpackNumber(in []byte) (value float64, rest []byte) {
	packed, size := binary.Varint(in)
	if i := int(packed & 3); i < len(scales) {
		return float64(packed>>2) / scales[i], in[size:]
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(in[size:])), in[size+8:]
}
