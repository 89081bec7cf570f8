package liveview

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"runtime"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/nodeagent"
)

const (
	noSignal = math.MinInt16
	// signalsAtOnce bounds how long the link table is borrowed, since frames on the air wait for it.
	signalsAtOnce = 128
	// A big lab gets fewer frames, so that making them takes this part of the time at most.
	restPerWork     = 10
	longestInterval = 2 * time.Second
)

// frame is one moment of the lab. livefeed.js describes it.
type frame struct {
	At      float64   `json:"at"`
	Sent    int64     `json:"sent"`
	Arrived int64     `json:"arrived"`
	X       []float64 `json:"x"`
	Y       []float64 `json:"y"`
	States  []int     `json:"states"`
	Heard   adjacency `json:"heard"`
	Signals [][]int16 `json:"signals"`
	Cut     [][2]int  `json:"cut"`
	Flows   []flow    `json:"flows"`
	Loops   []loop    `json:"loops"`
}

type flow struct {
	Sending bool `json:"sending"`
	Way     *way `json:"way,omitempty"` // none if the kernels' routes do not decide it
}

type loop struct {
	Nodes []int `json:"nodes"`
	To    []int `json:"to"`
	Busy  bool  `json:"busy"`
}

// adjacency lists, by sender and in order, the nodes that hear it.
type adjacency [][]int

func (a adjacency) has(from, to int) bool {
	_, found := slices.BinarySearch(a[from], to)
	return found
}

// picture is a frame as all viewers share it.
type picture struct {
	json  []byte
	links adjacency
	stale time.Time
}

// current needs the lock.
func (v *View) current() (*picture, error) {
	began := time.Now()
	if v.latest != nil && began.Before(v.latest.stale) {
		return v.latest, nil
	}
	f := v.look()
	text, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	v.latest = &picture{text, f.Heard, began.Add(min(max(restPerWork*time.Since(began), frameInterval), longestInterval))}
	return v.latest, nil
}

func (v *View) look() *frame {
	nodes := len(v.lab.Plan.Nodes)
	f := &frame{At: v.lab.Now().Seconds(), X: make([]float64, nodes), Y: make([]float64, nodes), Heard: make(adjacency, nodes)}
	f.Sent, f.Arrived = v.lab.Counts()
	// All links are of one moment, or one that breaks meanwhile would seem one-way.
	v.lab.Read(func(table *linkemu.Table) {
		all := make([]int, 0, table.Len())
		for node := range nodes {
			first, place := len(all), table.Position(node)
			for _, link := range table.From(node) {
				all = append(all, link.To)
			}
			f.X[node], f.Y[node], f.Heard[node] = centimetres(place.X), centimetres(place.Y), all[first:]
		}
	})
	v.readNotes()
	for node, listeners := range f.Heard {
		f.States, f.Signals = append(f.States, v.mirror.state(node)), append(f.Signals, v.signals(node, listeners...))
	}
	f.Cut = slices.AppendSeq([][2]int{}, maps.Keys(v.mirror.cut))
	f.Flows = v.flows(f.Heard)
	f.Loops = v.loops(f.Flows)
	return f
}

func centimetres(length units.Metres) float64 { return math.Round(float64(length)*100) / 100 }

// signals are in tenths of a dBm.
func (v *View) signals(from int, listeners ...int) []int16 {
	tenths := make([]int16, 0, len(listeners))
	for some := range slices.Chunk(listeners, signalsAtOnce) {
		v.lab.Read(func(table *linkemu.Table) {
			for _, to := range some {
				tenths = append(tenths, int16(min(max(math.Round(10*float64(table.Signal(from, to))), noSignal), math.MaxInt16)))
			}
		})
		runtime.Gosched() // whoever waited for the table goes first
	}
	return tenths
}

func (v *View) flows(links adjacency) []flow {
	p, agents := v.lab.Plan, protocols.Agents()
	flows := make([]flow, len(p.Flows))
	for number, f := range p.Flows {
		if flows[number].Sending = v.mirror.sending[number]; !routesAtSource(p.Nodes[f.From].Routing, agents) {
			flows[number].Way = new(v.mirror.routes.follow(f.From, f.Address(f.To), links))
		}
	}
	return flows
}

func routesAtSource(routing plan.Routing, agents []nodeagent.Definition[any]) bool {
	return slices.ContainsFunc(agents, func(agent nodeagent.Definition[any]) bool {
		return agent.Name == routing.Protocol && agent.IPProtocol != 0
	})
}

// loops lists each cycle once, with the destinations whose routes form it.
func (v *View) loops(flows []flow) []loop {
	p := v.lab.Plan
	reached := map[netip.Addr][]int{} // where the packets of flows come round again
	for number, f := range flows {
		if to := p.Flows[number].Address(p.Flows[number].To); f.Sending && f.Way != nil && f.Way.Missed == nowhere {
			reached[to] = append(reached[to], f.Way.Nodes[len(f.Way.Nodes)-1])
		}
	}
	loops, places := []loop{}, map[string]int{}
	for node := range p.Nodes {
		addresses := []netip.Addr{address.IPv4(node)}
		if p.IPv6 {
			addresses = append(addresses, address.IPv6(node))
		}
		for _, to := range addresses {
			for _, cycle := range v.mirror.routes.cyclesTo(to) {
				key := fmt.Sprint(cycle)
				if _, listed := places[key]; !listed {
					places[key], loops = len(loops), append(loops, loop{Nodes: cycle})
				}
				l := &loops[places[key]]
				l.To = slices.Compact(append(l.To, node))
				l.Busy = l.Busy || slices.ContainsFunc(reached[to], func(at int) bool { return slices.Contains(cycle, at) })
			}
		}
	}
	return loops
}
