package packet

import (
	"encoding/binary"
	"math"
)

// TrailerLen is the size of a Trailer. A veth lets through four bytes beyond its MTU, the room for
// a VLAN tag, so even a full frame can carry one.
const TrailerLen = 4

// Trailer is what a radio knows about a frame that it received. The medium appends it to each frame
// for a node that runs an agent. The IP stack takes it for padding, and a packet socket sees it.
type Trailer [TrailerLen]byte

const (
	signalSteps  = 128 // to a decibel
	mantissaBits = 12
	maxMantissa  = 1<<mantissaBits - 1
)

// NewTrailer encodes a signal strength in dBm and a rate in bits a second. The rate is a mantissa
// and a power of ten, which is exact for every 802.11 rate.
func NewTrailer(signal, rate float64) Trailer {
	var t Trailer
	steps := min(max(math.Round(signal*signalSteps), math.MinInt16), math.MaxInt16)
	binary.BigEndian.PutUint16(t[:], uint16(int16(steps)))
	exponent := uint16(0)
	for ; rate > maxMantissa && exponent < 15; exponent++ {
		rate /= 10
	}
	binary.BigEndian.PutUint16(t[2:], exponent<<mantissaBits|uint16(min(math.Round(rate), maxMantissa)))
	return t
}

// Signal is the strength at which the frame arrived, in dBm.
func (t Trailer) Signal() float64 {
	return float64(int16(binary.BigEndian.Uint16(t[:]))) / signalSteps
}

// Rate is the rate at which the frame was sent, in bits a second, or 0 on a link without a limit.
func (t Trailer) Rate() float64 {
	code := binary.BigEndian.Uint16(t[2:])
	return float64(code&maxMantissa) * math.Pow10(int(code>>mantissaBits))
}
