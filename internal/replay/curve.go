package replay

import "math"

// curve records samples of a quantity as few points, between which straight lines stay within a
// tolerance of every sample.
type curve struct {
	series  *series
	history *history
	started bool
	// The last sample, unless it is a point already, and the slopes from the last point that suit those before it.
	pending   bool
	at        millis
	value     int64
	low, high float64
}

// tolerance is one unit of the values: a centimetre, or a tenth of a dB.
const tolerance = 1

func newCurve(h *history, k key) *curve {
	return &curve{series: h.of(k), history: h}
}

func (c *curve) add(at millis, value int64) {
	if c.pending {
		span, rise := float64(c.at-c.series.at), float64(c.value-c.series.value)
		c.low, c.high = max(c.low, (rise-tolerance)/span), min(c.high, (rise+tolerance)/span)
		if slope := float64(value-c.series.value) / float64(at-c.series.at); at == c.at || slope < c.low || slope > c.high {
			c.flush()
		}
	}
	if c.at, c.value, c.pending = at, value, true; !c.started || at == c.series.at {
		c.flush()
	}
}

func (c *curve) flush() {
	if c.pending && (!c.started || c.at != c.series.at || c.value != c.series.value) {
		c.history.size += c.series.put(c.at, c.value)
	}
	c.started, c.pending, c.low, c.high = c.started || c.pending, false, math.Inf(-1), math.Inf(1)
}

// lift ends the line with a point of 0. The next sample starts another.
func (c *curve) lift() {
	if c.flush(); c.started {
		c.history.size += c.series.put(c.at, 0)
	}
	c.started = false
}
