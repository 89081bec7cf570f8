//go:build linux

package tests

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/hunt"
)

func huntResult(o outcome) *hunt.Result {
	o.t.Helper()
	result := &hunt.Result{}
	must(o.t, json.Unmarshal([]byte(o.stdout), result))
	return result
}

func huntLoopPackets(o outcome) int64 {
	o.t.Helper()
	var summary analysis.Summary
	must(o.t, json.Unmarshal([]byte(o.stdout), &summary))
	return *summary.Totals.LoopPackets
}

// It is not parallel, since it takes every core and would make the labs of other tests late.
func TestHuntShrinksALoopOfThirtyWalkers(t *testing.T) {
	d := newDesk(t)
	result := huntResult(d.manetbed("hunt", "rssi-lmr", "--expect", "loop_packets == 0", "--json").exits(1))
	if result.Found.Nodes != 30 || result.Minimal.Nodes > 6 || result.Minimal.Cause != result.Found.Cause {
		t.Errorf("from %+v to %+v", result.Found, result.Minimal)
	}
	equal(t, "file", result.File, "results/rssi-lmr-hunt/minimal.yaml")
	again := d.manetbed("run", result.File, "--virtual", "--json").exits(1)
	equal(t, "loop packets of the file", float64(huntLoopPackets(again)), *result.Minimal.Measured)
}

// Only one of the flows crosses the slow link, and the slow link alone is enough.
const huntSlowLink = `
duration: 30s
topology: {shape: line, size: 8}
links: [{from: n5, to: n6, delay: 200ms}, {from: n1, to: n2, rssi: -71.3dBm}]
routing: {protocol: oracle}
flows: [{from: n0, to: n3}, {from: n2, to: n7, rate: 7pps, size: 100}]
faults: [{kind: link-flap, every: 5s, lasts: 1s}]
`

func TestHuntFindsTheSmallestGraphAndReplaysIt(t *testing.T) {
	d := newLabDesk(t)
	d.write("s.yaml", huntSlowLink+"expect: [delay_p99_ms < 100]")
	o := d.manetbed("hunt", "s.yaml", "--out", "out", "--replay")
	if !strings.Contains(o.stderr, "the replay is invalid, and proves nothing: the host") {
		o.exits(1, "smallest case: 2 nodes, 1 flow, 0 events, 1s", "in namespaces it fails too")
	}
	comment, scenario, _ := strings.Cut(d.read("out/minimal.yaml"), "version: 1\n")
	equal(t, "the case", regexp.MustCompile(`n\d`).ReplaceAllString(scenario, "N"), `duration: 1s
routing: {protocol: oracle}
links:
  - {from: N, to: N, delay: 200ms}
flows:
  - {from: N, to: N}
expect:
  - delay_p99_ms < 100
`)
	if !strings.Contains(comment, "# From s.yaml with seed 1: 8 nodes") {
		t.Errorf("the comment is\n%s", comment)
	}
}

func TestHuntWithoutAFailure(t *testing.T) {
	d := newDesk(t)
	d.write("s.yaml", huntSlowLink)
	d.manetbed("hunt", "s.yaml", "--expect", "loop_packets == 0", "--seeds", "3..9", "--out", "out").exits(0, "no failure in 7 seeds")
	if _, err := os.Stat(d.path("out/minimal.yaml")); err == nil {
		t.Error("there is a case without a failure")
	}
	for says, flags := range map[string][]string{
		"expects nothing":                nil,
		`--expect "loops == 0": unknown`: {"--expect", "loops == 0"},
		"runs backwards":                 {"--seeds", "9..3"},
		"one run in real time takes 30s": {"--real", "--budget", "10s"},
		"add --real or --replay":         {"--expect", "sent > 0", "--backend", "user"},
		"which is not from a hunt":       {"--expect", "sent > 0", "--out", "."},
	} {
		d.manetbed(append([]string{"hunt", "s.yaml"}, flags...)...).exits(2, says)
	}
}

func TestHuntInRealTime(t *testing.T) {
	d := newLabDesk(t)
	d.write("lab/router.sh", `[ "$MANETBED_NODE" = n2 ] && exit 7; exec sleep 60`)
	d.write("lab/s.yaml", "duration: 500ms\ntopology: {shape: line, size: 4}\nrouting: {command: sh router.sh}\n")
	result := huntResult(d.manetbed("hunt", "lab/s.yaml", "--budget", "20s", "--out", "out", "--json").exits(1, "hunting in real time"))
	// A host that stalls makes labs invalid, and those shrink nothing.
	if result.Clock != "real" || result.InvalidRuns == 0 && result.Stopped == "" && result.Minimal.Nodes != 1 {
		t.Errorf("got %+v with %+v", result, result.Minimal)
	}
	d.runNamed("out/minimal.yaml", "--out", "again").exits(1, "n2", "7")
}
