package air

import (
	"slices"

	"github.com/manetbed/manetbed/internal/packet"
)

// buffer is the one copy of a frame that all its receivers share.
type buffer struct {
	data  []byte
	users int
}

// pool keeps the buffers that have no user, the most recently used on top.
type pool struct{ free []*buffer }

// copy returns a buffer with one user.
func (p *pool) copy(frame []byte) *buffer {
	if len(p.free) == 0 {
		p.free = append(p.free, new(buffer))
	}
	b := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	b.data = append(slices.Grow(b.data[:0], len(frame)+packet.TrailerLen), frame...)
	b.users = 1
	return b
}

func (p *pool) release(b *buffer) {
	if b.users--; b.users == 0 {
		p.free = append(p.free, b)
	}
}
