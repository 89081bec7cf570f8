package replay

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
)

// Path is the way that a packet took.
type Path struct {
	Nodes   []int `json:"nodes"`  // it ends at the first node that stands twice
	Missed  int   `json:"missed"` // the next hop that it never reached, or -1
	Arrived bool  `json:"arrived"`
}

// Arrivals counts each flow's delivered packets by the time of their arrival.
type Arrivals struct {
	Width  millis    `json:"width_ms"` // of a bin
	Counts [][]int64 `json:"counts"`
}

// DelayBinsInDecade is the resolution of Recording.Delays.
const DelayBinsInDecade = 5

type flows struct {
	on       growing // by flow, 1 while it sends
	taken    growing // by flow, its packets' path, counted from 1
	paths    []Path
	numbers  map[string]int64
	key      []byte
	lostFrom []millis // by flow, since when its packets have been lost, or -1

	arrivals     Arrivals
	maxBins      int64
	delays, hops []int64
}

func newFlows(count int) flows {
	const allBins = 500_000
	f := flows{
		numbers: map[string]int64{}, lostFrom: slices.Repeat([]millis{-1}, count), delays: []int64{}, hops: []int64{},
		arrivals: Arrivals{Width: 25, Counts: make([][]int64, count)}, maxBins: int64(min(max(allBins/max(count, 1), 16), 600)),
	}
	for flow := range count {
		f.arrivals.Counts[flow] = []int64{}
	}
	return f
}

// Traffic takes a record from one end of a flow.
func (r *Recorder) Traffic(t evidence.Traffic) {
	if t.Kind == evidence.FlowOn || t.Kind == evidence.FlowOff {
		r.flows.on.set(keyOf(t.Flow, 0), millisOf(t.At), flag(t.Kind == evidence.FlowOn))
	}
}

// Delivered counts a packet.
func (r *Recorder) Delivered(flow int, sentAt, delay time.Duration) {
	f, at := &r.flows, millisOf(sentAt+delay)
	for at/f.arrivals.Width >= f.maxBins {
		f.arrivals.widen()
	}
	count(&f.arrivals.Counts[flow], int(at/f.arrivals.Width))
	bin := 0
	if delay >= time.Microsecond {
		bin = 1 + int(DelayBinsInDecade*math.Log10(float64(delay)/float64(time.Microsecond))+1e-9)
	}
	count(&f.delays, bin)
}

func count(bins *[]int64, bin int) {
	for len(*bins) <= bin {
		*bins = append(*bins, 0)
	}
	(*bins)[bin]++
}

func (a *Arrivals) widen() {
	a.Width *= 2
	for flow, bins := range a.Counts {
		for i, n := range bins {
			bins[i] = 0
			bins[i/2] += n
		}
		a.Counts[flow] = bins[:(len(bins)+1)/2]
	}
}

// Travelled notes a packet's path. A lone lost packet is passed over, or a lossy path would flicker.
func (r *Recorder) Travelled(flow int, sentAt time.Duration, nodes []int, missed, hops int) {
	f, at := &r.flows, millisOf(sentAt)
	last := len(nodes) - 1
	switch lost := hops == 0 && !slices.Contains(nodes[:last], nodes[last]); {
	case !lost:
		f.lostFrom[flow] = -1
	case f.lostFrom[flow] < 0:
		if f.lostFrom[flow] = at; !r.sendsSeldom(flow) {
			return
		}
	case f.lastArrived(flow):
		at = f.lostFrom[flow]
	}
	if hops > 0 {
		count(&f.hops, hops)
	}
	f.taken.set(keyOf(flow, 0), at, f.numberOf(Path{nodes, missed, hops > 0}))
}

// sendsSeldom says that one lost packet may be a cut.
func (r *Recorder) sendsSeldom(flow int) bool { return r.plan.Flows[flow].Interval >= time.Second/2 }

func (f *flows) lastArrived(flow int) bool {
	number := f.taken.of(keyOf(flow, 0)).value
	return number == 0 || f.paths[number-1].Arrived
}

func (f *flows) numberOf(p Path) int64 {
	f.key = binary.AppendVarint(append(f.key[:0], byte(flag(p.Arrived))), int64(p.Missed))
	for _, node := range p.Nodes {
		f.key = binary.AppendUvarint(f.key, uint64(node))
	}
	number := f.numbers[string(f.key)]
	if number == 0 {
		p.Nodes = slices.Clone(p.Nodes)
		f.paths = append(f.paths, p)
		number = int64(len(f.paths))
		f.numbers[string(f.key)] = number
	}
	return number
}

// pathsIn gives the paths that a thinned history still names.
func (f *flows) pathsIn(taken *history) map[int64]Path {
	paths := map[int64]Path{}
	for _, s := range taken.all {
		for _, number := range s.all() {
			paths[number] = f.paths[number-1]
		}
	}
	return paths
}
