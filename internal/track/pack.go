package track

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// A step from one fix to the next is a byte of flags, the time that passes, and the axes that change.
// Each axis has two bits of the flags, which hold one of these forms.
const (
	unchanged   = iota
	millimetres // the difference, for a value that is a whole number of them
	exact       // the eight bytes of the value

	wholeMilliseconds = 1 << 6 // the flag for the unit of the time; otherwise nanoseconds
)

func axes(p *units.Point) [3]*units.Metres { return [3]*units.Metres{&p.X, &p.Y, &p.Z} }

// nearestMillimetre is 0 for a value too large to count them.
func nearestMillimetre(value units.Metres) int64 {
	if math.Abs(float64(value)) < 1e12 {
		return int64(math.Round(float64(value) * 1000))
	}
	return 0
}

func fromMillimetres(count int64) units.Metres { return units.Metres(count) / 1000 }

func pack(out []byte, from, to Fix) []byte {
	flags, passed := len(out), uint64(to.At-from.At)
	out = append(out, 0)
	if passed%uint64(time.Millisecond) == 0 {
		out[flags], passed = wholeMilliseconds, passed/uint64(time.Millisecond)
	}
	out = binary.AppendUvarint(out, passed)
	before := axes(&from.Position)
	for i, value := range axes(&to.Position) {
		switch count := nearestMillimetre(*value); *value {
		case *before[i]:
		case fromMillimetres(count):
			out[flags] |= millimetres << (2 * i)
			out = binary.AppendVarint(out, count-nearestMillimetre(*before[i]))
		default:
			out[flags] |= exact << (2 * i)
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(float64(*value)))
		}
	}
	return out
}

func unpack(in []byte, fix Fix) (next Fix, rest []byte) {
	flags := in[0]
	passed, size := binary.Uvarint(in[1:])
	in = in[1+size:]
	if flags&wholeMilliseconds != 0 {
		passed *= uint64(time.Millisecond)
	}
	fix.At += time.Duration(passed)
	for i, value := range axes(&fix.Position) {
		switch flags >> (2 * i) & 3 {
		case unchanged:
		case millimetres:
			difference, size := binary.Varint(in)
			*value, in = fromMillimetres(nearestMillimetre(*value)+difference), in[size:]
		case exact:
			*value, in = units.Metres(math.Float64frombits(binary.LittleEndian.Uint64(in))), in[8:]
		}
	}
	return fix, in
}
