package loader

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const fiveNodes = "version: 1\nduration: 3000s\ntopology: {shape: ring, size: 5}\n"

func TestConnectionsAreReplacedBetweenEvenlyDrawnPairs(t *testing.T) {
	flows := planOf(t, fiveNodes+"flows: [{connections: 10, lifetime: 20s}]", Options{}).Flows
	equal(t, "flows", len(flows), 1500)
	counts := map[pair]float64{}
	for i, flow := range flows {
		start := time.Duration(i/10) * 20 * time.Second
		equal(t, "times", [2]time.Duration{flow.Start, flow.Stop}, [2]time.Duration{start, start + 20*time.Second})
		counts[pair{flow.From, flow.To}]++
	}
	var chiSquared float64
	for _, count := range counts {
		chiSquared += (count - 75) * (count - 75) / 75
	}
	if len(counts) != 20 || chiSquared > 43.8 { // 19 degrees of freedom, at a level of 0.001
		t.Errorf("chi squared is %v for %v", chiSquared, counts)
	}
}

func TestDrawnFlowsOfAShorterRunOrAnotherProtocol(t *testing.T) {
	const text = fiveNodes + `flows:
  - {connections: 2, lifetime: 10s, start: 200s, arrivals: poisson}
  - {connections: 3, lifetime: Exponential 20s, to: n0, on_time: 1..2s, off_time: exponential 1s}
  - {random: 2, arrivals: poisson}
`
	const short = 100 * time.Second
	whole := planOf(t, text, Options{}).Flows
	var want []plan.Flow
	var connected time.Duration
	streams := map[string]bool{}
	for _, flow := range whole {
		if streams[flow.Draws] = true; flow.Pauses() {
			connected += flow.Stop - flow.Start
			equal(t, "to n0 from another", flow.To == 0 && flow.From > 0, true)
			equal(t, "periods", []plan.Period{flow.OnTime, flow.OffTime}, []plan.Period{{Min: time.Second, Max: 2 * time.Second}, {Mean: time.Second}})
		}
		if flow.Stop = min(flow.Stop, short); flow.Start < short {
			want = append(want, flow)
		}
	}
	equal(t, "streams", len(streams), len(whole))
	equal(t, "three at a time", connected, 3*3000*time.Second)
	equal(t, "a shorter run", planOf(t, text, Options{Duration: short}).Flows, want)
	equal(t, "another protocol", planOf(t, text+"routing: {protocol: olsr}", Options{}).Flows, whole)
	equal(t, "another seed", slices.Equal(planOf(t, text+"seed: 2", Options{}).Flows, whole), false)
}

func TestPatternsThatCannotBeHonoured(t *testing.T) {
	for keys, want := range map[string]string{
		"random: 1, arrivals: poison":                  `did you mean "poisson"?`,
		"random: 1, arrivals: poisson, bulk: true":     "remove arrivals, or remove bulk",
		"random: 1, on_time: 1s":                       "on_time needs off_time",
		"random: 1, off_time: 1s":                      "off_time needs on_time",
		"random: 1, on_time: 0s, off_time: 1s":         "on_time 0s is out of bounds",
		"random: 1, on_time: 3s..1s, off_time: 1s":     "runs backwards",
		"random: 1, on_time: -1s..1s, off_time: 1s":    "is negative",
		"random: 1, on_time: 5, off_time: 1s":          "as in 5s, 2s..8s or exponential 5s",
		"random: 1, lifetime: 1s":                      "add connections",
		"connections: 1":                               "need a lifetime",
		"connections: 0, lifetime: 1s":                 "connections 0 is out of bounds",
		"connections: 1, lifetime: exponential 1s..2s": "give one mean",
		"connections: 1, lifetime: exponential 0s":     "out of bounds",
		"connections: 1, lifetime: 1s, random: 1":      "remove random",
		"connections: 1, lifetime: 1s, to: x":          `unknown node "x"`,
		"connections: 9, lifetime: 1ms":                "more than 100000 flows",
	} {
		inFolder(t, fiveNodes+"flows: [{"+keys+"}]")
		if _, err := Load("s.yaml", Options{}); err == nil || !strings.HasPrefix(err.Error(), "s.yaml:4:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", keys, err, want)
		}
	}
}
