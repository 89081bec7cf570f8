package olsr

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/testenv"
	"github.com/manetbed/manetbed/nodeagent"
)

// signalAt is the signal in free space, at a distance given as a share of the range.
func signalAt(share float64) nodeagent.DBm {
	return agenttest.Sensitivity - nodeagent.DBm(20*math.Log10(share))
}

// walkers move between random waypoints in a square kilometre, with a range of 300 m.
type walkers struct {
	*agenttest.Network
	rand     *rand.Rand
	at, goal []complex128
	loss     float64
}

func newWalkers(t testing.TB, seed int64, size int, settings ...setting) *walkers {
	w := &walkers{Network: newNetwork(t, seed, size, settings...), rand: seeded.Stream(seed, "mobility", "")}
	for range size {
		w.at, w.goal = append(w.at, w.point()), append(w.goal, w.point())
	}
	return w
}

func (w *walkers) point() complex128 { return complex(1000*w.rand.Float64(), 1000*w.rand.Float64()) }

func (w *walkers) run(d time.Duration) {
	for ; d > 0; d -= second {
		if w.Now()%second == 0 {
			w.step()
		}
		w.Run(min(d, second))
	}
}

func (w *walkers) step() {
	const speed, reach = 5 / 3.6, 300
	for i := range w.at {
		if way := w.goal[i] - w.at[i]; cmplx.Abs(way) > speed {
			w.at[i] += way * complex(speed/cmplx.Abs(way), 0)
		} else {
			w.goal[i] = w.point()
		}
		for j := range i {
			if share := cmplx.Abs(w.at[i]-w.at[j]) / reach; share <= 1 {
				link := agenttest.Link{Signal: signalAt(share), Loss: w.loss}
				w.SetLink(i, j, link)
				w.SetLink(j, i, link)
			} else if share < 1.1 {
				w.Cut(i, j)
			}
		}
	}
}

// BenchmarkWalkers runs 30 nodes for six minutes. The baseline is the movement without the agents.
func BenchmarkWalkers(b *testing.B) {
	for _, c := range []struct {
		name     string
		settings []setting
	}{{"baseline", nil}, {"hop", nil}, {"rssi", []setting{rssi}}, {"stretch", []setting{rssi, withStretch(1.05)}}} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				w := newWalkers(b, 1, 30, c.settings...)
				for i := 0; c.name == "baseline" && i < len(w.Nodes); i++ {
					w.Nodes[i].Stop()
				}
				w.run(6 * time.Minute)
			}
		})
	}
}

// BenchmarkLeipzig runs one second of the 210 nodes of Freifunk Leipzig, once they have converged.
func BenchmarkLeipzig(b *testing.B) {
	text, err := os.ReadFile(testenv.Corpus(b, "meshnet-lab/freifunk-leipzig.json"))
	if err != nil {
		b.Fatal(err)
	}
	var file struct {
		Links []struct{ Source, Target any }
	}
	if err := json.Unmarshal(text, &file); err != nil {
		b.Fatal(err)
	}
	net, numbers := agenttest.New(1), map[any]int{}
	for _, link := range file.Links {
		for _, name := range []any{link.Source, link.Target} {
			if _, known := numbers[name]; !known {
				numbers[name] = net.Add(Definition(), defaultOptions()).Number
			}
		}
		net.Join(numbers[link.Source], numbers[link.Target], agenttest.Strong)
	}
	net.Run(20 * second)
	for _, n := range net.Nodes {
		if len(n.Routes) != 209 {
			b.Fatalf("node %d has %d routes after 20 s", n.Number, len(n.Routes))
		}
		n.Wakes = 0
	}
	packets, wakes := 0, 0
	net.OnSend = func(*agenttest.Node, []byte) { packets++ }
	for b.Loop() {
		net.Run(second)
	}
	for _, n := range net.Nodes {
		wakes += n.Wakes
	}
	b.ReportMetric(float64(packets)/float64(b.N), "packets/op")
	b.ReportMetric(float64(wakes)/float64(b.N), "wakes/op")
}
