package olsr

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/nodeagent"
)

func TestRSSICurve(t *testing.T) {
	for _, c := range []struct{ lowest, highest, exponent, share, want float64 }{
		{1, 5, 4, 0, 1}, {1, 5, 4, 0.5, 1.25}, {1, 5, 4, 1, 5}, {1, 5, 4, 2, 5}, {2, 12, 2, 0.3, 2.9},
	} {
		o := validOptions(t, rssi, func(o *options) { o.MinCost, o.MaxCost, o.Exponent = c.lowest, c.highest, c.exponent })
		got := newMetric(o, nodeagent.Node{Sensitivity: agenttest.Sensitivity}).base(signalAt(c.share))
		if math.Abs(float64(got)-c.want) > 1e-6 {
			t.Errorf("%+v: cost %v", c, got)
		}
	}
}

func signalCosting(cost float64) nodeagent.DBm { return signalAt(math.Pow((cost-1)/4, 0.25)) }

// figure1 raises the costs A-C and B-C from 1 to 3, and returns how long A and B then loop.
func figure1(t *testing.T, seed int64, settings ...setting) (looped time.Duration) {
	const a, b, c = 0, 1, 2
	net := newNetwork(t, seed, 3, settings...)
	chain(net)
	net.Join(a, c, agenttest.Strong)
	net.Run(20 * second)
	net.Join(a, c, signalCosting(3))
	net.Join(b, c, signalCosting(3))
	var since time.Duration
	net.OnRoute = func(*agenttest.Node) {
		if since != 0 {
			looped, since = looped+net.Now()-since, 0
		}
		if _, fate := net.Walk(a, c); fate == agenttest.Looped {
			since = net.Now()
		}
	}
	net.Run(200 * second)
	for _, from := range []int{a, b} {
		cost := agentOf(net.Nodes[from]).linkTo(addrOf(c)).cost
		if way, _ := net.Walk(from, c); !slices.Equal(way, []int{from, c}) || math.Abs(float64(cost)-3) > 1e-5 {
			t.Errorf("seed %d: the route ends as %v at cost %v, want direct at 3", seed, way, cost)
		}
	}
	return looped
}

func TestFigure1(t *testing.T) {
	for seed := range int64(20) {
		if looped := figure1(t, seed, rssi); looped == 0 || looped > 2*second {
			t.Errorf("seed %d: looped for %v without stretch, want until the next HELLO", seed, looped)
		}
		if looped := figure1(t, seed, rssi, withStretch(1.05)); looped != 0 {
			t.Errorf("seed %d: looped for %v with stretch", seed, looped)
		}
	}
}

func TestStretchOnTheWire(t *testing.T) {
	const stretch = 1.002
	net := newNetwork(t, 1, 2, rssi, withStretch(stretch))
	net.Join(0, 1, signalCosting(2))
	net.Run(20 * second)
	log, cost := watch(t, net, 0), 2.0
	for _, target := range []float64{2.05, 1.95} {
		*log = nil
		net.SetLink(1, 0, agenttest.Link{Signal: signalCosting(target)})
		net.Run(150 * second)
		heard, steps := false, 0
		for _, m := range *log {
			got := float64(readCost(m.message[len(m.message)-8:]))
			ratio := max(got/cost, cost/got)
			moved, arrived := ratio > 1+1e-6, math.Abs(got-target) < 1e-6
			if m.isHello() && moved || !m.isHello() && (heard || moved) && !arrived && math.Abs(ratio-stretch) > 1e-6 || ratio > stretch+1e-6 {
				t.Fatalf("at %v type %d moves the cost from %v to %v", m.at, m.kind(), cost, got)
			}
			if moved {
				heard, steps = true, steps+1
			}
			cost = got
		}
		if math.Abs(cost-target) > 1e-6 || steps < 13 {
			t.Errorf("the cost is %v after %d steps, want %v", cost, steps, target)
		}
	}
}

func TestStretchLeavesHopCountAlone(t *testing.T) {
	traffic := func(settings ...setting) (all []byte) {
		w := newWalkers(t, 1, 12, settings...)
		w.OnSend = func(_ *agenttest.Node, packet []byte) { all = append(all, packet...) }
		w.run(60 * second)
		return all
	}
	if plain := traffic(); len(plain) == 0 || !bytes.Equal(plain, traffic(withStretch(1.05))) {
		t.Error("stretch changed the packets")
	}
}

// Node 2 walks out of node 0's range, with node 1 always half-way.
func TestRSSILeavesALinkBeforeItBreaks(t *testing.T) {
	outage := func(settings ...setting) (seconds int) {
		net := newNetwork(t, 1, 3, settings...)
		for metres := 60.0; metres < 400; metres += 1.4 {
			net.Join(0, 1, signalAt(metres/600))
			net.Join(1, 2, signalAt(metres/600))
			if net.Join(0, 2, signalAt(metres/300)); metres > 300 {
				net.Cut(0, 2)
			}
			net.Run(second)
			way, fate := net.Walk(0, 2)
			if metres > 80 && metres < 200 && len(way) != 2 {
				t.Fatalf("at %v m the route is %v, want direct", metres, way)
			}
			if metres > 80 && fate != agenttest.Arrived {
				seconds++
			}
		}
		return seconds
	}
	if hop, plain, limited := outage(), outage(rssi), outage(rssi, withStretch(1.1)); hop < 4 || plain != 0 || limited != 0 {
		t.Errorf("out for %d s by hop, %d s by rssi and %d s with stretch", hop, plain, limited)
	}
}
