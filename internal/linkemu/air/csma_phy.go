package air

import (
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

const (
	// detection is the SINR at which a receiver finds a preamble.
	detection units.Decibels = 4
	// takeover is the SINR at which a later frame takes the receiver from an earlier one.
	takeover units.Decibels = 10
	// headroom is what a lone frame at the sensitivity has to spare.
	headroom units.Decibels = 1
	// belowNoise is how far under the noise a signal still counts as interference.
	belowNoise units.Decibels = 6
)

var detectionRatio, takeoverRatio = ratio(detection), ratio(takeover)

func ratio(d units.Decibels) float64 { return math.Exp(float64(d) * (math.Ln10 / 10)) }

// power is relative to a listener's noise. It is whole, so that a sum of signals that come and go
// never drifts.
type power int64

const (
	noise     power = 1 << 10
	strongest power = 1 << 46 // 108 dB above the noise; that of all nodes together still fits
)

func powerOf(timesNoise float64) power {
	if scaled := timesNoise * float64(noise); scaled < float64(strongest) {
		return power(scaled)
	}
	return strongest
}

// receiver is what a node hears.
type receiver struct {
	energy       power   // of all that is on the air
	threshold    power   // of carrier sense
	perMilliwatt float64 // one over the noise
	onAir        bool    // it is sending, and so deaf

	locked int32 // the sender whose frame it follows, or nobody
	wanted power
	hazard float64 // that frame's, up to since
	since  time.Duration
}

// transmission is what a node has on the air, or last had.
type transmission struct {
	to         int32
	rate       *wifi.Rate
	start, end time.Duration
	heard      []hearing // while it is on the air
}

// hearing is one transmission at one node.
type hearing struct {
	node  int32
	power power
}

// strength is that of the frame that a node follows. Few frames are delivered, so the logarithm waits.
type strength struct {
	mean units.DBm
	fade float64
}

func (s strength) signal() units.DBm {
	if s.fade == 1 {
		return s.mean
	}
	return s.mean + units.DBm(10*math.Log10(s.fade))
}

// tuneReceivers puts each node's noise so far under its sensitivity that a lone frame at the edge of
// the range arrives, at the most demanding rate that a radio is fixed to.
func (m *csma) tuneReceivers() {
	needs := detection
	for i := range m.plan.Nodes {
		var fixed units.BitRate
		if !m.plan.Channel.AutoRate {
			fixed = m.plan.Nodes[i].Radio.Quality.Rate
		}
		needs = max(needs, m.standard.AtMost(fixed).Needs())
	}
	m.faintest = units.DBm(math.Inf(1))
	for i := range m.stations {
		floor := m.plan.Nodes[i].Radio.Sensitivity - units.DBm(needs+headroom)
		sensed := floor + units.DBm(detection+headroom)
		if given := m.plan.Channel.CarrierSense; given != nil {
			sensed = *given
		}
		m.stations[i].receiver = receiver{
			perMilliwatt: ratio(units.Decibels(-floor)), threshold: max(powerOf(ratio(units.Decibels(sensed-floor))), 1), locked: nobody,
		}
		m.faintest = min(m.faintest, sensed, floor-units.DBm(belowNoise))
	}
}

// radiate puts a frame on the air, at the rate and to the addressee that the node has set.
func (m *csma) radiate(node int32, bytes int) {
	s := &m.stations[node]
	s.onAir, s.locked = true, nobody
	s.start, s.end = m.now, m.now+m.standard.Airtime(bytes, s.rate)
	m.sense(node, s)
	m.timers.set(node, s.end, true)

	m.reached = m.table.AppendReached(m.reached[:0], int(node), m.faintest)
	var heard []hearing
	if last := len(m.spare) - 1; last >= 0 {
		heard, m.spare = m.spare[last][:0], m.spare[:last]
	}
	heard = slices.Grow(heard, len(m.reached))
	for i := range m.reached {
		r := &m.reached[i]
		listener := &m.stations[r.To]
		fade := m.table.Fade(m.fading)
		h := hearing{int32(r.To), powerOf(r.Power * listener.perMilliwatt * fade)}
		heard = append(heard, h)
		m.settle(&listener.receiver)
		listener.energy += h.power
		if detectable := !listener.onAir && (r.Linked || h.power >= listener.threshold); detectable || listener.locked != nobody {
			if m.detect(&listener.receiver, h.power) && detectable {
				listener.locked, listener.wanted, listener.hazard, listener.since = node, h.power, 0, m.now
				listener.strength = strength{r.Signal, fade}
			}
		}
		m.sense(h.node, listener)
	}
	s.heard = heard
}

// detect reports whether a receiver can turn to a frame that begins. That frame may also spoil the
// preamble of the one that it has just begun to follow.
func (m *csma) detect(r *receiver, p power) bool {
	needs := detectionRatio
	if r.locked != nobody {
		if m.now-m.stations[r.locked].start > m.senseTime {
			needs = takeoverRatio
		} else if !r.standsOut(r.wanted, detectionRatio) {
			r.locked = nobody // two preambles at once
		}
	}
	return r.standsOut(p, needs)
}

func (r *receiver) standsOut(p power, by float64) bool {
	return float64(p) >= by*float64(r.energy-p+noise)
}

// settle must come before each change in a receiver's energy.
func (m *csma) settle(r *receiver) {
	if r.locked != nobody && r.since != m.now {
		m.addHazard(r)
	}
}

// addHazard accounts for the bits since the SINR last changed. The preamble is at the slowest rate.
func (m *csma) addHazard(r *receiver) {
	frame := &m.stations[r.locked].transmission
	sinr := float64(r.wanted) / float64(r.energy-r.wanted+noise)
	body := min(max(frame.start+m.standard.Preamble, r.since), m.now)
	if perBit := frame.rate.Hazard(sinr); perBit > 0 {
		slowest := m.standard.Rates[0]
		r.hazard += float64(perBit*bitsIn(m.now-body, frame.rate)) + float64(slowest.Hazard(sinr)*bitsIn(body-r.since, slowest))
	}
	r.since = m.now
}

func bitsIn(d time.Duration, rate *wifi.Rate) float64 { return float64(d) * float64(rate.Bits) * 1e-9 }

// fallSilent takes a node's frame off the air, and lets those who followed it decode it.
func (m *csma) fallSilent(node int32) {
	s := &m.stations[node]
	s.onAir = false
	links := m.table.From(int(node)) // in the order of heard
	for _, h := range s.heard {
		listener := &m.stations[h.node]
		m.settle(&listener.receiver)
		listener.energy -= h.power
		if listener.locked == node {
			for len(links) > 0 && links[0].To < int(h.node) {
				links = links[1:]
			}
			linked := len(links) > 0 && links[0].To == int(h.node)
			listener.locked = nobody
			if listener.garbled = !linked || !m.survives(listener.hazard, links[0].Quality.Loss); !listener.garbled {
				m.decoded(node, h.node, &links[0].Quality)
			}
		}
		m.sense(h.node, listener)
	}
	m.spare, s.heard = append(m.spare, s.heard), nil
}

func (m *csma) survives(hazard float64, loss units.Ratio) bool {
	return (hazard == 0 || m.errors.ExpFloat64() > hazard) && (loss == 0 || m.errors.Float64() >= float64(loss))
}
