package hunt

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/internal/sim"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, text string) *loader.Resolved {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{
		"s.yaml": text,
		"moves.ns2": "$node_(0) set X_ 0\n$node_(1) set X_ 100\n$node_(2) set X_ 200\n" +
			"$ns_ at 3.3 \"$node_(2) setdest 900 0 40\"\n$ns_ at 14 \"$node_(2) set X_ 50\"\n",
		"graph.json": `{"links": [{"source": "x", "target": "y", "source_tq": 0.9, "target_tq": 0.7}, {"source": "y", "target": "7"}]}`,
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	resolved, err := loader.Load(filepath.Join(dir, "s.yaml"), loader.Options{Protocols: protocols.Options()})
	must(t, err)
	return resolved
}

func runVirtually(scenario *loader.Resolved) *analysis.Summary {
	summary, _ := sim.Run(context.Background(), scenario.Plan(), sim.Config{Agents: protocols.Agents()})
	return summary
}

// kinds has each way in which a scenario draws or imports something.
var kinds = map[string]string{
	"walkers with spans": `
duration: 20s
area: [500, 500]
radio: {range: 150m..250m, loss: 0..5%, delay: 1ms..3ms, gain: 0..2dB}
mobility: {model: random-waypoint, speed: 5..20m/s, pause: 1s}
routing: {protocol: olsr, metric: etx}
nodes: [{name: n, count: 4}, {name: m, count: 2, first: 3, join: 1s..5s, leave: 10s..25s, mobility: {model: gauss-markov}, routing: {willingness: 6}}]
flows: [{random: 3, rate: 30pps, size: 100, arrivals: poisson, start: 4s}]
events: [{at: 9s, move: n1, to: [10, 10]}]
faults: [{kind: partition, every: 7s, lasts: 2s}]`,
	"shared channel": `
duration: 10s
area: [300, 300]
radio: {mac: csma, tx_power: 5dBm, propagation: log-distance, exponent: 2.3, shadowing: 3dB, fading: rayleigh}
walls: [{from: [100, 0], to: [100, 300], attenuation: 5dB}]
routing: {protocol: aodv}
nodes: [{name: n, count: 5}]
flows: [{connections: 2, lifetime: 2s..4s, type: ping, rate: 20kbit}]`,
	"shape with faults": `
duration: 20s
topology: {shape: grid, size: [3, 2]}
links: [{from: n0, to: n5, one_way: true, rssi: -80dBm, delay: 2ms}]
routing: {protocol: olsr}
flows: [{from: n0, to: n5, on_time: 1s..3s, off_time: exponential 1s}]
events: [{at: 2s, radio_off: n1}, {at: 4s, radio_on: n1}, {at: 6s, link: {from: n0, to: n4, loss: 10%}}, {at: 8s, leave: n2}, {at: 12s, join: n2}]
faults: [{kind: link-flap, every: 1s..3s, lasts: 1s..4s}, {kind: restart, every: 3s, lasts: 0..2s}]`,
	"wires": `
duration: 10s
radio: {range: 100m, loss: 5%, delay: 2ms}
nodes: [{name: a, position: [0, 0]}, {name: b, position: [80, 0]}, {name: c, position: [900, 0]}, {name: d, position: [900, 900]}]
wires: [{from: b, to: c, delay: 7ms}, {from: c, to: d, one_way: true, rssi: -60dBm, loss: 10%}]
routing: {protocol: oracle}
flows: [{from: a, to: d}]
events: [{at: 4s, cut: [b, c]}, {at: 6s, restore: [b, c]}]`,
	"trace":      "duration: 20s\nmobility: {trace: moves.ns2}\nrouting: {protocol: dsr}\nflows: [{from: n0, to: n2}]",
	"graph file": "duration: 5s\ntopology: {file: graph.json, quality: true}\nrouting: {protocol: oracle}\nflows: [{random: 4}]",
}

func TestWritingOutChangesNoResult(t *testing.T) {
	for name, text := range kinds {
		t.Run(name, func(t *testing.T) {
			original, h := load(t, text), &hunter{Options: Options{Dir: t.TempDir()}}
			s, err := h.withoutDefaults(specimenOf(original))
			must(t, err)
			written, err := loader.Text(s.scenario())
			must(t, err)
			want, got := runVirtually(original), runVirtually(load(t, string(written)))
			if want.Totals.Delivered == 0 || !reflect.DeepEqual(got.Flows, want.Flows) || got.Fidelity != want.Fidelity {
				t.Errorf("got %+v, want %+v from\n%s", got.Flows, want.Flows, written)
			}
			for _, key := range []string{"..", "random", "faults", "count", "file", "trace", "queue", "hello_interval"} {
				if rest := strings.ReplaceAll(string(written), "1s..3s", ""); strings.Contains(rest, key) {
					t.Errorf("%q is left in\n%s", key, written)
				}
			}
		})
	}
}

// An edit that made an invalid scenario would only be passed over, and the case stay larger.
func TestEditsLeaveValidScenarios(t *testing.T) {
	h, random := &hunter{Options: Options{Dir: t.TempDir()}}, rand.New(rand.NewPCG(1, 2))
	for name, text := range kinds {
		original := load(t, text)
		for range 20 {
			s, p := specimenOf(original), original.Plan()
			for step := 0; step < 6 && len(s.nodes) > 2; step++ {
				part := time.Duration(random.Int64N(int64(s.duration / 2)))
				edits := []edit{
					beginAt(part), endAt(s.duration - part), waitFirst(time.Second), roundTimes(100 * time.Millisecond), roundPlaces(10),
					dropNodes(s.nodes[random.IntN(len(s.nodes))].Name), merge(s.nodes[0].Name, s.nodes[1].Name),
					func(s *specimen) { s.events = s.events[min(1, len(s.events)):] },
				}
				if !s.byGraph {
					edits = append(edits, asGraph(p, part))
				}
				choice := random.IntN(len(edits))
				s = s.with(edits[choice])
				resolved, err := h.resolve(s.scenario())
				if err != nil {
					written, _ := loader.Text(s.scenario())
					t.Fatalf("%s, edit %d: %v\n%s", name, choice, err, written)
				}
				p = resolved.Plan()
			}
		}
	}
}

func huntIn(t *testing.T, text string) (*Result, string) {
	t.Helper()
	result, err := Run(t.Context(), Options{Scenario: load(t, text), Origin: "s.yaml", FirstSeed: 1, Seeds: 5, Dir: t.TempDir()})
	must(t, err)
	written, err := os.ReadFile(result.File)
	must(t, err)
	again := runVirtually(load(t, string(written))).Expectations
	if len(again) != 1 || again[0].Passed || !reflect.DeepEqual(again[0].Measured, result.Minimal.Measured) {
		t.Errorf("the file gives %+v, and the hunt said %+v", again, result.Minimal)
	}
	return result, string(written)
}

const ring = `
duration: 50s
topology: {shape: ring, size: 6}
routing: {protocol: olsr}
flows: [{from: n0, to: n2, rate: 5pps, start: 20s}, {from: n3, to: n4, rate: 1pps, start: 20s}]
events: [{at: 22s, cut: [n4, n5]}, {at: 23s, restore: [n4, n5]}, {at: 30s, cut: [n1, n2]}]
`

var withoutEvents = regexp.MustCompile(`events:\n.*\n`)

func TestShrinkingKeepsTheCause(t *testing.T) {
	for name, c := range map[string]struct {
		scenario, cause, says string
		nodes, events         int
	}{
		// Two nodes would do for a partition, and no event for a flow that starts before its routes.
		"broken link":      {ring + "expect: [delivery >= 95%]", "broken-link", "cut:", 3, 1},
		"flow and window":  {ring + "expect: [sent > 0, flow_cuts == 0 for n0 -> n2 from 25s to 45s]", "broken-link", "flow_cuts == 0 for n0 -> n2", 3, 1},
		"stale routes":     {ring + "expect: [n0 reaches n2 at 31s]", "", "n0 reaches n2 at", 3, 1},
		"too few arrive":   {ring + "expect: [delivered >= 175]", "broken-link", "delivered >= 175", 3, 1},
		"slow convergence": {ring + "expect: [convergence < 3s from 25s]", "event", "cut:", 3, 1},
		"partition":        {kinds["trace"] + "\nexpect: [delivery >= 90%]", "partition", "dsr", 2, 0},
		"lossy link":       {kinds["graph file"] + "\nexpect: [delivery >= 99%]", "loss", "loss:", 2, 0},
		"delay": {"duration: 9s\ntopology: {shape: line, size: 9}\nradio: {delay: 4ms}\nrouting: {protocol: oracle}\n" +
			"flows: [{from: n0, to: n8}]\nexpect: [delay_p50_ms < 10]", "", "delay: 4ms", 4, 0},
	} {
		t.Run(name, func(t *testing.T) {
			result, written := huntIn(t, c.scenario)
			t.Log(written)
			if result.Minimal.Events == 1 && !runVirtually(load(t, withoutEvents.ReplaceAllString(written, ""))).Passed && name != "slow convergence" {
				t.Errorf("it also fails without its event:\n%s", written)
			}
			if m := result.Minimal; m.Cause != c.cause || m.Nodes != c.nodes || m.Events != c.events || !strings.Contains(written, c.says) {
				t.Errorf("got %+v, want %+v", m, c)
			}
		})
	}
}

func TestACaseTooLargeForAGraphLosesItsMovement(t *testing.T) {
	text := "duration: 3s\narea: [4000, 50]\nmobility: {model: random-walk, speed: 1m/s, interval: 1s}\nrouting: {protocol: oracle}\n" +
		"flows: [{from: n0, to: n14}]\nexpect: [mean_hops < 13]\nnodes:\n"
	for i := range 16 {
		text += fmt.Sprintf("  - {name: n%d, position: [%d.37, 20]}\n", i, 200*i+11)
	}
	result, written := huntIn(t, text)
	if result.Minimal.Nodes != 14 || strings.Contains(written, "waypoints") || !strings.Contains(written, "position: [1400, 0]") {
		t.Errorf("got\n%s", written)
	}
}

func TestAFailureForLackOfEverythingIsNotShrunk(t *testing.T) {
	for _, expect := range []string{"sent >= 1000 until 10s", "delivered >= 1000", "delivery >= 90% until 10s"} {
		if result, written := huntIn(t, ring+"expect: ["+expect+"]"); result.Minimal.Nodes != 6 || !strings.Contains(written, "it is not shrunk") {
			t.Errorf("%s gave\n%s", expect, written)
		}
	}
}

func TestTheNumberOfCoresChangesNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	scenario := kinds["shape with faults"] + "\nexpect: [flow_cuts == 0]"
	alone, want := huntIn(t, scenario)
	runtime.GOMAXPROCS(5)
	together, got := huntIn(t, scenario)
	if together.File = alone.File; got != want || !reflect.DeepEqual(alone, together) {
		t.Errorf("five cores gave %+v\n%s\nand one %+v\n%s", together, got, alone, want)
	}
}

func TestAnInterruptedHuntLeavesItsBestCase(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	result, err := Run(ctx, Options{
		Scenario: load(t, ring+"expect: [delivery >= 95%]"), FirstSeed: 1, Seeds: 1, Dir: t.TempDir(),
		Progress: func(line string) {
			if strings.HasPrefix(line, "now ") {
				interrupt()
			}
		},
	})
	must(t, err)
	written, err := os.ReadFile(result.File)
	must(t, err)
	if result.Stopped != "interrupted" || result.Minimal.Size() == result.Found.Size() || runVirtually(load(t, string(written))).Passed {
		t.Errorf("got %+v\n%s", result, written)
	}
}

func TestOnlyAnEarlierHuntIsReplaced(t *testing.T) {
	o := Options{Scenario: load(t, kinds["graph file"]+"\nexpect: [delivery >= 99%]"), FirstSeed: 1, Seeds: 1, Dir: t.TempDir()}
	for range 2 {
		_, err := Run(t.Context(), o)
		must(t, err)
	}
	own, err := loader.Load(filepath.Join(o.Dir, caseFile), loader.Options{})
	must(t, err)
	if _, err := Run(t.Context(), Options{Scenario: own, Seeds: 1, Dir: o.Dir}); !errors.Is(err, results.ErrTaken) {
		t.Errorf("a hunt over its own scenario: %v", err)
	}
	must(t, os.WriteFile(filepath.Join(o.Dir, "notes.txt"), nil, 0o644))
	if _, err := Run(t.Context(), o); !errors.Is(err, results.ErrTaken) {
		t.Errorf("a hunt over a user's file: %v", err)
	}
}

func TestNodesThatACommandNamesStay(t *testing.T) {
	resolved := load(t, "topology: {shape: line, size: 6}\nevents: [{at: 1s, node: n3, exec: 'ping -n5 10.77.0.2 && curl n4:80 <graph.json'}]")
	s := specimenOf(resolved).with(pin(resolved.Plan()))
	if got := strings.Join(s.with(dropNodes(s.names()...)).names(), " "); got != "n0 n1 n4" {
		t.Errorf("kept %s", got)
	}
	if got := s.with(startIn(resolved.Plan().Dir, false)).events[0].Exec; !strings.HasPrefix(got, "cd '"+resolved.Plan().Dir) {
		t.Errorf("a command that reads a file became %q", got)
	}
}
