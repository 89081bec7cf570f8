package packet

import "encoding/binary"

// FlowPort is the UDP port that the testbed's own flows go to. They come from the next one.
// It is also the identifier of a ping flow's echoes.
const FlowPort = 47700

// MaxStreams is how many TCP flows may go to one node. Each has a port there, from FlowPort up.
const MaxStreams = 10000

// FlowHeaderLen is the size of the mark that starts a flow's payload, and so the smallest payload.
const FlowHeaderLen = 12

const flowMagic = "MBF1"

// FlowHeader names one packet of one flow, so that it can be followed through a capture.
type FlowHeader struct {
	Flow int // index in the plan
	Seq  int // from 0
}

// Put writes the header at the start of a payload.
func (h FlowHeader) Put(payload []byte) {
	copy(payload, flowMagic)
	binary.BigEndian.PutUint32(payload[4:], uint32(h.Flow))
	binary.BigEndian.PutUint32(payload[8:], uint32(h.Seq))
}

// ParseFlowHeader reads the header at the start of a payload.
func ParseFlowHeader(payload []byte) (FlowHeader, bool) {
	if len(payload) < FlowHeaderLen || string(payload[:4]) != flowMagic {
		return FlowHeader{}, false
	}
	return FlowHeader{
		Flow: int(binary.BigEndian.Uint32(payload[4:])),
		Seq:  int(binary.BigEndian.Uint32(payload[8:])),
	}, true
}
