package loader

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

func TestScopedExpectations(t *testing.T) {
	const text = `duration: 30s
links: [{from: for, to: b-1}]
flows: [{from: for, to: b-1, rate: 1pps}, {from: b-1, to: for, rate: 1pps, start: 20s}]
expect:
  - delivery >= 90 % for for->b-1
  - loop_packets == 0 from 10s to 20s
  - mean_hops<1.5 UNTIL 1m for for -> b-1
  - convergence < 500ms from 15s
  - for reaches b-1 at 15s
  - b-1 does not reach for at 16s
  - sent > 0 for b-1 -> for
`
	read := func(o Options) (all []string) {
		for _, e := range planOf(t, text, o).Expect {
			all = append(all, fmt.Sprint(e.Key, " ", e.Op, " ", e.Value, " ", e.Pair, " ", e.Window))
		}
		return all
	}
	want := []string{
		"delivery >= 0.9 &{0 1} <nil>", "loop_packets == 0 <nil> &{10s 20s}", "mean_hops < 1.5 &{0 1} &{0s 1m0s}",
		fmt.Sprintf("convergence < 0.5 <nil> &{15s %v}", plan.Forever),
		"reaches == 1 &{0 1} &{15s 15s}", "reaches == 0 &{1 0} &{16s 16s}", "sent > 0 &{1 0} <nil>",
	}
	equal(t, "all", read(Options{}), want)
	equal(t, "shortened", read(Options{Duration: 15 * time.Second}), append(want[:3:3], want[4]))
}

const (
	faultyGraph    = "duration: 30s\ntopology: {shape: grid, size: [3, 2]}\nrouting: {protocol: olsr}\n"
	faultyGeometry = "duration: 30s\narea: [400, 400]\nnodes: [{name: n, count: 6}]\nrouting: {protocol: olsr}\n" +
		"mobility: {model: random-waypoint, speed: 40m/s}\n"
	someEvents = `events:
  - {at: 3s, cut: [n0, n1], one_way: true}
  - {at: 4s, stop: n2}
  - {at: 9s, cut: [n1, n2]}
  - {at: 12s, start: n2}
  - {at: 15s, restore: [n0, n1]}
  - {at: 20s, restore: [n2, n1]}
`
)

var someFaults = []string{
	"{kind: link-flap, every: 0.2..1s, lasts: 1..4s}",
	"{kind: restart, every: 1s, lasts: 1..5s, start: 1s, stop: 25s}",
	"{kind: partition, every: 2..6s, lasts: 3s}",
}

func withFaults(t *testing.T, scenario string, o Options, faults ...string) *plan.Plan {
	t.Helper()
	return planOf(t, scenario+"faults: ["+strings.Join(faults, ", ")+"]", o)
}

// troubles plays a plan, and lists for each tick the links that exist and the processes that run.
func troubles(p *plan.Plan) (ticks []map[string]bool) {
	table, events, stopped := linkemu.NewTable(p), p.Events, map[int]bool{}
	for at := time.Duration(0); at < p.Duration; at += 10 * linkemu.Tick {
		for ; len(events) > 0 && events[0].At <= at; events = events[1:] {
			table.Apply(events[0].At, events[0])
			if e := events[0]; e.Action == plan.Stop || e.Action == plan.Start {
				stopped[e.Node] = e.Action == plan.Stop
			}
		}
		table.Advance(at)
		working := map[string]bool{}
		for node := range p.Nodes {
			working[fmt.Sprint(node)] = !stopped[node]
			for peer := range p.Nodes {
				_, working[fmt.Sprint(node, peer)] = table.Link(node, peer)
			}
		}
		ticks = append(ticks, working)
	}
	return ticks
}

// Together, the script and the faults must break just what one of them breaks alone.
func TestFaultsAddUp(t *testing.T) {
	for _, scenario := range []string{faultyGraph, faultyGeometry} {
		for seed := range int64(2) {
			o := Options{Seed: &seed}
			calm, want := troubles(planOf(t, scenario, o)), troubles(planOf(t, scenario+someEvents, o))
			for _, fault := range someFaults {
				alone := troubles(withFaults(t, scenario, o, fault))
				if fmt.Sprint(alone) == fmt.Sprint(calm) {
					t.Errorf("%s changed nothing", fault)
				}
				for i, tick := range alone {
					for thing, works := range tick {
						want[i][thing] = want[i][thing] && works
					}
				}
			}
			equal(t, "together", troubles(withFaults(t, scenario+someEvents, o, someFaults...)), want)
			o.Duration = 11 * time.Second
			late := "{kind: link-flap, every: 1s, lasts: 1s, start: 20s}"
			equal(t, "shortened", troubles(withFaults(t, scenario+someEvents, o, append([]string{late}, someFaults...)...)), want[:110])
		}
	}
}

func TestAPartitionHoldsAgainstMovement(t *testing.T) {
	ticks := troubles(withFaults(t, faultyGeometry, Options{}, "{kind: partition, nodes: [n0, n1], every: 5s, lasts: 20s, stop: 6s}"))
	for i, calm := range troubles(planOf(t, faultyGeometry, Options{})) {
		for inside := range 2 {
			for outside := 2; outside < 6 && i >= 50 && i < 250; outside++ {
				calm[fmt.Sprint(inside, outside)], calm[fmt.Sprint(outside, inside)] = false, false
			}
		}
		equal(t, fmt.Sprint("tick ", i), ticks[i], calm)
	}
}

func TestFaultsAsEvents(t *testing.T) {
	texts := func(seed int64, fault string) (all []string) {
		for _, e := range withFaults(t, "duration: 6s\ntopology: {shape: line, size: 4}\nrouting: {protocol: olsr}\n", Options{Seed: &seed}, fault).Events {
			all = append(all, fmt.Sprint(e.At, " ", e.Text))
		}
		return all
	}
	equal(t, "restarts", texts(1, "{kind: restart, nodes: [n1], every: 3s, lasts: 0s}"), []string{"3s stop n1 (restart)", "3s start n1 (restart)"})
	equal(t, "overlapping flaps", texts(1, "{kind: link-flap, nodes: [n2, n1], every: 1s, lasts: 1500ms, stop: 4s}"),
		[]string{"1s cut n1 n2 (link-flap)", "4.5s restore n1 n2 (link-flap)"})
	if slices.Equal(texts(1, someFaults[0]), texts(2, someFaults[0])) {
		t.Error("the seed changes nothing")
	}
}
