package air

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/seeded"
)

// longestWait, 73 years, keeps the slowest rate from overflowing a time.
const longestWait = math.MaxInt64 / 4

// lane is the state of one directed link. It outlives the link, so that draws never repeat.
type lane struct {
	stream *rand.Rand // for loss and jitter
	signal *rand.Rand // for fading and the soft edge; nil until needed

	life   uint64              // the life of the link that the queue belongs to
	queue  fifo[time.Duration] // when each waiting frame will have been sent
	excess float64             // nanoseconds by which the last of those times was rounded up
}

func (m *Ideal) lane(from, to int32) *lane {
	l := m.lanes[[2]int32{from, to}]
	if l == nil {
		l = &lane{stream: seeded.Stream(m.plan.Seed, "link", m.linkName(from, to))}
		m.lanes[[2]int32{from, to}] = l
	}
	return l
}

func (m *Ideal) signalStream(from, to int32) *rand.Rand {
	l := m.lane(from, to)
	if l.signal == nil {
		l.signal = seeded.Stream(m.plan.Seed, "link signal", m.linkName(from, to))
	}
	return l.signal
}

func (m *Ideal) linkName(from, to int32) string {
	return m.plan.Nodes[from].Name + ">" + m.plan.Nodes[to].Name
}

// enqueue returns when the last bit of a frame leaves its sender, or false if the queue is full.
func (l *lane) enqueue(now time.Duration, link *linkemu.Link, size int) (time.Duration, bool) {
	for l.queue.count > 0 && (l.life != link.Life || *l.queue.front() <= now) {
		l.queue.pop()
	}
	l.life = link.Life
	start := now
	switch {
	case l.queue.count == 0:
		l.excess = 0
	case l.queue.count >= link.Quality.Queue:
		return 0, false
	default:
		start = *l.queue.back()
	}
	// Carrying the rounding over keeps a busy link at its rate, however short a frame's time.
	exact := float64(size)*8*float64(time.Second)/float64(link.Quality.Rate) - l.excess
	takes := math.Ceil(min(exact, float64(longestWait-(start-now))))
	l.excess = max(takes-exact, 0)
	sent := start + time.Duration(takes)
	l.queue.push(&sent)
	return sent, true
}
