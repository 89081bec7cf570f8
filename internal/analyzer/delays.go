package analyzer

import (
	"math/bits"
	"slices"
	"time"
)

const (
	// exactDelays is how many delays are kept as they are.
	exactDelays = 10000
	// stepBits gives each doubling 256 buckets, whose middles are within 0.2% of all that they hold.
	stepBits = 8
)

// delays is a distribution in bounded memory.
type delays struct {
	count   int64
	exact   []time.Duration
	buckets []int64 // in place of exact, once there are too many
}

func (d *delays) add(delay time.Duration) {
	d.count++
	d.exact = append(d.exact, max(delay, 0))
	if d.count <= exactDelays {
		return
	}
	for _, delay := range d.exact {
		shift := max(bits.Len64(uint64(delay))-stepBits-1, 0)
		bucket := shift<<stepBits + int(delay>>shift)
		if more := bucket + 1 - len(d.buckets); more > 0 {
			d.buckets = append(d.buckets, make([]int64, more)...)
		}
		d.buckets[bucket]++
	}
	d.exact = d.exact[:0]
}

// percentileMs is the least delay that this share of the packets did not exceed.
func (d *delays) percentileMs(percent int64) *float64 {
	if d.count == 0 {
		return nil
	}
	return new(float64(d.ranked((d.count*percent+99)/100)) / float64(time.Millisecond))
}

func (d *delays) ranked(rank int64) time.Duration {
	if d.buckets == nil {
		slices.Sort(d.exact)
		return d.exact[rank-1]
	}
	bucket := 0
	for ; rank > d.buckets[bucket]; bucket++ {
		rank -= d.buckets[bucket]
	}
	shift := max(bucket>>stepBits-1, 0)
	return time.Duration(bucket-shift<<stepBits)<<shift + time.Duration(1)<<shift/2
}
