package loader

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

func absentees(p *plan.Plan) (names []string) {
	for _, node := range p.Nodes {
		if node.Absent {
			names = append(names, node.Name)
		}
	}
	return names
}

func TestJoinAndLeaveBecomeOrdinaryEvents(t *testing.T) {
	const text = `
duration: 20s
area: [10, 10]
routing: {protocol: olsr}
nodes:
  - {name: a, join: 2s, leave: 6s}
  - {name: b, join: 0s, leave: 1h}
  - {name: c, routing: {protocol: none}}
  - {name: d, leave: 0s}
events:
  - {at: 5s, stop: a}
  - {at: 8s, join: a}
  - {at: 15s, join: c}
`
	p := planOf(t, text, Options{})
	var events []string
	for _, e := range p.Events {
		events = append(events, fmt.Sprint(e.At, " ", e.Action, ": ", e.Text))
	}
	equal(t, "events", events, []string{
		"2s radio_on: join a", "2s start: start a (join)", "5s stop: stop a", "6s radio_off: leave a",
		"8s radio_on: join a", "8s start: start a (join)", "15s radio_on: join c",
	})
	equal(t, "absent", absentees(p), []string{"a", "c", "d"})
	for at, links := range map[int]int{0: 0, 2: 2, 6: 0, 8: 2, 15: 6} {
		equal(t, fmt.Sprint("links at ", at), linkemu.TableAt(p, time.Duration(at)*time.Second).Len(), links)
	}
	for _, shorter := range []time.Duration{time.Second, 7 * time.Second} {
		equal(t, "absent in a shorter run", absentees(planOf(t, text, Options{Duration: shorter})), []string{"a", "c", "d"})
	}
}

func TestEachNodeLeavesAfterItJoins(t *testing.T) {
	p := planOf(t, "duration: 2m\nlinks: []\nnodes: [{name: n, count: 500, join: 0..60s, leave: 10s..70s}]", Options{})
	joined, sum := map[int]bool{}, 0.0
	for _, e := range p.Events {
		if e.Action == plan.RadioOn {
			joined[e.Node], sum = true, sum+e.At.Seconds()
		} else if !joined[e.Node] || e.At < 10*time.Second || e.At > 70*time.Second {
			t.Fatalf("%+v", e)
		}
	}
	if mean := sum / 500; len(p.Events) != 1000 || mean < 27 || mean > 33 {
		t.Errorf("%d events, and a mean join at %v s", len(p.Events), mean)
	}
}

func TestFaultsStrikeOnlyWhoIsPresent(t *testing.T) {
	p := planOf(t, `
duration: 100s
area: [10, 10]
routing: {protocol: olsr}
nodes: [{name: n, count: 6, join: 5s..50s, leave: 40s..90s}]
faults: [{kind: restart, every: 1s, lasts: 0s..9s}, {kind: link-flap, every: 1s, lasts: 1s}]
`, Options{})
	present, running, struck := map[int]bool{}, map[int]bool{}, map[plan.Action]int{}
	for _, e := range p.Events {
		right := true
		switch e.Action {
		case plan.RadioOn, plan.RadioOff:
			right = flip(present, e.Node, e.Action == plan.RadioOn)
		case plan.Start, plan.Stop:
			right = flip(running, e.Node, e.Action == plan.Start) && (present[e.Node] || e.Presence && e.Action == plan.Stop)
		case plan.Cut:
			right = present[e.Node] && present[e.Peer]
		}
		if !right {
			t.Fatalf("at %v: %s", e.At, e.Text)
		}
		struck[e.Action]++
	}
	if struck[plan.Cut] < 10 || struck[plan.Stop] < 20 || struck[plan.Stop] != struck[plan.Start] {
		t.Error(struck)
	}
}

func TestLiveCommandsKnowWhoIsAbsent(t *testing.T) {
	inFolder(t, "routing: {protocol: olsr}\nnodes: [{name: a, join: 9s}]")
	resolved, err := Load("s.yaml", Options{Protocols: testProtocols})
	if err != nil {
		t.Fatal(err)
	}
	allowed := func(past []plan.Event) (verdicts []bool) {
		for _, event := range []topologies.Event{{RadioOn: "a"}, {Start: "a"}, {RadioOff: "a"}, {Stop: "a"}, {Join: "a"}} {
			_, err := resolved.CheckEvent(event, time.Second, past)
			verdicts = append(verdicts, err == nil)
		}
		return verdicts
	}
	equal(t, "before the join", allowed(nil), []bool{true, true, false, false, false})
	equal(t, "after it", allowed(resolved.Plan().Events), []bool{false, false, true, true, false})
}

// refuses checks that each scenario is refused with a message that holds a text.
func refuses(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		inFolder(t, strings.ReplaceAll(text, "; ", "\n"))
		if _, err := Load("s.yaml", Options{Protocols: testProtocols}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestBadJoinsAndLeaves(t *testing.T) {
	refuses(t, map[string]string{
		"nodes: [{name: a, join: 5s, leave: 5s}]":                       "1:36: leave 5s must end after join 5s",
		"nodes: [{name: a, join: 5s..1s}]":                              "1:25: join 5s..1s runs backwards",
		"nodes: [{name: a, join: 5s}]; events: [{at: 1s, radio_on: a}]": "2:29: a is absent at 1s",
		"nodes: [{name: a, join: 5s}]; events: [{at: 1s, leave: a}]":    "2:26: a is already absent at 1s",
		"nodes: [{name: a, join: 5s}]; events: [{at: 1s, join: a}]":     "1:25: a is already present at 5s",
		"nodes: [{name: a}]; events: [{at: 1s, join: b}]":               `2:25: unknown node "b"`,
	})
}

func TestNodesThatNeverJoinAreWarnedOf(t *testing.T) {
	var warnings []string
	p := planOf(t, "nodes: [{name: n, count: 2, join: 2m}]", Options{Warn: func(text string) { warnings = append(warnings, text) }})
	if len(p.Events) > 0 || len(absentees(p)) != 2 || !slices.Equal(warnings, []string{"s.yaml:1:35: 2 node(s) never join, since the run ends at 1m"}) {
		t.Error(p.Events, warnings)
	}
}
