package air

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// Ideal is a medium of independent directed links, with no contention and no acknowledgements. Its
// times may have any origin: it never compares them with the table's.
type Ideal struct {
	plan        *plan.Plan
	table       *linkemu.Table
	overhears   []bool
	overhearers int
	needsSignal []bool
	lanes       map[[2]int32]*lane // of the links that have needed one
	buffers     pool
	schedule    schedule
}

// NewIdeal returns an empty medium. The caller advances the table.
func NewIdeal(p *plan.Plan, t *linkemu.Table) *Ideal {
	return &Ideal{
		plan:        p,
		table:       t,
		overhears:   make([]bool, len(p.Nodes)),
		needsSignal: make([]bool, len(p.Nodes)),
		lanes:       map[[2]int32]*lane{},
	}
}

// Overhear says whether a node gets the unicasts that its neighbours send to others from now on.
func (m *Ideal) Overhear(node int, on bool) {
	switch {
	case on && !m.overhears[node]:
		m.overhearers++
	case !on && m.overhears[node]:
		m.overhearers--
	}
	m.overhears[node] = on
}

// NeedSignal makes deliveries to a node carry their Signal.
func (m *Ideal) NeedSignal(node int) { m.needsSignal[node] = true }

// Send copies an Ethernet frame onto the links that it crosses. now may lag behind earlier calls.
func (m *Ideal) Send(now time.Duration, from int, frame []byte) {
	if len(frame) < packet.EthernetLen {
		return
	}
	mac := address.MAC(frame)
	addressee, known := address.NodeOfMAC(mac)
	if !known {
		addressee = -1
	}
	shared := m.buffers.copy(frame)
	if group := mac.IsGroup(); group || m.overhearers > 0 {
		links := m.table.From(from)
		for i := range links {
			if link := &links[i]; group || link.To == addressee || m.overhears[link.To] {
				m.cross(now, from, link, shared)
			}
		}
	} else if link, ok := m.table.Link(from, addressee); ok {
		m.cross(now, from, &link, shared)
	}
	m.buffers.release(shared)
}

// cross decides one frame's fate and timing on one link.
func (m *Ideal) cross(now time.Duration, from int, link *linkemu.Link, shared *buffer) {
	q := &link.Quality
	f := flight{due: now + q.Delay, from: int32(from), to: int32(link.To), buffer: shared}
	if q.Loss > 0 || q.Jitter > 0 || q.Rate > 0 {
		l := m.lane(f.from, f.to)
		if q.Loss > 0 && l.stream.Float64() < float64(q.Loss) {
			return
		}
		if q.Rate > 0 {
			sent, ok := l.enqueue(now, link, len(shared.data))
			if !ok {
				return
			}
			f.due, f.rate, f.life = sent+q.Delay, q.Rate, link.Life
		}
		if q.Jitter > 0 {
			f.due += time.Duration(l.stream.Int64N(2*int64(q.Jitter)+1)) - q.Jitter
		}
	}
	shared.users++
	m.schedule.add(&f, f.due == now)
}

// Next returns when the next frame is due, if any is under way.
func (m *Ideal) Next() (time.Duration, bool) {
	if f := m.schedule.first(); f != nil {
		return f.due, true
	}
	return 0, false
}

// Deliver hands over every frame that is due, by due time and then in the order sent. The callback
// may call Send, and what that makes due is delivered too.
//
// A frame is lost if its link is not in the table now. On a link with a rate it is also lost if the
// link has been down since it was sent, so that a link comes back with an empty queue.
func (m *Ideal) Deliver(now time.Duration, to func(Delivery)) {
	for next := m.schedule.first(); next != nil && next.due <= now; next = m.schedule.first() {
		f := *next
		m.schedule.remove(next)
		d := Delivery{From: int(f.from), To: int(f.to), Due: f.due, Frame: f.buffer.data, Rate: f.rate}
		if link, ok := m.table.Link(d.From, d.To); ok && (f.life == 0 || f.life == link.Life) {
			varies := m.plan.Propagation.VariesByFrame()
			if varies || m.needsSignal[d.To] {
				d.Signal = m.table.Signal(d.From, d.To)
			}
			if !varies || m.survives(&d) {
				to(d)
			}
		}
		m.buffers.release(f.buffer)
	}
}

// survives fades a frame's signal, and reports whether that is strong enough.
func (m *Ideal) survives(d *Delivery) bool {
	stream := m.signalStream(int32(d.From), int32(d.To))
	if factor := m.table.Fade(stream); factor != 1 {
		d.Signal += units.DBm(10 * math.Log10(factor))
	}
	loss := m.table.EdgeLoss(d.To, d.Signal)
	return loss == 0 || loss < 1 && stream.Float64() >= float64(loss)
}
