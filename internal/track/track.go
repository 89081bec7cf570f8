// Package track holds a node's way as a list of fixes, packed without loss so that a trace takes
// less memory than its text.
package track

import (
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// blockLen is how many fixes a look-up may have to unpack.
const blockLen = 32

// Fix is where a node is at one time.
type Fix struct {
	At       time.Duration
	Position units.Point
}

// Path is a list of fixes whose times never fall; they may be negative. The node goes straight from
// fix to fix, and rests before the first and after the last. Two fixes at one time are a jump, and
// at that time the later one holds. Copies share their memory, so only one may be appended to.
type Path struct {
	blocks []block
	packed []byte
	last   Fix
	count  int
	still  time.Duration
}

// A block is a whole fix, and where the steps that follow it begin.
type block struct {
	first  Fix
	offset int
}

// Of makes a path of some fixes.
func Of(fixes ...Fix) (p Path) {
	for _, fix := range fixes {
		p.Append(fix)
	}
	return p
}

// Append adds a fix, which must not be earlier than the last. It leaves out a repeat of the last.
func (p *Path) Append(fix Fix) {
	switch {
	case p.count > 0 && fix == p.last:
		return
	case p.count > 0 && fix.At < p.last.At:
		panic("track: a fix goes back in time")
	case p.count%blockLen == 0:
		p.blocks = append(p.blocks, block{fix, len(p.packed)})
	default:
		p.packed = pack(p.packed, p.last, fix)
	}
	if p.count == 0 || fix.Position != p.last.Position {
		p.still = fix.At
	}
	p.last = fix
	p.count++
}

// Reset empties a path and keeps its memory, which no copy may share.
func (p *Path) Reset() { *p = Path{blocks: p.blocks[:0], packed: p.packed[:0]} }

// Clone returns a copy with memory of its own, and none to spare.
func (p *Path) Clone() Path {
	clone := *p
	clone.blocks, clone.packed = slices.Clone(p.blocks), slices.Clone(p.packed)
	return clone
}

// Len counts the fixes.
func (p *Path) Len() int { return p.count }

// First returns the first fix of a path that has one.
func (p *Path) First() Fix { return p.blocks[0].first }

// Last returns the last fix, or the zero fix.
func (p *Path) Last() Fix { return p.last }

// StillFrom is the time of the first fix after which the node goes nowhere.
func (p *Path) StillFrom() time.Duration { return p.still }

// All yields the fixes in order.
func (p *Path) All() iter.Seq[Fix] { return func(yield func(Fix) bool) { p.from(0, yield) } }

func (p *Path) from(block int, yield func(Fix) bool) {
	var fix Fix
	var rest []byte
	for i := block * blockLen; i < p.count; i++ {
		if i%blockLen == 0 {
			fix, rest = p.blocks[i/blockLen].first, p.packed[p.blocks[i/blockLen].offset:]
		} else {
			fix, rest = unpack(rest, fix)
		}
		if !yield(fix) {
			return
		}
	}
}

// Around returns the last fix up to a time and the first after it. Where the path has none on one
// side, it returns the other twice. The path must have a fix.
func (p *Path) Around(now time.Duration) (before, after Fix) {
	later := sort.Search(len(p.blocks), func(i int) bool { return p.blocks[i].first.At > now })
	before = p.First()
	p.from(max(later-1, 0), func(fix Fix) bool {
		if after = fix; fix.At <= now {
			before = fix
		}
		return fix.At <= now
	})
	return before, after
}

// At returns the position at a time. The path must have a fix.
func (p *Path) At(now time.Duration) units.Point {
	before, after := p.Around(now)
	if before.At == after.At {
		return before.Position
	}
	return Between(before.Position, after.Position, float64(now-before.At)/float64(after.At-before.At))
}

// Between returns the point at a share of the way from a to b. It rounds each product by a
// conversion: a fused multiply-add would give other positions on other processors.
func Between(a, b units.Point, share float64) units.Point {
	s := units.Metres(share)
	return units.Point{
		X: a.X + units.Metres((b.X-a.X)*s),
		Y: a.Y + units.Metres((b.Y-a.Y)*s),
		Z: a.Z + units.Metres((b.Z-a.Z)*s),
	}
}
