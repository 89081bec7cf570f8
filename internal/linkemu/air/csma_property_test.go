package air

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

type offer struct {
	at             time.Duration
	from, to, size int
}

// randomTrial is a graph with one-way, weak and lossy links, and from little to far too much traffic.
func randomTrial(seed uint64) (*plan.Plan, []offer) {
	random := rand.New(rand.NewPCG(seed, 0))
	standard := []*wifi.Standard{wifi.B, wifi.A, wifi.G}[random.IntN(3)]
	rate := standard.Rates[random.IntN(len(standard.Rates))].Bits * units.BitRate(min(random.IntN(4), 1))
	nodes := 2 + random.IntN(10)
	p := channelPlan(standard, rate, nodes)
	p.Seed, p.Channel.ACKs, p.Propagation.Fading = int64(seed), random.IntN(5) > 0, float64(random.IntN(3))
	for from := range nodes {
		p.Nodes[from].Radio.Quality.Queue = 1 + random.IntN(40)
		for to := range nodes {
			if from != to && random.IntN(3) > 0 {
				linkOneWay(p, from, to, units.DBm(-92+random.IntN(40))).Quality.Loss = units.Ratio(random.IntN(2)) * 0.3
			}
		}
	}
	offers, at, gap := make([]offer, 600), time.Duration(0), 1+random.IntN(400)
	for i := range offers {
		at += time.Duration(random.IntN(gap)) * 10 * us
		offers[i] = offer{at, random.IntN(nodes), random.IntN(nodes + 1), 18 + random.IntN(2)*random.IntN(1497)}
		if random.IntN(4) == 0 {
			offers[i].to = everyone
		}
	}
	return p, offers
}

type span struct{ start, end time.Duration }

// playOnTime calls Deliver at each time that Next asks for, and notes when each node was on the air.
func playOnTime(p *plan.Plan, offers []offer) (*rig, [][]span) {
	r, sent := newRig(p), make([][]span, len(p.Nodes))
	r.Overhear(0, true)
	for i := 0; ; {
		switch next, pending := r.Next(); {
		case pending && (i == len(offers) || next <= offers[i].at):
			r.Deliver(next, r.record)
		case i < len(offers):
			r.Send(offers[i].at, offers[i].from, numbered(offers[i].to, offers[i].size, i))
			i++
		default:
			return r, sent
		}
		for node := range sent {
			if s := &r.stations[node]; s.onAir && (sent[node] == nil || sent[node][len(sent[node])-1].start != s.start) {
				sent[node] = append(sent[node], span{s.start, s.end})
			}
		}
	}
}

func TestChannelProperties(t *testing.T) {
	var arrived, failed int
	for seed := range uint64(150) {
		p, offers := randomTrial(seed)
		r, sent := playOnTime(p, offers)
		seen := map[[2]int]bool{}
		for i, h := range r.got {
			o := offers[h.number]
			_, linked := r.table.Link(h.from, h.to)
			start := h.due - r.standard.Airtime(o.size+22, r.standard.AtMost(h.rate))
			fault := ""
			switch {
			case seen[[2]int{h.number, h.to}]:
				fault = "a duplicate"
			case i > 0 && h.due < r.got[i-1].due:
				fault = "out of order"
			case h.due-o.at > p.SlowestCrossing():
				fault = "slower than the bound"
			case h.failed && (!p.Channel.ACKs || o.to == everyone || h.to != o.from):
				fault = "a failure that nobody waits for"
			case h.failed:
				failed++
			case !linked || h.to != o.to && o.to != everyone && h.to != 0:
				fault = "at the wrong node"
			case start < o.at || !slices.Contains(sent[h.from], span{start, h.due}):
				fault = "never sent"
			case slices.ContainsFunc(sent[h.to], func(s span) bool { return s.start < h.due && s.end > start }):
				fault = "received while sending"
			default:
				arrived++
			}
			if seen[[2]int{h.number, h.to}] = true; fault != "" {
				t.Fatalf("seed %d: %+v of %+v is %s", seed, h, o, fault)
			}
		}
		wantAtRest(t, r)
	}
	if arrived < 10000 || failed < 1000 {
		t.Errorf("only %d arrivals and %d failures were checked", arrived, failed)
	}
}

func wantAtRest(t *testing.T, r *rig) {
	t.Helper()
	room := len(r.stations)
	for i := range r.stations {
		room += r.plan.Nodes[i].Radio.Quality.Queue
		if s := &r.stations[i]; s.energy != 0 || s.busy || s.phase != empty || s.queue.count > 0 || len(s.served) > 0 {
			t.Fatalf("seed %d: node %d is left as %+v", r.plan.Seed, i, s)
		}
	}
	if buffers := len(r.buffers.free); buffers > room {
		t.Fatalf("seed %d: %d buffers for queues of %d", r.plan.Seed, buffers, room)
	}
}

// A second run gives the same, and also one whose caller comes late and seldom.
func TestLatenessChangesNothing(t *testing.T) {
	for seed := range uint64(50) {
		p, offers := randomTrial(seed)
		onTime, _ := playOnTime(p, offers)
		late := newRig(p)
		late.Overhear(0, true)
		for i, o := range offers {
			if late.Send(o.at, o.from, numbered(o.to, o.size, i)); i%97 == 0 {
				late.Deliver(o.at, late.record)
			}
		}
		if !slices.Equal(late.drain(), onTime.got) {
			t.Fatalf("seed %d: a late caller got other deliveries", seed)
		}
	}
}

func TestNoAllocationPerFrame(t *testing.T) {
	r, frame, now := newRig(linkAll(channelPlan(wifi.B, 2*mbit, 5))), numbered(0, udpSize, 0), time.Duration(0)
	rounds := func() {
		for range 200 {
			for from := range 5 { // the frame of node 0, to itself, fails
				r.Send(now, from, frame)
			}
			now += time.Second
			r.Deliver(now, func(Delivery) {})
		}
	}
	if allocations := testing.AllocsPerRun(20, rounds); allocations > 0 {
		t.Errorf("%g allocations for 1,000 frames", allocations)
	}
}
