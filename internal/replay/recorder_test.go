package replay

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
)

func record(t *testing.T, source string) (*Recorder, *analysis.Summary) {
	t.Helper()
	scenario, err := loader.Load(source, loader.Options{Protocols: protocols.Options()})
	if err != nil {
		t.Fatal(err)
	}
	r := New(scenario.Plan())
	summary, _ := sim.Run(context.Background(), r.plan, sim.Config{Agents: protocols.Agents(), Observer: r})
	return r, summary
}

func file(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "case.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func sum(counts []int64) (all int64) {
	for _, n := range counts {
		all += n
	}
	return all
}

func TestTheRecordingAgreesWithTheSummary(t *testing.T) {
	for _, name := range []string{"demo", "aodv", "dsr", "mr-lbsr"} {
		r, s := record(t, name)
		out := r.Finish(s, 1_000_000)
		var hops int64
		for n, packets := range out.Hops {
			hops += int64(n) * packets
		}
		if sum(out.Delays) != s.Totals.Delivered || float64(hops)/float64(sum(out.Hops)) != *s.Totals.MeanHops {
			t.Errorf("%s: delays %v and hops %v against %+v", name, out.Delays, out.Hops, s.Totals)
		}
		for flow, f := range s.Flows {
			if got := sum(out.Arrivals.Counts[flow]); got != f.Delivered {
				t.Errorf("%s: flow %d has %d arrivals, want %d", name, flow, got, f.Delivered)
			}
			for at, number := range r.flows.taken.of(keyOf(flow, 0)).all() {
				if path := out.Paths[number]; path.Arrived && path.Nodes[len(path.Nodes)-1] != r.plan.Flows[flow].To && *f.LoopPackets == 0 {
					t.Errorf("%s: at %d flow %d arrives over %v", name, at, flow, path.Nodes)
				}
			}
		}
		if small := r.Finish(s, 2000); !reflect.DeepEqual(small.Incidents, out.Incidents) {
			t.Errorf("%s: thinning changed the incidents", name)
		}
	}
}

func TestPathsShowWherePacketsEnd(t *testing.T) {
	r, _ := record(t, file(t, `
duration: 40s
links: [{from: a, to: b}, {from: b, to: c}]
routing: {protocol: olsr}
flows: [{from: a, to: c, rate: 10pps}]
events: [{at: 20.05s, cut: [b, c]}]`))
	for at, want := range map[millis]Path{
		100: {[]int{0}, -1, false}, 20_000: {[]int{0, 1, 2}, -1, true}, 20_150: {[]int{0, 1}, 2, false}, 39_000: {[]int{0}, -1, false},
	} {
		if got := r.flows.paths[held(&r.flows.taken.history, key{}, at)-1]; !reflect.DeepEqual(got, want) {
			t.Errorf("at %d: %v, want %v", at, got, want)
		}
	}
}

func TestALoopingPathEndsInItsCycle(t *testing.T) {
	r, s := record(t, "demo")
	for _, loop := range s.Loops {
		found := *loop.Packets == 0 || slices.ContainsFunc(r.flows.paths, func(p Path) bool {
			last := len(p.Nodes) - 1
			var cycle []string
			for _, node := range p.Nodes[slices.Index(p.Nodes, p.Nodes[last]):last] {
				cycle = append(cycle, r.plan.Nodes[node].Name)
			}
			return slices.Equal(slices.Sorted(slices.Values(cycle)), slices.Sorted(slices.Values(loop.Cycle)))
		})
		if !found {
			t.Errorf("no path ends in %v", loop.Cycle)
		}
	}
}

func TestTheSurveyFollowsTheLinkTable(t *testing.T) {
	r, _ := record(t, file(t, `
duration: 60s
area: [600, 600]
mobility: {model: random-waypoint, speed: 5..10m/s, pause: 2s}
nodes: [{name: n, count: 12}]
events: [{at: 20.05s, move: n3, to: [10, 20]}]`))
	s := r.survey(minute, 100_000, nil)
	for at := millis(0); at <= minute; at += 700 {
		table := linkemu.TableAt(r.plan, time.Duration(at)*time.Millisecond)
		for node := range r.plan.Nodes {
			want := table.Position(node)
			if x, y := joined(s.positions.of(keyOf(node, 0)), at), joined(s.positions.of(keyOf(node, 1)), at); math.Hypot(x/100-float64(want.X), y/100-float64(want.Y)) > 0.03 {
				t.Fatalf("at %d node %d is at %v, %v cm, want %v", at, node, x, y, want)
			}
			for _, link := range table.From(node) {
				if got, want := joined(s.signals.of(keyOf(node, link.To)), at)/10+signalZero, table.Signal(node, link.To); math.Abs(got-float64(want)) > 0.151 {
					t.Fatalf("at %d the link %d to %d has %v dBm, want %v", at, node, link.To, got, want)
				}
			}
		}
	}
}

func TestAMoveByHandIsReplayed(t *testing.T) {
	r, _ := record(t, file(t, "duration: 1s\nnodes: [{name: a, position: [1, 2]}]"))
	r.Event(evidence.Event{At: 5 * time.Second, Kind: evidence.Scripted, ByHand: &evidence.Act{Position: &[3]float64{70, 2, 0}}})
	x := r.survey(9000, 1000, nil).positions.of(key{})
	if before, after := joined(x, 4999), joined(x, 5000); before != 100 || after != 7000 {
		t.Errorf("x goes from %v to %v cm", before, after)
	}
}
