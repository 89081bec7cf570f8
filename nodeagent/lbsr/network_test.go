package lbsr

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/nodeagent"
)

const (
	withACKs    = "radio: {mac: csma}\n"
	withoutACKs = "radio: {mac: csma, acks: false}\n"
)

var media = map[string]string{"ideal": "", "csma": withACKs, "csma without ACKs": withoutACKs}

// deliversOver allows for collisions where nothing is sent again.
func (r result) deliversOver(t *testing.T, flow int, radio string) {
	t.Helper()
	if f := r.Flows[flow]; radio != withoutACKs || f.Sent == 0 || f.Delivered*10 < f.Sent*9 {
		r.deliversAll(t, flow)
	}
}

func onEveryMedium(t *testing.T, test func(t *testing.T, protocol nodeagent.Definition[any], radio string)) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		for name, radio := range media {
			t.Run(name, func(t *testing.T) { test(t, protocol, radio) })
		}
	})
}

func TestARingOfOneWayLinksDelivers(t *testing.T) {
	onEveryMedium(t, func(t *testing.T, protocol nodeagent.Definition[any], radio string) {
		r := simulate(t, protocol, radio+oneWay("sabdces")+"duration: 20s\nflows: [{from: s, to: d, rate: 5pps, size: 1472}]")
		r.deliversOver(t, 0, radio)
		equal(t, "hops", *r.Totals.MeanHops, 3)
		equal(t, "LREQs", r.count("LREQ"), 6)
		equal(t, "notes", fmt.Sprint(r.AgentNotes), "[{discovery 1} {found 1}]")
	})
}

func TestABreakAnywhereInTheLoopIsNoticed(t *testing.T) {
	onEveryMedium(t, func(t *testing.T, protocol nodeagent.Definition[any], radio string) {
		const ring = "sabdces"
		for i := 1; i < len(ring); i++ { // each link in turn gives way to a detour through x
			r := simulate(t, protocol, radio+oneWay(ring, ring[i-1:i]+"x"+ring[i:i+1])+fmt.Sprintf(`
duration: 10s
flows: [{from: s, to: d, rate: 5pps, stop: 6s}, {from: s, to: d, rate: 5pps, start: 6s}]
events: [{at: 0s, radio_off: x}, {at: 2s, radio_on: x}, {at: 3s, cut: [%c, %c], one_way: true}]`, ring[i-1], ring[i]))
			r.deliversOver(t, 1, radio)
			equal(t, "rebuilds", r.noted(nodeagent.Rebuild), 1)
		}
	})
}

func TestMultiRouteSurvivesABreakThatCostsLBSRAFlood(t *testing.T) {
	scenario := oneWay("sfadrs", "bcd") + `  - {from: f, to: b, one_way: true, delay: 100ms}
duration: 10s
flows: [{from: s, to: d, rate: 5pps, stop: 6s}, {from: s, to: d, rate: 5pps, start: 6s}]
events: [{at: 3s, cut: [a, d], one_way: true}]
`
	unbroken := simulate(t, MultiRouteDefinition(), scenario, "events=[]")
	multi := simulate(t, MultiRouteDefinition(), scenario)
	multi.deliversAll(t, 1)
	equal(t, "LREQs", multi.count("LREQ"), unbroken.count("LREQ"))
	equal(t, "notes", fmt.Sprint(multi.AgentNotes), "[{discovery 1} {found 1} {switch 1}]")

	for _, r := range []result{
		simulate(t, Definition(), scenario),
		simulate(t, MultiRouteDefinition(), scenario, "routing.revalidate=false"),
	} {
		r.deliversAll(t, 1)
		equal(t, "a second flood", r.count("LREQ") > unbroken.count("LREQ"), true)
		equal(t, "notes", fmt.Sprint(r.AgentNotes), "[{discovery 1} {found 2} {rebuild 1}]")
		equal(t, "LPROBs", r.count("LPROB"), 0)
	}

	// On a shared channel, a collision can take the one broadcast that leads to the second loop.
	for _, radio := range []string{withACKs, withoutACKs} {
		const seeds = 10
		var rebuilds int64
		for seed := range seeds {
			r := simulate(t, MultiRouteDefinition(), scenario+radio, fmt.Sprint("seed=", 1+seed))
			r.deliversOver(t, 1, radio)
			rebuilds += r.noted(nodeagent.Rebuild)
		}
		if rebuilds >= seeds/2 {
			t.Errorf("%d rebuilds in %d runs with %s", rebuilds, seeds, radio)
		}
	}
}

func TestAnIdleLoopEndsQuietly(t *testing.T) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		r := simulate(t, protocol, "duration: 60s\ntopology: {shape: line, size: 5}\nflows: [{from: n0, to: n4, rate: 5pps, stop: 1s}]")
		r.deliversAll(t, 0)
		equal(t, "DBREAKs", r.count("DBREAK"), 0)
		for _, p := range r.agents {
			a := p.(*agent)
			equal(t, "state left", len(a.targets)+len(a.watches)+a.timers.Len(), 0)
		}
	})
}

func clique(nodes int) string {
	text := "duration: 10s\nflows: [{from: n0, to: n1, rate: 5pps}]\nlinks:\n"
	for a := range nodes {
		for b := range a {
			text += fmt.Sprintf("  - {from: n%d, to: n%d}\n", b, a)
		}
	}
	return text
}

func TestAFloodCostsAFewPacketsALink(t *testing.T) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		for _, nodes := range []int{5, 10, 20} {
			r := simulate(t, protocol, clique(nodes))
			r.deliversAll(t, 0)
			// A link gives at most one request, and that one LOOP. No loop here has over five hops.
			if got, limit := r.count("LREQ")+r.count("LOOP"), int64(8*nodes*(nodes-1)); got > limit {
				t.Errorf("%d nodes sent %d packets, more than %d", nodes, got, limit)
			}
		}
	})
}

func TestSpareLoopMessagesCanBeRationed(t *testing.T) {
	all := simulate(t, MultiRouteDefinition(), clique(10))
	needed := simulate(t, MultiRouteDefinition(), clique(10), "routing.spare_loop_messages=0")
	needed.deliversAll(t, 0)
	// Each LOOP that remains is the first for one of nine nodes.
	if got := needed.count("LOOP"); got > 9*5 || got >= all.count("LOOP") {
		t.Errorf("%d LOOPs, and %d without a limit", got, all.count("LOOP"))
	}
}

// randomGraph has a ring through its nodes, so that a loop exists, and more links that come and go.
func randomGraph(draws *rand.Rand) string {
	nodes := 4 + draws.IntN(9)
	ring := draws.Perm(nodes)
	var links, events strings.Builder
	for i, from := range ring {
		for j, to := range ring {
			inRing := j == (i+1)%nodes
			if i == j || !inRing && draws.Float64() > 0.2 {
				continue
			}
			link := fmt.Sprintf("from: n%d, to: n%d, one_way: true", from, to)
			fmt.Fprintf(&links, "  - {%s, delay: %dms, loss: %d%%}\n", link, draws.IntN(20), draws.IntN(20))
			fmt.Fprintf(&events, "  - {at: 5s, link: {%s, loss: 0%%}}\n", link)
			if !inRing && draws.IntN(2) == 0 {
				fmt.Fprintf(&events, "  - {at: %dms, cut: [n%d, n%d], one_way: true}\n", 5001+draws.IntN(3000), from, to)
			}
		}
	}
	restarted, when := draws.IntN(nodes), 100+draws.IntN(7000)
	return fmt.Sprintf(`duration: 30s
seed: %d
flows:
  - {from: n0, to: n1, rate: 4pps, start: 25s}
  - {from: n2, to: n0, rate: 4pps, start: 25s}
  - {from: n0, to: n1, rate: 4pps}
  - {from: n2, to: n0, rate: 4pps}
links:
%sevents:
%s  - {at: %dms, stop: n%d}
  - {at: %dms, start: n%[5]d}
`, 1+draws.IntN(1000), &links, &events, when, restarted, when+1+draws.IntN(900))
}

func TestOnceARandomGraphIsStillEveryPacketArrives(t *testing.T) {
	forBoth(t, func(t *testing.T, protocol nodeagent.Definition[any]) {
		for seed := range uint64(60) {
			scenario := randomGraph(rand.New(rand.NewPCG(seed, 0)))
			r := simulate(t, protocol, scenario)
			r.deliversAll(t, 0)
			r.deliversAll(t, 1)
			if seed < 5 && !reflect.DeepEqual(r.Totals, simulate(t, protocol, scenario).Totals) {
				t.Error("a second run differs")
			}
			if t.Failed() {
				t.Fatalf("seed %d:\n%s", seed, scenario)
			}
		}
	})
}
