package olsr

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
)

const (
	limitedBroadcast addr  = 0xffffffff
	ipTTL            uint8 = 64 // no router forwards this broadcast, and Wireshark remarks on a TTL of 1
)

// outbox is the one packet being filled. It leaves when any of its messages is due or it is full,
// and takes the others along (3.5).
type outbox struct {
	payload               []byte
	flushAt               time.Duration
	packetSeq, messageSeq uint16

	// Buffers, kept to spare allocations.
	body       [maxBodyLen]byte
	linkGroups [16][]entry // by link code
	datagram   []byte
}

// originate queues a message of ours, to leave at the end of this call: its timer had the jitter.
func (a *agent) originate(kind uint8, validity time.Duration, ttl uint8, body []byte) {
	size := messageHeaderLen + len(body)
	a.makeRoom(size)
	b := binary.BigEndian.AppendUint16(append(a.out.payload, kind, encodeTime(validity)), uint16(size))
	b = binary.BigEndian.AppendUint32(b, uint32(a.addr))
	b = binary.BigEndian.AppendUint16(append(b, ttl, 0), a.out.messageSeq)
	b = append(b, body...)
	a.out.payload = b
	a.out.messageSeq++
	a.out.flushAt = a.now
}

// forward queues another's message for one more hop (3.4.1).
func (a *agent) forward(m message) {
	const ttlAt, hopCountAt = 8, 9
	if len(m.body()) > maxBodyLen {
		a.overflow("packet")
		return
	}
	a.makeRoom(len(m))
	start := len(a.out.payload)
	a.out.payload = append(a.out.payload, m...)
	a.out.payload[start+ttlAt]--
	a.out.payload[start+hopCountAt]++
	a.out.flushAt = min(a.out.flushAt, a.now+a.jitter())
}

func (a *agent) makeRoom(size int) {
	if len(a.out.payload)+size > maxPacketLen {
		a.flush()
	}
	if len(a.out.payload) == 0 {
		a.out.payload = append(a.out.payload, make([]byte, packetHeaderLen)...)
	}
}

func (a *agent) flush() {
	out := &a.out
	binary.BigEndian.PutUint16(out.payload, uint16(len(out.payload)))
	binary.BigEndian.PutUint16(out.payload[2:], out.packetSeq)
	from, to := netip.AddrPortFrom(a.addr.ip(), port), netip.AddrPortFrom(limitedBroadcast.ip(), port)
	out.datagram = packet.AppendUDP(out.datagram[:0], from, to, ipTTL, out.packetSeq, out.payload)
	a.host.Send(netip.Addr{}, out.datagram)
	out.packetSeq++
	out.payload, out.flushAt = out.payload[:0], never
}
