package air_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/plan"
)

const ms = time.Millisecond

// star links node 0 one way to node i+1 with quality i. One more node has no link.
func star(qualities ...plan.Quality) (*air.Ideal, *linkemu.Table) {
	p := &plan.Plan{Seed: 1, Duration: time.Hour}
	for i := range len(qualities) + 2 {
		p.Nodes = append(p.Nodes, plan.Node{Name: fmt.Sprint("n", i)})
	}
	for i, q := range qualities {
		p.Links = append(p.Links, plan.Link{To: i + 1, Signal: -61, Quality: q})
	}
	table := linkemu.NewTable(p)
	return air.NewIdeal(p, table), table
}

// frame takes 1 ms at 1 Mbit/s.
func frame(to address.MAC, number int) []byte {
	b := make([]byte, 125)
	copy(b, to[:])
	binary.BigEndian.PutUint32(b[14:], uint32(number))
	return b
}

type arrival struct {
	to, number int
	due        time.Duration
}

func arrived(d air.Delivery) arrival {
	return arrival{d.To, int(binary.BigEndian.Uint32(d.Frame[14:])), d.Due}
}

func drain(m *air.Ideal, now time.Duration) (got []arrival) {
	m.Deliver(now, func(d air.Delivery) { got = append(got, arrived(d)) })
	return got
}

func wantArrivals(t *testing.T, m *air.Ideal, now time.Duration, want ...arrival) {
	t.Helper()
	if got := drain(m, now); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestWhoHears(t *testing.T) {
	m, _ := star(plan.Quality{}, plan.Quality{})
	m.Send(0, 0, frame(address.MAC{1, 0, 0x5e}, 1))
	m.Send(0, 0, frame(address.MACOf(1), 2))
	m.Send(0, 0, frame(address.MACOf(3), 3))
	m.Send(0, 0, frame(address.MACOf(900), 4))
	m.Send(0, 0, frame(address.MAC{4, 5: 2}, 5))
	m.Send(0, 1, frame(address.Broadcast, 6))
	m.Send(0, 0, frame(address.Broadcast, 7)[:13])
	wantArrivals(t, m, 0, arrival{1, 1, 0}, arrival{2, 1, 0}, arrival{1, 2, 0})
	m.Overhear(2, true)
	m.Overhear(3, true)
	m.Send(0, 0, frame(address.MACOf(1), 1))
	m.Send(0, 0, frame(address.MACOf(2), 2))
	m.Overhear(2, false)
	m.Send(0, 0, frame(address.MACOf(1), 3))
	wantArrivals(t, m, 0, arrival{1, 1, 0}, arrival{2, 1, 0}, arrival{2, 2, 0}, arrival{1, 3, 0})
}

func TestCallbackMaySend(t *testing.T) {
	m, _ := star(plan.Quality{}, plan.Quality{})
	m.NeedSignal(2)
	m.Send(0, 0, frame(address.Broadcast, 1))
	var got []string
	m.Deliver(0, func(d air.Delivery) {
		if len(got) < 2 {
			m.Send(0, 0, frame(address.MACOf(1), 2+len(got)))
		}
		got = append(got, fmt.Sprint(d.To, arrived(d).number, float64(d.Signal)))
	})
	if want := []string{"1 1 0", "2 1 -61", "1 2 0", "1 3 0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOrderIsByDueTimeThenSending(t *testing.T) {
	delays := []time.Duration{0, 3, 0, 40}
	m, _ := star(plan.Quality{}, plan.Quality{Delay: 3}, plan.Quality{}, plan.Quality{Delay: 40})
	r := rand.New(rand.NewPCG(1, 1))
	var waiting []arrival
	for i := range 5000 {
		now, to := time.Duration(i/2-r.IntN(4)), r.IntN(4)
		m.Send(now, 0, frame(address.MACOf(to+1), i))
		waiting = append(waiting, arrival{to + 1, i, now + delays[to]})
		slices.SortStableFunc(waiting, func(a, b arrival) int { return cmp.Compare(a.due, b.due) })
		if next, ok := m.Next(); !ok || next != waiting[0].due {
			t.Fatalf("next is %v, want %v", next, waiting[0].due)
		}
		if r.IntN(30) == 0 {
			due, _ := slices.BinarySearchFunc(waiting, now+1, func(a arrival, at time.Duration) int { return cmp.Compare(a.due, at) })
			wantArrivals(t, m, now, waiting[:due]...)
			waiting = waiting[due:]
		}
	}
}

func TestRateQueueAndBreaks(t *testing.T) {
	m, table := star(plan.Quality{Rate: 1e6, Delay: 10 * ms, Queue: 2}, plan.Quality{Delay: 10 * ms})
	for i, now := range []time.Duration{0, 0, 0, ms, ms, 5 * ms} {
		m.Send(now, 0, frame(address.MACOf(1), i))
	}
	wantArrivals(t, m, 20*ms, arrival{1, 0, 11 * ms}, arrival{1, 1, 12 * ms}, arrival{1, 3, 13 * ms}, arrival{1, 5, 16 * ms})

	m.Send(20*ms, 0, frame(address.Broadcast, 1))
	m.Send(20*ms, 0, frame(address.MACOf(1), 2))
	table.Apply(0, plan.Event{Action: plan.RadioOff})
	table.Apply(0, plan.Event{Action: plan.RadioOn})
	m.Send(20*ms, 0, frame(address.MACOf(1), 3))
	table.Apply(0, plan.Event{Action: plan.SetLink, Peer: 1, Change: plan.LinkChange{Delay: new(ms)}})
	wantArrivals(t, m, 40*ms, arrival{2, 1, 30 * ms}, arrival{1, 3, 31 * ms})

	m.Send(40*ms, 0, frame(address.Broadcast, 4))
	table.Apply(0, plan.Event{Action: plan.Cut, Peer: 2})
	wantArrivals(t, m, 60*ms, arrival{1, 4, 42 * ms})
}

func TestRoundingDoesNotSlowAFastLink(t *testing.T) {
	m, _ := star(plan.Quality{Rate: 3e10, Queue: 3000})
	for i := range 3000 {
		m.Send(0, 0, frame(address.Broadcast, i))
	}
	if last := drain(m, time.Second)[2999].due; (last - 100*time.Microsecond).Abs() > 1 {
		t.Errorf("3 Mbit at 30 Gbit/s took %v", last)
	}
}

func wantBinomial(t *testing.T, what string, got, trials int, p float64) {
	t.Helper()
	if mean := float64(trials) * p; math.Abs(float64(got)-mean) > 4*math.Sqrt(mean*(1-p)) {
		t.Errorf("%s: %d, want about %v", what, got, mean)
	}
}

func TestLossAndJitter(t *testing.T) {
	m, _ := star(plan.Quality{Loss: 0.3}, plan.Quality{Loss: 0.3}, plan.Quality{Loss: 1}, plan.Quality{Delay: 5 * ms, Jitter: 2 * ms})
	const frames = 20000
	var heard [5]int
	var copies [frames]int
	var byMillisecond [9]int
	for i := range frames {
		m.Send(0, 0, frame(address.Broadcast, i))
	}
	for _, a := range drain(m, 8*ms) {
		heard[a.to]++
		copies[a.number]++
		if a.to == 4 {
			byMillisecond[a.due/ms]++
		}
	}
	for to, p := range []float64{0, 0.7, 0.7, 0, 1} {
		wantBinomial(t, fmt.Sprint("heard by ", to), heard[to], frames, p)
	}
	for i, p := range []float64{0, 0, 0, 0.25, 0.25, 0.25, 0.25, 0, 0} {
		wantBinomial(t, fmt.Sprint("due in millisecond ", i), byMillisecond[i], frames, p)
	}
	both := len(slices.DeleteFunc(copies[:], func(n int) bool { return n != 3 }))
	wantBinomial(t, "heard over both lossy links", both, frames, 0.49)
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	m, _ := star(plan.Quality{}, plan.Quality{Loss: 0.1, Delay: 5 * ms, Jitter: ms, Rate: 5e5, Queue: 4})
	data, now := frame(address.Broadcast, 0), time.Duration(0)
	if got := testing.AllocsPerRun(5, func() {
		for range 2000 {
			now += ms
			m.Send(now, 0, data)
			m.Deliver(now, func(air.Delivery) {})
		}
	}); got != 0 {
		t.Errorf("%v allocations", got)
	}
}

// BenchmarkUnicast carries a full frame from a node with 20 neighbours. copy is the baseline.
func BenchmarkUnicast(b *testing.B) {
	data := append(frame(address.MACOf(7), 0), make([]byte, 1389)...)
	b.Run("copy", func(b *testing.B) {
		to := make([]byte, len(data))
		for b.Loop() {
			copy(to, data)
		}
	})
	for i, q := range []plan.Quality{{}, {Loss: 0.01, Delay: ms, Jitter: ms, Rate: 1e10, Queue: 100}} {
		b.Run([]string{"plain", "shaped"}[i], func(b *testing.B) {
			m, _ := star(slices.Repeat([]plan.Quality{q}, 20)...)
			for now := time.Duration(0); b.Loop(); now += 10 * time.Microsecond {
				m.Send(now, 0, data)
				m.Deliver(now, func(air.Delivery) {})
			}
		})
	}
}
