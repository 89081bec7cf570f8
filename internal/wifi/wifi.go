// Package wifi holds the facts of the 802.11 physical layers: timing, rates, airtime and bit errors.
package wifi

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// Sizes in bytes.
const (
	// DataOverhead is what a data frame adds to its packet: MAC header, LLC/SNAP and checksum.
	DataOverhead = 24 + 8 + 4
	ACKLen       = 14
	fullFrame    = 1500 + DataOverhead
)

// Limits of the MAC that all the standards share.
const (
	CWMax    = 1023
	Attempts = 7 // dot11ShortRetryLimit
)

// Standard is one physical layer.
type Standard struct {
	Name       string
	Slot, SIFS time.Duration
	Preamble   time.Duration // with the PLCP header
	CWMin      int
	Rates      []*Rate // slowest first

	symbol    time.Duration // a frame lasts a whole number of these
	extraBits int           // service and tail
	extension time.Duration // of silence after a frame
}

// Rate is one modulation and code.
type Rate struct {
	Bits   units.BitRate
	basic  bool
	errors *errorCurve
}

const (
	mbit = 1e6
	us   = time.Microsecond
)

var (
	dsssRates = []*Rate{
		{1 * mbit, true, newCurve(dbpsk)},
		{2 * mbit, true, newCurve(dqpsk)},
		{5.5 * mbit, false, newCurve(cck(8))},
		{11 * mbit, false, newCurve(cck(4))},
	}
	ofdmRates = []*Rate{
		{6 * mbit, true, newCurve(oneHalf.over(bpsk))},
		{9 * mbit, false, newCurve(threeQuarters.over(bpsk))},
		{12 * mbit, true, newCurve(oneHalf.over(qam(4)))},
		{18 * mbit, false, newCurve(threeQuarters.over(qam(4)))},
		{24 * mbit, true, newCurve(oneHalf.over(qam(16)))},
		{36 * mbit, false, newCurve(threeQuarters.over(qam(16)))},
		{48 * mbit, false, newCurve(twoThirds.over(qam(64)))},
		{54 * mbit, false, newCurve(threeQuarters.over(qam(64)))},
	}
)

// The standards. B has the long preamble. G has no 802.11b station to wait for, and so the short slot.
var (
	B = &Standard{Name: "802.11b", Slot: 20 * us, SIFS: 10 * us, Preamble: 192 * us, CWMin: 31, Rates: dsssRates, symbol: us}
	A = &Standard{Name: "802.11a", Slot: 9 * us, SIFS: 16 * us, Preamble: 20 * us, CWMin: 15, Rates: ofdmRates, symbol: 4 * us, extraBits: 22}
	G = &Standard{Name: "802.11g", Slot: 9 * us, SIFS: 10 * us, Preamble: 20 * us, CWMin: 15, Rates: ofdmRates, symbol: 4 * us, extraBits: 22, extension: 6 * us}
)

// Named returns the standard of a name, or nil.
func Named(name string) *Standard {
	for _, s := range []*Standard{B, A, G} {
		if s.Name == name {
			return s
		}
	}
	return nil
}

// Has reports whether a rate is one of the standard's.
func (s *Standard) Has(bits units.BitRate) bool { return s.AtMost(bits).Bits == bits }

// AtMost returns the fastest rate that is not above bits, or else the slowest.
func (s *Standard) AtMost(bits units.BitRate) *Rate {
	return s.fastest(func(r *Rate) bool { return r.Bits <= bits })
}

// ACKRate is the fastest basic rate that is not above that of the frame to be acknowledged.
func (s *Standard) ACKRate(data *Rate) *Rate {
	return s.fastest(func(r *Rate) bool { return r.basic && r.Bits <= data.Bits })
}

// RateFor returns the rate for a signal that stands margin above the sensitivity at the slowest rate.
// It is the fastest that is as safe there as the slowest is at the sensitivity.
func (s *Standard) RateFor(margin units.Decibels) *Rate {
	affordable := s.Rates[0].Needs() + margin
	return s.fastest(func(r *Rate) bool { return r.Needs() <= affordable })
}

func (s *Standard) fastest(fits func(*Rate) bool) *Rate {
	for i := len(s.Rates) - 1; i > 0; i-- {
		if fits(s.Rates[i]) {
			return s.Rates[i]
		}
	}
	return s.Rates[0]
}

// Airtime is how long a frame of so many bytes, its MAC header and checksum included, holds the air.
func (s *Standard) Airtime(bytes int, rate *Rate) time.Duration {
	// Counted in half bits, since a microsecond can hold 5.5.
	length, perSymbol := 2*(8*bytes+s.extraBits), int(2*rate.Bits/mbit)*int(s.symbol/us)
	return s.Preamble + time.Duration((length+perSymbol-1)/perSymbol)*s.symbol + s.extension
}

// DIFS is how long the air must be idle before a back-off counts down.
func (s *Standard) DIFS() time.Duration { return s.SIFS + 2*s.Slot }

// EIFS stands for DIFS after a garbled frame, and leaves room for that frame's ACK.
func (s *Standard) EIFS() time.Duration { return s.SIFS + s.Airtime(ACKLen, s.Rates[0]) + s.DIFS() }

// ACKTimeout is how long after a frame its sender waits for an ACK to begin.
func (s *Standard) ACKTimeout() time.Duration { return s.SIFS + s.Slot + s.Preamble }
