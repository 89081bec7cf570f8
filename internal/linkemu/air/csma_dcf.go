package air

import (
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// In place of a node's number.
const (
	nobody   = -1
	everyone = -2
)

const noBackoff = -1

// phase is how far a node is with the first frame in its queue.
type phase uint8

const (
	empty phase = iota
	contending
	sending
	awaitingACK
)

// access is a node's share of the distributed coordination function. No timer runs for a slot, for the
// NAV, or for a back-off with no frame behind it: they are worked out when the air turns busy or idle.
type access struct {
	phase      phase
	busy       bool          // as the back-off last saw the air
	garbled    bool          // the last frame could not be decoded
	answering  bool          // an ACK is owed or on the air
	backoff    int           // slots left at countFrom, or noBackoff
	countFrom  time.Duration // when the idle air's first slot begins
	reservedTo time.Duration // the NAV

	window   int
	attempts int
	queue    fifo[waiting]
	served   []int32 // the nodes that already have the first frame
}

type waiting struct {
	buffer *buffer
	since  time.Duration
	to     int32
}

func (m *csma) enqueue(node int32, since time.Duration, frame []byte) {
	s := &m.stations[node]
	if s.queue.count >= max(m.plan.Nodes[node].Radio.Quality.Queue, 1) {
		return
	}
	s.queue.push(&waiting{m.buffers.copy(frame), since, addresseeOf(frame)})
	if s.phase != empty {
		return
	}
	s.phase = contending
	switch {
	case !s.busy && m.now >= m.accessTime(s):
		m.attempt(node)
	case s.backoff == noBackoff:
		m.backOff(node)
	case !s.busy:
		m.timers.set(node, m.accessTime(s), false)
	}
}

// accessTime is when the back-off ends if the air stays idle.
func (m *csma) accessTime(s *station) time.Duration {
	return s.countFrom + time.Duration(max(s.backoff, 0))*m.standard.Slot
}

// backOff draws a new count, which on idle air starts with the next slot.
func (m *csma) backOff(node int32) {
	s, slot := &m.stations[node], m.standard.Slot
	s.backoff = m.backoffs.IntN(s.window + 1)
	if s.busy {
		return
	}
	if m.now > s.countFrom {
		s.countFrom += (m.now - s.countFrom + slot - 1).Truncate(slot)
	}
	if s.phase == contending {
		m.timers.set(node, m.accessTime(s), false)
	}
}

// sense follows any change in what a node hears or does.
func (m *csma) sense(node int32, s *station) {
	if busy := s.energy >= s.threshold || s.locked != nobody || s.onAir || s.answering; busy != s.busy {
		m.turn(node, s)
	}
}

// turn freezes the back-off as the air turns busy, and resumes it as the air turns idle.
func (m *csma) turn(node int32, s *station) {
	if s.busy = !s.busy; s.busy {
		m.freeze(node, s)
		return
	}
	s.countFrom = max(m.now, s.reservedTo) + m.difs
	if s.garbled {
		s.countFrom, s.garbled = max(s.countFrom, m.now+m.eifs), false
	}
	if s.phase == contending {
		m.timers.set(node, m.accessTime(s), false)
	}
}

func (m *csma) freeze(node int32, s *station) {
	if s.backoff == noBackoff {
		return
	}
	noticed := m.now + m.senseTime
	switch ends := m.accessTime(s) <= noticed; {
	case ends && s.phase == contending:
		s.backoff = 0
		return // too late to hold back: it collides
	case ends:
		s.backoff = noBackoff
	case noticed > s.countFrom:
		s.backoff -= int((noticed - s.countFrom) / m.standard.Slot)
	}
	if s.phase == contending {
		m.timers.clear(node)
	}
}

// ring acts on a node's one timer, whose meaning follows from the node's state.
func (m *csma) ring(node int32) {
	s := &m.stations[node]
	if s.answering && !s.onAir {
		m.radiate(node, wifi.ACKLen)
		return
	}
	m.timers.clear(node)
	switch {
	case s.onAir:
		m.finish(node)
	case s.phase == contending:
		m.attempt(node)
	case s.locked != nobody: // this may be the ACK
		m.timers.set(node, m.stations[s.locked].end, false)
	default:
		m.unacknowledged(node)
	}
}

// attempt sends the first frame that has not waited too long.
func (m *csma) attempt(node int32) {
	s := &m.stations[node]
	s.backoff = noBackoff
	if s.attempts > 0 && m.now-s.queue.front().since > plan.RetryLifetime {
		m.bounce(node)
		m.discard(s)
	}
	for s.attempts == 0 && s.queue.count > 0 && m.now-s.queue.front().since > plan.QueueLifetime {
		m.discard(s)
	}
	if s.phase == empty {
		return
	}
	first := s.queue.front()
	s.phase, s.to, s.rate = sending, first.to, m.rateTo(node, first.to)
	s.attempts++
	m.radiate(node, len(first.buffer.data)-packet.EthernetLen+wifi.DataOverhead)
}

func (m *csma) rateTo(from, to int32) *wifi.Rate {
	if to == everyone {
		return m.broadcastRate
	}
	link, linked := m.table.Link(int(from), int(to))
	switch {
	case !linked:
		return m.standard.AtMost(m.plan.Nodes[from].Radio.Quality.Rate)
	case link.Quality.Rate > 0:
		return m.standard.AtMost(link.Quality.Rate)
	}
	return m.standard.RateFor(units.Decibels(m.table.Signal(int(from), int(to)) - m.plan.Nodes[to].Radio.Sensitivity))
}

// finish ends a node's transmission.
func (m *csma) finish(node int32) {
	s := &m.stations[node]
	m.fallSilent(node)
	switch {
	case s.answering:
		s.answering = false
	case m.wantsACK(s):
		s.phase = awaitingACK
		m.timers.set(node, m.now+m.standard.ACKTimeout(), false)
	default:
		m.discard(s)
		m.backOff(node)
	}
	m.sense(node, s)
}

func (m *csma) wantsACK(sender *station) bool { return m.plan.Channel.ACKs && sender.to != everyone }

// decoded acts on a frame that a node has received whole.
func (m *csma) decoded(from, node int32, link *plan.Quality) {
	sender, s := &m.stations[from], &m.stations[node]
	addressed := sender.to == node
	if s.phase == awaitingACK {
		m.timers.clear(node)
		if addressed && sender.answering {
			m.discard(s)
			m.backOff(node)
		} else {
			m.unacknowledged(node)
		}
	}
	if sender.answering {
		return
	}
	wanted := addressed || sender.to == everyone || s.overhears
	if !m.wantsACK(sender) {
		if wanted {
			m.arrive(from, node, link)
		}
		return
	}
	if wanted && !slices.Contains(sender.served, node) {
		sender.served = append(sender.served, node)
		m.arrive(from, node, link)
	}
	if rate := m.standard.ACKRate(sender.rate); addressed {
		s.answering, s.to, s.rate = true, from, rate
		m.timers.set(node, m.now+m.standard.SIFS, false)
	} else {
		s.reservedTo = max(s.reservedTo, m.now+m.standard.SIFS+m.standard.Airtime(wifi.ACKLen, rate))
	}
}

func (m *csma) unacknowledged(node int32) {
	s := &m.stations[node]
	if s.attempts < wifi.Attempts {
		s.phase, s.window = contending, min(2*s.window+1, wifi.CWMax)
	} else {
		m.bounce(node)
		m.discard(s)
	}
	m.backOff(node)
}

// discard is done with a node's first frame.
func (m *csma) discard(s *station) {
	m.buffers.release(s.queue.front().buffer)
	s.queue.pop()
	s.phase, s.window, s.attempts, s.served = contending, m.standard.CWMin, 0, s.served[:0]
	if s.queue.count == 0 {
		s.phase = empty
	}
}
