package evidence

import (
	"errors"
	"math"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

// With "radiotap: true", a frame's Ethernet header is written as a radiotap header, the header of a
// data frame in an 802.11 ad hoc network, and LLC/SNAP. Reading turns it back.

// The numbers of the radiotap format.
const (
	radiotapFixed = 8 // version, padding, length, and which fields are present
	ratePresent   = 1 << 2
	signalPresent = 1 << 5
	rateUnit      = 500e3 // bits a second
)

// The layout of an 802.11 data frame, up to the EtherType that ends its SNAP header.
const (
	dataFrame   = 0x0008 // frame control: neither to nor from a distribution system
	addressesAt = 4
	snapAt      = 24
	etherTypeAt = snapAt + len(snap)
	snap        = "\xaa\xaa\x03\x00\x00\x00"

	addressesLen = 12 // destination and source, in Ethernet's order
	maxWireless  = radiotapFixed + 2 + etherTypeAt
)

// bssid names the one network. No node has this address.
var bssid = address.MAC{0x02, 0x77}

// wirelessHead appends what takes the place of a frame's first bytes, and tells how many those are.
func wirelessHead(b []byte, f *Frame) (head []byte, replaced int) {
	start := len(b)
	b = append(b, make([]byte, radiotapFixed)...)
	if f.Inbound {
		present := uint32(signalPresent)
		if steps := f.Rate / rateUnit; steps >= 1 && steps <= math.MaxUint8 && steps == math.Trunc(steps) {
			b, present = append(b, uint8(steps)), present|ratePresent
		}
		b = append(b, uint8(int8(min(max(math.Round(f.Signal), math.MinInt8), math.MaxInt8))))
		le.PutUint32(b[start+4:], present)
	}
	le.PutUint16(b[start+2:], uint16(len(b)-start))
	if len(f.Data) < packet.EthernetLen { // a runt stays as it is
		return b, 0
	}
	b = append(le.AppendUint16(b, dataFrame), 0, 0) // no duration
	b = append(append(b, f.Data[:addressesLen]...), bssid[:]...)
	return append(append(b, 0, 0), snap...), addressesLen // no sequence number
}

// toEthernet undoes wirelessHead, within the frame's own Data.
func toEthernet(f *Frame) error {
	b := f.Data
	if len(b) < radiotapFixed || b[0] != 0 {
		return errors.New("a frame has no radiotap header")
	}
	size, present := int(le.Uint16(b[2:])), le.Uint32(b[4:])
	wanted := radiotapFixed + int(present/ratePresent&1+present/signalPresent&1)
	if present&^(ratePresent|signalPresent) != 0 || size != wanted || size > len(b) {
		return errors.New("a frame's radiotap header is not one that manetbed writes")
	}
	if present&ratePresent != 0 {
		f.Rate = float64(b[radiotapFixed]) * rateUnit
	}
	if present&signalPresent != 0 {
		f.Signal = float64(int8(b[size-1]))
	}
	if b = b[size:]; len(b) >= packet.EthernetLen {
		if len(b) < etherTypeAt+2 || le.Uint16(b) != dataFrame || string(b[snapAt:etherTypeAt]) != snap {
			return errors.New("a frame is not 802.11 data with a SNAP header")
		}
		copy(b[etherTypeAt-addressesLen:], b[addressesAt:][:addressesLen])
		b = b[etherTypeAt-addressesLen:]
	}
	f.Length, f.Data = max(f.Length-(len(f.Data)-len(b)), len(b)), b
	return nil
}
