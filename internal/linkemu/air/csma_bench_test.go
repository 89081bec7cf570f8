package air

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// BenchmarkChannel is the cost of one broadcast among 30 nodes a square kilometre, each of which sends
// ten a second. The ideal medium on the same links is the baseline.
func BenchmarkChannel(b *testing.B) {
	for _, kind := range []string{"ideal", "disc", "free-space", "disc-walking", "free-space-walking"} {
		for _, nodes := range []int{30, 300, 3000} {
			b.Run(fmt.Sprint(kind, "/", nodes), func(b *testing.B) { benchmarkChannel(b, crowd(kind, nodes)) })
		}
	}
}

func crowd(kind string, nodes int) *plan.Plan {
	p := channelPlan(wifi.B, 2*mbit, nodes)
	side := units.Metres(1000 * math.Sqrt(float64(nodes)/30))
	p.Geometric, p.Area, p.Duration, p.Channel.CSMA = true, [2]units.Metres{side, side}, 10000*time.Hour, kind != "ideal"
	if kind == "disc" || kind == "disc-walking" {
		p.Propagation.PathLoss = plan.Disc
	}
	for i := range p.Nodes {
		if kind == "ideal" {
			p.Nodes[i].Radio.Quality.Rate = 0
		}
		p.Nodes[i].Radio.Range, p.Nodes[i].Mobility.Model = 300, plan.Static
		if kind == "disc-walking" || kind == "free-space-walking" {
			p.Nodes[i].Mobility = plan.Mobility{Model: plan.RandomWaypoint, Speed: plan.Span[units.Speed]{Min: 1.4, Max: 1.4}}
		}
	}
	return p
}

func benchmarkChannel(b *testing.B, p *plan.Plan) {
	table := linkemu.NewTable(p)
	medium, random := New(p, table), rand.New(rand.NewPCG(1, 1))
	frame, gap := numbered(everyone, small, 0), time.Second/10/time.Duration(len(p.Nodes))
	var now, tick time.Duration
	var deliveries int
	count := func(Delivery) { deliveries++ }
	send := func() {
		if now += gap; now >= tick && table.Moving() {
			table.Advance(now)
			tick += linkemu.Tick
		}
		medium.Deliver(now, count)
		medium.Send(now, random.IntN(len(p.Nodes)), frame)
	}
	for range 10 * len(p.Nodes) { // until each node has its queue and its audience
		send()
	}
	deliveries = 0
	b.ReportAllocs()
	for b.Loop() {
		send()
	}
	b.ReportMetric(float64(deliveries)/float64(b.N), "deliveries/op")
}
