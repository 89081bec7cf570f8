// Package ondemand holds what the protocols that find routes on demand have in common.
package ondemand

import (
	"net/netip"
	"slices"
	"time"
)

// SendBuffer holds packets until they have a route. When it is full, the oldest goes.
type SendBuffer struct {
	Size    int
	Timeout time.Duration
	waiting []waitingPacket // the oldest first
}

type waitingPacket struct {
	to     netip.Addr
	since  time.Duration
	packet []byte
}

// Add keeps a copy of a packet.
func (b *SendBuffer) Add(now time.Duration, to netip.Addr, packet []byte) {
	b.expire(now)
	if b.waiting = append(b.waiting, waitingPacket{to, now, slices.Clone(packet)}); len(b.waiting) > b.Size {
		b.waiting = slices.Delete(b.waiting, 0, 1)
	}
}

// Has reports whether a packet waits for a destination.
func (b *SendBuffer) Has(now time.Duration, to netip.Addr) bool {
	b.expire(now)
	return slices.ContainsFunc(b.waiting, func(w waitingPacket) bool { return w.to == to })
}

// Take removes and returns the packets for a destination, the oldest first.
func (b *SendBuffer) Take(now time.Duration, to netip.Addr) (packets [][]byte) {
	b.expire(now)
	b.waiting = slices.DeleteFunc(b.waiting, func(w waitingPacket) bool {
		if w.to == to {
			packets = append(packets, w.packet)
		}
		return w.to == to
	})
	return packets
}

// Len counts the packets.
func (b *SendBuffer) Len() int { return len(b.waiting) }

func (b *SendBuffer) expire(now time.Duration) {
	old := 0
	for old < len(b.waiting) && now-b.waiting[old].since > b.Timeout {
		old++
	}
	b.waiting = slices.Delete(b.waiting, 0, old)
}
