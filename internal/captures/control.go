package captures

import (
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/analyzer"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// controlCounter has a run's analysis count control traffic, so that both count alike. To it, every
// packet is the broadcast of a lab's only node.
type controlCounter struct {
	inquiry *analyzer.Analyzer
	frame   []byte
}

func newControlCounter(decoders []analyzer.Decoder) *controlCounter {
	lab := &plan.Plan{Duration: time.Second, Nodes: make([]plan.Node, 1), Capture: plan.CaptureFull}
	babel := []analyzer.Decoder{
		{Protocol: "babel", Port: 6696, Messages: babelMessages},
		{Protocol: "babel", Port: 6697, Messages: babelMessages}, // before RFC 6126
	}
	header := be.AppendUint16(slices.Concat(address.Broadcast[:], make([]byte, 6)), packet.TypeIPv4)
	return &controlCounter{analyzer.New(lab, slices.Concat(babel, decoders)), header}
}

func (c *controlCounter) count(p *parcel, d *datagram) {
	// As a broadcast, data behind a source route would pass for a flood.
	if d.shimmed && !d.toGroup && (d.followed || len(d.Payload) > 0 && d.Payload[0] != packet.NoNextHeader) {
		return
	}
	c.frame = append(c.frame[:packet.EthernetLen], p.payload...)
	c.inquiry.Frame(evidence.Frame{Data: c.frame, Length: len(c.frame)})
}

func (c *controlCounter) summarize(s *Summary) {
	counted := c.inquiry.Finish(evidence.Run{Clock: "virtual", Ended: true})
	s.Control = counted.Control
	s.Totals.ControlPackets, s.Totals.ControlBytes = *counted.Totals.ControlPackets, *counted.Totals.ControlBytes
}

// The TLVs of RFC 8966, RFC 7298 and RFC 8967, by type.
var babelNames = [...]string{
	2: "ACK-REQUEST", "ACK", "HELLO", "IHU", "ROUTER-ID", "NEXT-HOP", "UPDATE", "ROUTE-REQUEST", "SEQNO-REQUEST", "TS-PC", "HMAC",
	16: "MAC", "PC", "CHALLENGE-REQUEST", "CHALLENGE-REPLY",
}

// babelMessages reads a packet's body and its trailer, which has the same form.
func babelMessages(b []byte, report func(name string, size int)) {
	const magicAndVersion, pad1, padN = "\x2a\x02", 0, 1
	if len(b) < 4 || string(b[:2]) != magicAndVersion {
		return
	}
	for b = b[4:]; len(b) >= 2; {
		kind, size := int(b[0]), 2+int(b[1])
		switch {
		case kind == pad1:
			size = 1
		case kind == padN:
		case kind < len(babelNames) && babelNames[kind] != "":
			report(babelNames[kind], size)
		default:
			report(fmt.Sprint("TYPE_", kind), size)
		}
		b = b[min(size, len(b)):]
	}
}
