package clock

import (
	"math/bits"
	"time"
)

// stepBits gives each doubling 32 buckets, so that a percentile is at most 3% too high.
const stepBits = 5

// Lateness is a histogram of how long after their time things were done. It has one user at a time.
type Lateness struct {
	counts [64 << stepBits]int64
	total  int64
	worst  time.Duration
}

// Add records one thing done.
func (l *Lateness) Add(late time.Duration) {
	late = max(late, 0)
	shift := max(bits.Len64(uint64(late))-1-stepBits, 0)
	l.counts[shift<<stepBits+int(late>>shift)]++
	l.total++
	l.worst = max(l.worst, late)
}

// Worst is the greatest lateness.
func (l *Lateness) Worst() time.Duration { return l.worst }

// P99 is the lateness that 99% of the things kept within.
func (l *Lateness) P99() time.Duration {
	left := l.total - l.total/100
	for bucket, count := range l.counts {
		if left -= count; left <= 0 {
			shift := max(bucket>>stepBits-1, 0)
			return min(time.Duration(bucket-shift<<stepBits+1)<<shift-1, l.worst)
		}
	}
	return l.worst
}
