package olsr

import "time"

// maxGap is the largest jump in packet numbers that counts as loss. A larger one is a restart.
const maxGap = 256

// linkQuality is the state of link hysteresis (14). Its zero value lets a link be used.
type linkQuality struct {
	value     float64
	pending   bool
	lostUntil time.Duration

	lastSeq  uint16
	interval time.Duration // the neighbour's Htime
	silentAt time.Duration // when silence next counts as a loss
	silences int           // losses counted so since the last packet
}

// startQuality begins with a link's first packet (14.3).
func (a *agent) startQuality(l *link, seq uint16) {
	l.quality = linkQuality{value: a.scaling, pending: true, lastSeq: seq}
}

// countPacket counts a packet that arrived, after those that its number shows to be missing.
func (a *agent) countPacket(l *link, seq uint16) {
	q := &l.quality
	if q.lastSeq-seq < maxGap {
		return // a copy, or overtaken and already counted as lost
	}
	if missing := int(seq - q.lastSeq - 1); missing < maxGap {
		for range missing - q.silences {
			a.rate(l, 0)
		}
	}
	a.rate(l, 1)
	q.lastSeq, q.silences = seq, 0
	a.awaitPacket(l)
	a.reviewNeighbor(l.neighbor)
}

// awaitPacket allows a quarter more than Htime, so that a HELLO that is merely late is no loss.
func (a *agent) awaitPacket(l *link) {
	l.quality.silentAt = a.now + l.quality.interval*5/4
	a.expireAt(l.quality.silentAt)
}

func (a *agent) countSilence(l *link) {
	q := &l.quality
	for ; q.silentAt <= a.now; q.silentAt += q.interval {
		q.silences++
		a.rate(l, 0)
	}
	a.expireAt(q.silentAt)
}

// rate applies the stability rule to an outcome of 1, and the instability rule to 0 (14.3).
func (a *agent) rate(l *link, outcome float64) {
	q := &l.quality
	q.value = (1-a.scaling)*q.value + a.scaling*outcome
	switch {
	case q.value > a.high:
		q.pending, q.lostUntil = false, 0
	case q.value < a.low:
		q.pending, q.lostUntil = true, min(l.until, a.now+a.neighborHold)
	}
}
