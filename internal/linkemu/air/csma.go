package air

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// longAgo is before any time of a caller's, and far from overflowing.
const longAgo = time.Duration(math.MinInt64 / 4)

// csma is one 802.11 channel that all nodes share; docs/channel.md states the model. This file is its
// face to the caller, csma_dcf.go decides when a node sends, and csma_phy.go what the others hear.
type csma struct {
	plan     *plan.Plan
	table    *linkemu.Table
	standard *wifi.Standard

	difs, eifs    time.Duration
	senseTime     time.Duration // a frame is not noticed until it has been on the air this long
	broadcastRate *wifi.Rate
	faintest      units.DBm // a weaker signal is left out

	now      time.Duration // of the last thing that happened
	stations []station
	timers   timers
	arrivals schedule // what waits to be handed over
	buffers  pool
	reached  []linkemu.Reception // scratch
	spare    [][]hearing         // of frames that have ended; the last is the likeliest to be in the cache

	backoffs, fading, errors, jitter *rand.Rand
}

// station is one node's radio. What every transmission in earshot touches comes first.
type station struct {
	receiver
	access
	transmission
	strength               strength
	overhears, needsSignal bool
}

func newCSMA(p *plan.Plan, t *linkemu.Table) *csma {
	standard := wifi.Named(p.Channel.Standard)
	m := &csma{
		plan: p, table: t, standard: standard,
		difs: standard.DIFS(), eifs: standard.EIFS(), senseTime: standard.Slot / 2,
		broadcastRate: standard.AtMost(p.Channel.BroadcastRate),
		now:           longAgo,
		stations:      make([]station, len(p.Nodes)),
		timers:        newTimers(len(p.Nodes)),
		backoffs:      seeded.Stream(p.Seed, "csma", "back-off"),
		fading:        seeded.Stream(p.Seed, "csma", "fading"),
		errors:        seeded.Stream(p.Seed, "csma", "errors"),
		jitter:        seeded.Stream(p.Seed, "csma", "jitter"),
	}
	for i := range m.stations {
		m.stations[i].access = access{window: standard.CWMin, backoff: noBackoff, countFrom: longAgo, reservedTo: longAgo}
	}
	m.tuneReceivers()
	return m
}

func (m *csma) Overhear(node int, on bool) { m.stations[node].overhears = on }

func (m *csma) NeedSignal(node int) { m.stations[node].needsSignal = true }

// Send first plays what was due before now, so that the frame meets the channel as it is by then.
func (m *csma) Send(now time.Duration, from int, frame []byte) {
	if len(frame) < packet.EthernetLen {
		return
	}
	for m.step(now) {
	}
	m.now = max(m.now, now)
	m.enqueue(int32(from), now, frame)
}

func addresseeOf(frame []byte) int32 {
	mac := address.MAC(frame)
	if mac.IsGroup() {
		return everyone
	}
	if node, known := address.NodeOfMAC(mac); known {
		return int32(node)
	}
	return nobody
}

func (m *csma) Next() (time.Duration, bool) {
	_, due, pending := m.timers.first()
	if f := m.arrivals.first(); f != nil && (!pending || f.due < due) {
		return f.due, true
	}
	return due, pending
}

// Deliver plays each step at its own time, however late now is.
func (m *csma) Deliver(now time.Duration, to func(Delivery)) {
	for {
		next := m.arrivals.first()
		if next == nil || next.due > now {
			if !m.step(now) {
				return
			}
		} else if next.due <= m.now || !m.step(next.due) {
			f := *next
			m.arrivals.remove(next)
			m.handOver(&f, to)
		}
	}
}

// step plays the first timer, if it is due by a time.
func (m *csma) step(by time.Duration) bool {
	node, due, pending := m.timers.first()
	if !pending || due > by {
		return false
	}
	m.now = due
	m.ring(node)
	return true
}

// arrive sets a frame that a node has decoded on its way up, after the link's delay.
func (m *csma) arrive(from, to int32, q *plan.Quality) {
	sender := &m.stations[from]
	f := flight{due: m.now + q.Delay, from: from, to: to, rate: sender.rate.Bits, buffer: sender.queue.front().buffer}
	if q.Jitter > 0 {
		f.due += time.Duration(m.jitter.Int64N(2*int64(q.Jitter)+1)) - q.Jitter
	}
	if s := &m.stations[to]; s.needsSignal {
		f.signal = s.strength.signal()
	}
	f.buffer.users++
	m.arrivals.add(&f, f.due == m.now)
}

// bounce gives the frame that a node is working on back to it.
func (m *csma) bounce(node int32) {
	s := &m.stations[node]
	f := flight{due: m.now, from: node, to: node, rate: s.rate.Bits, buffer: s.queue.front().buffer}
	f.buffer.users++
	m.arrivals.add(&f, true)
}

func (m *csma) handOver(f *flight, to func(Delivery)) {
	d := Delivery{From: int(f.from), To: int(f.to), Due: f.due, Frame: f.buffer.data, Signal: f.signal, Rate: f.rate, Failed: f.from == f.to}
	if _, linked := m.table.Link(d.From, d.To); linked || d.Failed {
		to(d)
	}
	m.buffers.release(f.buffer)
}
