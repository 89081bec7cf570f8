package analyzer

import "time"

const (
	// maxSkip bounds how far a sequence number may run ahead of all before it.
	maxSkip = 1 << 16
	// missingBits is how many settled packets of a flow can still be counted if they do arrive.
	missingBits = 1 << 20
)

// flowPacket is what is known of one packet of a flow. Its records may come in any order.
type flowPacket struct {
	sentAt, arrivedAt, touchedAt time.Duration
	sent, refused, arrived       bool
	hops                         uint8 // to the destination
	journey
}

// ledger holds a flow's packets by sequence number until they are settled.
type ledger struct {
	first   int
	packets []flowPacket
	room    room[flowPacket]
	missing []uint64 // a ring with a bit for each settled packet: it was sent and has not arrived
}

// find returns nil for a packet that is settled or that the flow cannot have reached.
func (l *ledger) find(seq int, now time.Duration) *flowPacket {
	i := seq - l.first
	if i < 0 || i > len(l.packets)+maxSkip {
		return nil
	}
	for len(l.packets) <= i {
		l.packets = l.room.append(l.packets, flowPacket{touchedAt: now})
	}
	p := &l.packets[i]
	p.touchedAt = max(p.touchedAt, now)
	return p
}

// settle hands over the packets, oldest first, of which nothing was heard since before.
func (l *ledger) settle(before time.Duration, judge func(*flowPacket)) {
	for ; len(l.packets) > 0 && l.packets[0].touchedAt < before; l.packets = l.packets[1:] {
		p := &l.packets[0]
		judge(p)
		word, bit := l.missingBit(l.first)
		if *word &^= bit; p.sent && !p.arrived {
			*word |= bit
		}
		l.first++
	}
	if len(l.packets) == 0 {
		l.packets, l.room = nil, nil // the flow may be over
	}
}

func (l *ledger) missingBit(seq int) (word *uint64, bit uint64) {
	i := seq % missingBits / 64
	if i == len(l.missing) {
		l.missing = append(l.missing, 0)
	}
	return &l.missing[i], 1 << (seq % 64)
}

// arriveLate takes the arrival of a settled packet, and says whether it is the first.
func (l *ledger) arriveLate(seq int) (first, known bool) {
	if seq < 0 || seq >= l.first || seq < l.first-missingBits {
		return false, false
	}
	word, bit := l.missingBit(seq)
	first = *word&bit != 0
	*word &^= bit
	return first, true
}
