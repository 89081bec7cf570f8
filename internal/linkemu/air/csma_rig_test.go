package air

import (
	"encoding/binary"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

const (
	us      = time.Microsecond
	mbit    = 1e6
	udpLoad = 1470
	udpSize = 14 + 20 + 8 + udpLoad // as an Ethernet frame
)

// channelPlan has nodes and no links. A rate of 0 is left to the signal.
func channelPlan(standard *wifi.Standard, rate units.BitRate, nodes int) *plan.Plan {
	p := &plan.Plan{
		Seed: 1, Duration: time.Hour,
		Radio:   plan.Radio{Range: 250, Sensitivity: -90, Frequency: 2.4e9, Quality: plan.Quality{Rate: rate, Queue: 100}},
		Channel: plan.Channel{CSMA: true, ACKs: true, Standard: standard.Name, AutoRate: rate == 0, BroadcastRate: standard.Rates[0].Bits},
	}
	for i := range nodes {
		p.Nodes = append(p.Nodes, plan.Node{Name: fmt.Sprint("n", i), Radio: p.Radio})
	}
	return p
}

func linkOneWay(p *plan.Plan, from, to int, signal units.DBm) *plan.Link {
	p.Links = append(p.Links, plan.Link{From: from, To: to, Signal: signal, Quality: p.Radio.Quality})
	return &p.Links[len(p.Links)-1]
}

func linkBothWays(p *plan.Plan, a, b int, signal units.DBm) {
	linkOneWay(p, a, b, signal)
	linkOneWay(p, b, a, signal)
}

func linkAll(p *plan.Plan) *plan.Plan {
	for a := range p.Nodes {
		for b := range a {
			linkBothWays(p, a, b, -50)
		}
	}
	return p
}

func placeInLine(p *plan.Plan, xs ...units.Metres) *plan.Plan {
	p.Geometric, p.Area = true, [2]units.Metres{1000, 1000}
	for i, x := range xs {
		p.Nodes[i].Mobility = plan.Mobility{Model: plan.Static, Start: &units.Point{X: x}}
	}
	return p
}

// rig is a channel and all that it has handed over.
type rig struct {
	*csma
	got []handed
}

type handed struct {
	from, to, number int
	due              time.Duration
	signal           units.DBm
	rate             units.BitRate
	failed           bool
}

func newRig(p *plan.Plan) *rig {
	r := &rig{csma: New(p, linkemu.NewTable(p)).(*csma)}
	for i := range p.Nodes {
		r.NeedSignal(i)
	}
	return r
}

func numbered(to, size, number int) []byte {
	frame, mac := make([]byte, size), address.Broadcast
	if to != everyone {
		mac = address.MACOf(to)
	}
	copy(frame, mac[:])
	binary.BigEndian.PutUint32(frame[14:], uint32(number))
	return frame
}

func (r *rig) record(d Delivery) {
	r.got = append(r.got, handed{d.From, d.To, int(binary.BigEndian.Uint32(d.Frame[14:])), d.Due, d.Signal, d.Rate, d.Failed})
}

func (r *rig) drain() []handed {
	r.Deliver(math.MaxInt64, r.record)
	return r.got
}

func (r *rig) count(match func(handed) bool) (n int) {
	for _, h := range r.got {
		if match(h) {
			n++
		}
	}
	return n
}

// saturate keeps a queue behind each pair's sender, and returns each sender's UDP payload a second.
func saturate(p *plan.Plan, length time.Duration, pairs ...[2]int) (bySender []float64, total float64) {
	r := newRig(p)
	bySender = make([]float64, len(p.Nodes))
	for now := time.Duration(0); now < length; now, _ = r.Next() {
		r.Deliver(now, func(d Delivery) {
			if !d.Failed {
				bySender[d.From] += 8 * udpLoad / length.Seconds()
				total += 8 * udpLoad / length.Seconds()
			}
		})
		for _, pair := range pairs {
			for r.stations[pair[0]].queue.count < 2 {
				r.Send(now, pair[0], numbered(pair[1], udpSize, 0))
			}
		}
	}
	return bySender, total
}

func wantNear(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	t.Logf("%s: %.4g for %.4g (%+.2f%%)", what, got, want, 100*(got/want-1))
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is not within %g%%", what, 100*share)
	}
}
