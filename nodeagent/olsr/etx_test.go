package olsr

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
)

// The first row is what olsrd printed for a link whose HELLO held these qualities.
func TestETXOfQualities(t *testing.T) {
	for q, want := range map[qualities]float64{
		{130, 127}: 3.938, {255, 255}: 1, {51, 255}: 5, {255, 26}: 9.808, {255, 25}: math.Inf(1), {0, 255}: math.Inf(1),
	} {
		if got := float64(q.cost()); got != want && !(math.Abs(got-want) < 1e-3) {
			t.Errorf("%v costs %v, want %v", q, got, want)
		}
	}
}

func lqHello(lq uint8) []byte { return detailedHello(201, 1, 0, detailed(codeMPR, 0, lq, 255, 0, 0)) }

func TestETXOnTheWire(t *testing.T) {
	s := newScript(t, etx, func(o *options) { o.MaxJitter = new(time.Duration) })
	s.Run(second)
	for i := range 41 { // of every four HELLOs the third is lost
		if i%4 == 2 {
			s.packets[1]++
		} else {
			s.hear(1, lqHello(102))
		}
		s.Run(2 * second)
	}
	entry := slices.Concat(addresses(1), []byte{191, 102, 0, 0})
	hellos, tcs := ofKind(*s.log, 201), ofKind(*s.log, 202)
	if got := hellos[len(hellos)-1].body(); !bytes.Equal(got, slices.Concat([]byte{0, 0, twoSeconds, 3, codeSym, 0, 0, 12}, entry)) {
		t.Errorf("the HELLO is % x", got)
	}
	if got := tcs[len(tcs)-1].body()[2:]; !bytes.Equal(got, append([]byte{0xff, 0xff}, entry...)) {
		t.Errorf("the TC is % x", got)
	}
}

func TestETXMeasuresBothDirections(t *testing.T) {
	for _, loss := range [][2]float64{{0, 0}, {0.1, 0.4}, {0.5, 0}} {
		net := newNetwork(t, 1, 2, etx)
		net.SetLink(1, 0, agenttest.Link{Loss: loss[0]})
		net.SetLink(0, 1, agenttest.Link{Loss: loss[1]})
		var in, out, samples float64
		for range 5000 {
			net.Run(2 * second)
			if l := agentOf(net.Nodes[0]).linkTo(addrOf(1)); l != nil && l.symmetric {
				in, out, samples = in+l.shares.in, out+l.shares.out, samples+1
			}
		}
		// A link is symmetric only if a HELLO came lately, which favours it by up to one in the window.
		for i, got := range []float64{in / samples, out / samples} {
			if want := 1 - loss[i]; math.Abs(got-want) > 1.0/16 || loss[i] == 0 && got != 1 {
				t.Errorf("losses %v: direction %d delivers %v, want %v", loss, i, got, want)
			}
		}
	}
}

// Nodes 1 and 3 lose half of what they send each other, and have a clean way through node 2.
func TestETXAvoidsALossyLink(t *testing.T) {
	detours := func(seed int64, settings ...setting) (count int) {
		net := newNetwork(t, seed, 6, settings...)
		chain(net)
		net.SetLink(1, 3, agenttest.Link{Loss: 0.5})
		net.SetLink(3, 1, agenttest.Link{Loss: 0.5})
		net.Run(120 * second)
		for range 100 {
			net.Run(3 * second)
			if way, fate := net.Walk(0, 5); fate == agenttest.Arrived && len(way) == 6 {
				count++
			}
		}
		return count
	}
	var hop, plain, limited int
	for seed := range int64(10) {
		hop, plain, limited = hop+detours(seed), plain+detours(seed, etx), limited+detours(seed, etx, withStretch(1.2))
	}
	t.Logf("of 1000 looks, the clean way in %d by hop, %d by etx and %d with stretch", hop, plain, limited)
	if hop > 500 || plain < 900 || limited < 900 {
		t.Fail()
	}
}

func TestETXChoosesRelaysRoundALossyLink(t *testing.T) {
	s := newScript(t, etx)
	s.hear(1, detailedHello(201, 1, 0, detailed(codeSym, 0, 255, 255, 0, 0), detailed(codeSym, 2, 255, 255, 0, 0)))
	for quality, want := range []bool{true, false} {
		s.hear(2, detailedHello(201, 2, 0, detailed(codeSym, 0, []uint8{100, 255}[quality], 255, 0, 0)))
		if _, chosen, _ := s.next(201).opinionOf(addrOf(1)); chosen != want {
			t.Errorf("case %d: node 1 is an MPR: %v", quality, chosen)
		}
	}
}

func TestAnUnusableLinkIsNeitherRoutedNorAdvertised(t *testing.T) {
	for _, settings := range [][]setting{{etx}, {etx, withStretch(1.05)}} {
		s := newScript(t, settings...)
		for range 6 {
			s.hear(1, lqHello(25))
			s.Run(2 * second)
		}
		s.wantNoRoute(1)
		if tcs := ofKind(*s.log, 202); len(tcs) != 0 {
			t.Errorf("sent % x", tcs[0].message)
		}
		s.hear(1, lqHello(26))
		s.wantRoute(1, 1, 1)
	}
}

func TestStretchLimitsETX(t *testing.T) {
	const stretch, rounding = 1.1, 1.02
	s := newScript(t, etx, withStretch(stretch))
	for i := range 60 {
		s.hear(1, lqHello([]uint8{255, 85}[min(i/5, 1)]))
		s.Run(2 * second)
	}
	cost, steps := float32(1), 0
	for _, m := range (*s.log)[1:] {
		got := readQualities(m.message[len(m.message)-8:]).cost()
		if got != cost {
			steps++
		}
		if got > cost*stretch*rounding || got != cost && m.isHello() {
			t.Fatalf("at %v type %d moves the cost from %v to %v", m.at, m.kind(), cost, got)
		}
		cost = got
	}
	if cost != 3 || steps != 12 { // log 3 / log 1.1 = 11.5
		t.Errorf("the cost is %v after %d steps", cost, steps)
	}
}

func TestTsharkReadsTheQualities(t *testing.T) {
	s := newScript(t, etx)
	s.hear(1, lqHello(102))
	capture := record(t, s.Network)
	for range 30 {
		s.Run(2 * second)
		s.hear(1, lqHello(102))
	}
	got := tshark(t, capture, "count(olsr.message_type) == 1", "olsr.message_type", "olsr.neighbor_addr", "olsr.lq", "olsr.nlq")
	if want := []string{"201 10.77.0.2 255 102", "202 10.77.0.2 255 102"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, want %q", got, want)
	}
}
