package air

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// A frame of 103 bytes is 1,000 bits on the air.
const (
	small            = 103
	smallAt1, slot   = 1192 * us, 20 * us
	smallAt2, ackAt2 = 692 * us, 248 * us
	difs, eifs       = 50 * us, 364 * us
)

func wantHanded(t *testing.T, r *rig, want ...handed) {
	t.Helper()
	if got := r.drain(); !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestIdleAirIsTakenAtOnce(t *testing.T) {
	r := newRig(linkAll(channelPlan(wifi.B, 2*mbit, 3)))
	r.Send(-time.Second, 0, numbered(everyone, small, 1))
	r.Send(0, 0, numbered(1, small, 2))
	wantHanded(t, r,
		handed{0, 1, 1, smallAt1 - time.Second, -50, 1 * mbit, false},
		handed{0, 2, 1, smallAt1 - time.Second, -50, 1 * mbit, false},
		handed{0, 1, 2, smallAt2, -50, 2 * mbit, false})
}

// wantBackoffFrom checks, over many seeds, that frame 2 starts 0 to 31 whole slots after a time.
func wantBackoffFrom(t *testing.T, p *plan.Plan, from time.Duration, play func(*rig)) {
	t.Helper()
	seen := map[time.Duration]bool{}
	for p.Seed = 0; p.Seed < 300; p.Seed++ {
		r := newRig(p)
		play(r)
		got := r.drain()
		wait := got[slices.IndexFunc(got, func(h handed) bool { return h.number == 2 })].due - smallAt1 - from
		if seen[wait] = true; wait < 0 || wait > 31*slot || wait%slot != 0 {
			t.Fatalf("seed %d: waited %v", p.Seed, wait)
		}
	}
	if len(seen) != 32 {
		t.Errorf("%d different waits", len(seen))
	}
}

func TestDeferral(t *testing.T) {
	line := func() *plan.Plan {
		p := channelPlan(wifi.B, 2*mbit, 3)
		linkBothWays(p, 0, 1, -50)
		linkBothWays(p, 1, 2, -50)
		return p
	}
	follow := func(first, second int, at time.Duration) func(*rig) {
		return func(r *rig) {
			r.Send(0, 1, numbered(first, small, 1))
			r.Send(at, second, numbered(everyone, small, 2))
		}
	}
	t.Run("DIFS", func(t *testing.T) { wantBackoffFrom(t, line(), smallAt1+difs, follow(everyone, 0, 100*us)) })
	t.Run("same instant", func(t *testing.T) { wantBackoffFrom(t, line(), smallAt1+difs, follow(everyone, 0, 0)) })
	t.Run("lagging", func(t *testing.T) { wantBackoffFrom(t, line(), smallAt1+difs, follow(everyone, 0, -5000*us)) })
	t.Run("post-back-off", func(t *testing.T) { wantBackoffFrom(t, line(), smallAt1+difs, follow(everyone, 1, smallAt1+us)) })
	t.Run("NAV for an ACK out of earshot", func(t *testing.T) {
		wantBackoffFrom(t, line(), smallAt2+10*us+ackAt2+difs, follow(2, 0, 100*us))
	})
	t.Run("EIFS", func(t *testing.T) {
		p := line()
		p.Links[1].Quality.Loss = 1
		wantBackoffFrom(t, p, smallAt1+eifs, follow(everyone, 0, 100*us))
	})
}

func TestOneWayLink(t *testing.T) {
	p := channelPlan(wifi.B, 2*mbit, 3)
	linkOneWay(p, 0, 1, -60)
	linkOneWay(p, 0, 2, -70)
	const frames, timeout = 2000, 230 * us // the slot after the ACK timeout
	r := newRig(p)
	r.Overhear(2, true)
	var waited time.Duration
	for i := range frames {
		start := time.Duration(i) * time.Second
		r.got = nil
		r.Send(start, 0, numbered(1, small, i))
		end := r.drain()[2].due
		wantHanded(t, r,
			handed{0, 1, i, start + smallAt2, -60, 2 * mbit, false},
			handed{0, 2, i, start + smallAt2, -70, 2 * mbit, false},
			handed{0, 0, i, end, 0, 2 * mbit, true})
		waited += end - start - 7*(smallAt2+timeout)
	}
	wantNear(t, "slots of back-off", float64(waited/slot)/frames, (63+127+255+511+1023+1023)/2.0, 0.02)

	p.Channel.ACKs = false
	r = newRig(p)
	r.Send(0, 0, numbered(1, small, 1))
	r.Send(0, 1, numbered(0, small, 2))
	wantHanded(t, r, handed{0, 1, 1, smallAt2, -60, 2 * mbit, false})
}

func TestCapture(t *testing.T) {
	for _, c := range []struct {
		name          string
		first, second units.DBm
		after         time.Duration
		want          []int
	}{
		{"equal and at once", -60, -60, 0, nil},
		{"equal, overlapping", -60, -60, 500 * us, nil},
		{"stronger first", -50, -62, 500 * us, []int{0}},
		{"a little stronger, at once", -59, -50, 0, []int{1}},
		{"a little stronger, later", -59, -50, 500 * us, nil},
		{"far stronger, later", -62, -50, 500 * us, []int{1}},
		{"end to end", -60, -60, 1308 * us, []int{0, 1}},
	} {
		p := channelPlan(wifi.B, 11*mbit, 3)
		p.Channel.ACKs = false
		linkOneWay(p, 0, 2, c.first)
		linkOneWay(p, 1, 2, c.second)
		r := newRig(p)
		r.Send(0, 0, numbered(2, udpSize, 0))
		r.Send(c.after, 1, numbered(2, udpSize, 0))
		var got []int
		for _, h := range r.drain() {
			got = append(got, h.from)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got the frames of %v, want %v", c.name, got, c.want)
		}
	}
}

// share sends frames far apart from node 0 to node 1, and returns how many of them arrive.
func share(p *plan.Plan, size int, also func(*rig, time.Duration)) float64 {
	const frames = 10000
	r := newRig(p)
	for i := range frames {
		r.Send(time.Duration(i)*time.Second, 0, numbered(1, size, i))
		if also != nil {
			also(r, time.Duration(i)*time.Second)
		}
	}
	r.drain()
	return float64(r.count(func(h handed) bool { return h.from == 0 && h.to == 1 })) / frames
}

// Two hidden senders of half the power each cover a part of a frame, at first one and then both.
func TestInterferenceIsSummed(t *testing.T) {
	p := channelPlan(wifi.B, 2*mbit, 4)
	p.Channel.ACKs = false
	linkOneWay(p, 0, 1, -40)
	linkOneWay(p, 2, 1, -40-3.0103)
	linkOneWay(p, 3, 1, -40-3.0103)
	got := share(p, udpSize, func(r *rig, start time.Duration) {
		r.Send(start+2328*us, 2, numbered(1, udpSize, 0))
		r.Send(start+4328*us, 3, numbered(1, udpSize, 0))
	})
	const berAt3dB, berAt0dB = 2.19e-7, 1.94e-4 // DQPSK at an Eb/N0 of 22 and of 11
	wantNear(t, "share", got, math.Pow(1-berAt3dB, 4000)*math.Pow(1-berAt0dB, 4000), 0.03)
}

func TestRangeKeepsItsMeaning(t *testing.T) {
	for _, standard := range []*wifi.Standard{wifi.B, wifi.G} {
		for _, rate := range standard.Rates {
			p := channelPlan(standard, rate.Bits, 2)
			p.Channel.ACKs = false
			if got := share(placeInLine(p, 0, 250), 1514, nil); got < 0.998 {
				t.Errorf("%v: %g arrive at the edge", rate.Bits, got)
			}
			if got := share(placeInLine(p, 0, 250.1), small, nil); got > 0 {
				t.Errorf("%v: %g arrive beyond the edge", rate.Bits, got)
			}
		}
	}
}

func TestDiscEndsInterference(t *testing.T) {
	p := placeInLine(channelPlan(wifi.B, 2*mbit, 4), 0, 249, 500, 749)
	pairs := [][2]int{{0, 1}, {2, 3}}
	open, _ := saturate(p, 5*time.Second, pairs...)
	p.Propagation.PathLoss = plan.Disc
	disc, _ := saturate(p, 5*time.Second, pairs...)
	if wantNear(t, "on a disc", disc[0], 1.693e6, 0.01); open[0] > disc[0]/10 {
		t.Errorf("%.0f bit/s next to an interferer in free space", open[0])
	}
}

func TestFading(t *testing.T) {
	p := channelPlan(wifi.B, 1*mbit, 2)
	p.Channel.ACKs, p.Propagation.Fading = false, 1
	linkOneWay(p, 0, 1, -87)
	// Rayleigh's power is exponential, and a preamble is found down to -91 dBm.
	wantNear(t, "share", share(p, small, nil), math.Exp(-math.Pow(10, -0.4)), 0.02)

	p.Links[0].Signal = -50
	r := newRig(p)
	for i := range 10000 {
		r.Send(time.Duration(i)*time.Second, 0, numbered(1, small, i))
	}
	r.drain()
	wantNear(t, "frames under the mean", float64(r.count(func(h handed) bool { return h.signal < -50 })), 10000*(1-1/math.E), 0.02)
}

func TestAutoRate(t *testing.T) {
	for _, standard := range []*wifi.Standard{wifi.B, wifi.A} {
		var used []units.BitRate
		for signal := units.DBm(-90); signal < -60; signal += 0.5 {
			p := channelPlan(standard, 0, 2)
			linkBothWays(p, 0, 1, signal)
			r := newRig(p)
			r.Send(0, 0, numbered(everyone, small, 0))
			r.Send(0, 0, numbered(1, 1514, 1))
			got := r.drain()
			if told, _ := p.Channel.LinkRate(got[0].signal, -90); len(got) != 2 || got[0].rate != standard.Rates[0].Bits || got[1].rate != told {
				t.Fatalf("at %v a broadcast tells of %v, but: %v", signal, told, got)
			}
			used = append(used, got[1].rate)
		}
		used = slices.Compact(used)
		if !slices.IsSorted(used) || len(used) < len(standard.Rates)-1 || used[0] != standard.Rates[0].Bits {
			t.Errorf("%s steps through %v", standard.Name, used)
		}
	}
}

func TestLinkQualities(t *testing.T) {
	p := channelPlan(wifi.B, 2*mbit, 2)
	linkBothWays(p, 0, 1, -50)
	p.Links[0].Quality.Loss = 0.8
	wantNear(t, "share after seven attempts", share(p, small, nil), 1-math.Pow(0.8, 7), 0.02)

	p.Links[0].Quality = plan.Quality{Rate: 1 * mbit, Delay: 5000 * us, Jitter: 1000 * us}
	r := newRig(p)
	for i := range 1000 {
		r.Send(time.Duration(i)*time.Second, 0, numbered(1, small, i))
	}
	least, most := time.Hour, time.Duration(0)
	for _, h := range r.drain() {
		least, most = min(least, h.due%time.Second-smallAt1), max(most, h.due%time.Second-smallAt1)
	}
	if len(r.got) != 1000 || least < 4000*us || least > 4020*us || most < 5980*us || most > 6000*us {
		t.Errorf("%d frames, delayed by %v to %v", len(r.got), least, most)
	}
}

func TestCutInFlight(t *testing.T) {
	r := newRig(linkAll(channelPlan(wifi.B, 2*mbit, 2)))
	r.Send(0, 0, numbered(1, small, 1))
	r.table.Apply(100*us, plan.Event{Action: plan.Cut, Peer: 1, OneWay: true})
	if got := r.drain(); len(got) != 1 || !got[0].failed {
		t.Error(got)
	}
}

func TestQueue(t *testing.T) {
	// A large frame takes 6,946 µs on average, so 73 of them start within the lifetime.
	for size, want := range map[int]int{small: 100, udpSize: 73} {
		r := newRig(linkAll(channelPlan(wifi.B, 2*mbit, 2)))
		for i := range 150 {
			r.Send(0, 0, numbered(1, size, i))
		}
		if got := r.drain(); len(got) < want-1 || len(got) > want || got[len(got)-1].number != len(got)-1 {
			t.Errorf("%d frames of %d bytes arrive, want the first %d", len(got), size, want)
		}
	}
}
