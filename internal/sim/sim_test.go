package sim_test

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
)

var builtIn = sim.Config{Agents: protocols.Agents()}

func load(t testing.TB, text string) *plan.Plan {
	t.Helper()
	file := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	scenario, err := loader.Load(file, loader.Options{Protocols: protocols.Options()})
	if err != nil {
		t.Fatal(err)
	}
	return scenario.Plan()
}

func run(t testing.TB, text string) *analysis.Summary {
	t.Helper()
	summary, _ := sim.Run(context.Background(), load(t, text), builtIn)
	return summary
}

func TestEachKindOfFlowTakesItsLinksDelays(t *testing.T) {
	summary := run(t, `
duration: 1s
routing: {protocol: oracle}
links: [{from: a, to: b, delay: 3ms}, {from: b, to: c, delay: 4ms}]
flows: [{from: a, to: c}, {from: a, to: c, ipv6: true}, {from: a, to: c, type: ping}, {from: a, to: c, type: ping, ipv6: true}]
`)
	for i, want := range []float64{7, 7, 14, 14} {
		if f := summary.Flows[i]; f.Delivered != 10 || f.Sent != 10 || *f.MeanHops != 2 || *f.DelayP99Ms-want > 1e-4 || *f.DelayP50Ms-want < -1e-4 {
			t.Errorf("flow %d: %d of %d in %v ms over %v hops", i, f.Delivered, f.Sent, *f.DelayP50Ms, *f.MeanHops)
		}
	}
}

func TestAPacketDiesWithItsTTL(t *testing.T) {
	summary := run(t, `
duration: 1s
routing: {protocol: oracle}
topology: {shape: line, size: 66}
flows: [{from: n0, to: n64}, {from: n0, to: n65}]
`)
	if got := [2]int64{summary.Flows[0].Delivered, summary.Flows[1].Delivered}; got != [2]int64{10, 0} {
		t.Errorf("delivered %v over 64 and 65 hops", got)
	}
}

func TestAStoppedAgentTakesItsRoutesWithIt(t *testing.T) {
	summary := run(t, `
duration: 90s
routing: {protocol: olsr}
links: [{from: a, to: b}, {from: b, to: c}]
flows: [{from: a, to: c, start: 20s}]
events: [{at: 30s, stop: b}, {at: 40s, start: b}]
`)
	cuts := summary.Flows[0].Cuts
	if len(cuts) != 1 || cuts[0].Cause != analysis.CauseNoRoute || cuts[0].Start < 29.8 || cuts[0].End < 40 || cuts[0].End > 60 {
		t.Errorf("cuts %+v", cuts)
	}
}

func TestAnInterruptedRunIsJudgedAsFarAsItCame(t *testing.T) {
	ctx, interrupt := context.WithCancel(context.Background())
	config := builtIn
	config.Progress = func(at time.Duration, _, _ int64) {
		if at > time.Minute {
			interrupt()
		}
	}
	summary, _ := sim.Run(ctx, load(t, "duration: 1000h\nlinks: [{from: a, to: b}]\nflows: [{from: a, to: b}]"), config)
	interrupt()
	if !summary.Interrupted || summary.Passed || summary.Duration > 3600 || *summary.Totals.FlowCuts != 0 || summary.Totals.Sent-summary.Totals.Delivered > 1 {
		t.Errorf("%+v", summary)
	}
}

func TestWhatNeedsAKernelIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"routing: {command: sleep 1}":               "running a command in a",
		"routing: {agent: ./mine}":                  "running a command in a",
		"routing: {protocol: babeld}":               "running babeld in a",
		"programs: [sleep 1]":                       "a program in a",
		"private: [/var/tmp]":                       "a private folder in a",
		"events: [{at: 1s, node: b, exec: 'true'}]": "the exec event in b at 1s",
		"flows: [{from: a, to: b, type: tcp}]":      "the TCP flow from a to b",
		"arp: true":                                 "arp: true",
	} {
		if err := sim.Check(load(t, "links: [{from: a, to: b}]\n"+text)); err == nil || !strings.HasPrefix(err.Error(), want+" needs a real kernel") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// BenchmarkRun is for profiling: MANETBED_SCENARIO names what to run.
func BenchmarkRun(b *testing.B) {
	scenario, err := loader.Load(cmp.Or(os.Getenv("MANETBED_SCENARIO"), "rssi-lmr"), loader.Options{Protocols: protocols.Options()})
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		sim.Run(context.Background(), scenario.Plan(), builtIn)
	}
}

func TestWaitingForTheLastPacketsAddsNoControlTraffic(t *testing.T) {
	const scenario = "duration: 5s\nrouting: {protocol: olsr, hello_interval: 100ms}\nnodes: [{name: a}, {name: b}, {name: c}]\n" +
		"links: [{from: a, to: b}, {from: b, to: c, delay: 1s}]\n"
	idle, waiting := run(t, scenario), run(t, scenario+"flows: [{from: b, to: c, start: 4900ms}]")
	if waiting.Fidelity.Frames < idle.Fidelity.Frames+20 || *waiting.Totals.ControlPackets != *idle.Totals.ControlPackets {
		t.Errorf("%d control packets of %d frames, and without the wait %d", *waiting.Totals.ControlPackets, waiting.Fidelity.Frames, *idle.Totals.ControlPackets)
	}
}
