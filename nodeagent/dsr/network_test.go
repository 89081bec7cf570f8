package dsr

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/nodeagent"
)

const (
	plainDSR  = "routing: {protocol: dsr}\n"
	oneWayDSR = "routing: {protocol: dsr, one_way: true}\n"
	relayDSR  = "routing: {protocol: dsr-relay}\n"
)

var media = map[string]string{
	"ideal": "", "csma": "radio: {mac: csma}\n", "csma without ACKs": "radio: {mac: csma, acks: false}\n",
}

func simulation() *agenttest.Simulation {
	return &agenttest.Simulation{Protocols: []nodeagent.Definition[any]{Definition(), RelayDefinition()}}
}

// run runs a scenario, whose expectations must hold.
func run(t *testing.T, scenario string, set ...string) *analysis.Summary {
	t.Helper()
	s := simulation().Run(t, scenario, set...)
	for _, e := range s.Expectations {
		if e.Measured == nil {
			t.Errorf("%s: nothing measured, in\n%s", e.Text, scenario)
		} else if !e.Passed {
			t.Errorf("%s: measured %v, with notes %v, in\n%s", e.Text, *e.Measured, s.AgentNotes, scenario)
		}
	}
	return s
}

func sent(s *analysis.Summary, name string) int64 {
	for _, m := range s.Control[0].Messages {
		if m.Type == name {
			return m.Count
		}
	}
	return 0
}

func noted(s *analysis.Summary, note nodeagent.Note) int64 {
	for _, n := range s.AgentNotes {
		if n.Note == string(note) {
			return n.Count
		}
	}
	return 0
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// links writes "a-b" as a link both ways, and "a>b" as one from a to b.
func links(list string) string {
	text := "links:\n"
	for l := range strings.FieldsSeq(list) {
		from, to, _ := strings.Cut(strings.Replace(l, ">", "-", 1), "-")
		text += fmt.Sprintf("  - {from: %s, to: %s, one_way: %v}\n", from, to, strings.Contains(l, ">"))
	}
	return text
}

func TestEveryModeGoesRoundACut(t *testing.T) {
	for _, routing := range []string{plainDSR, oneWayDSR, relayDSR} {
		for _, radio := range media {
			afterwards := "== 100%"
			if strings.Contains(radio, "acks: false") {
				afterwards = ">= 75%" // hidden nodes collide, and the radio does not try again
			}
			for _, cut := range []string{"cut: [b, c]", "cut: [a, b]", "cut: [c, b], one_way: true"} {
				run(t, routing+radio+links("a-b b-c c-d d-e a-f f-g g-h h-d")+`
duration: 12s
flows: [{from: a, to: e, type: ping, rate: 5pps, size: 1472}]
events: [{at: 0s, radio_off: g}, {at: 3s, radio_on: g}, {at: 4s, `+cut+`}]
expect: [delivery == 100% until 3s, delivery `+afterwards+` from 8s, loop_packets == 0]
`)
			}
		}
	}
}

func TestOneWayModesDeliverOnARingOfOneWayLinks(t *testing.T) {
	for _, routing := range []string{oneWayDSR, relayDSR} {
		for _, radio := range media {
			run(t, routing+radio+links("a>b b>c c>d d>e e>f f>a")+`
duration: 10s
flows: [{from: a, to: d, type: ping, rate: 2pps}, {from: c, to: b, rate: 2pps, start: 1100ms}]
expect: [delivery == 100%, loop_packets == 0]
`)
		}
	}
}

func TestPlainDSRTakesALongerTwoWayPath(t *testing.T) {
	for _, radio := range media {
		run(t, plainDSR+radio+links("a-b b-c c-d d-e a>d e>b a>e")+`
duration: 10s
flows: [{from: a, to: e, rate: 5pps}, {from: e, to: a, rate: 5pps, start: 70ms}]
expect: [delivery >= 95% from 5s, mean_hops == 4]
`)
		run(t, plainDSR+radio+links("a>b b>c c>a")+"duration: 5s\nflows: [{from: a, to: c}]\nexpect: [delivered == 0]")
	}
}

func TestARelaySalvagesFromItsCache(t *testing.T) {
	// b learns the way through c from its own packet, and the direct one from that of f.
	text := plainDSR + links("a-b b-c c-d b-d d-f") + `
duration: 6s
radio: {mac: csma}
flows:
  - {from: b, to: d, rate: 1pps, stop: 1s}
  - {from: f, to: a, rate: 1pps, start: 1500ms, stop: 2s}
  - {from: a, to: d, rate: 5pps, start: 2s}
events: [{at: 0s, cut: [b, d]}, {at: 1s, restore: [b, d]}, {at: 3100ms, cut: [b, d]}]
`
	with, without := run(t, text), run(t, text, "routing.max_salvage_count=0")
	equal(t, "lost with salvaging", with.Totals.Sent-with.Totals.Delivered, 0)
	equal(t, "lost without", without.Totals.Sent-without.Totals.Delivered, 1)
	equal(t, "errors: b's, and its copy on a's request", sent(with, "RERR"), 2)
}

func TestACachedReplySparesAFlood(t *testing.T) {
	scenario := plainDSR + links("a-b b-c c-d d-e x-b") + `
duration: 3s
flows: [{from: a, to: e}, {from: x, to: e, start: 1s}]
expect: [delivery == 100%]
`
	// A discovery is one request that goes no further, and a flood from five nodes.
	equal(t, "requests", sent(run(t, scenario), "RREQ"), 6+1)
	equal(t, "requests without cached replies", sent(run(t, scenario, "routing.cached_replies=false"), "RREQ"), 6+6)
}

func TestAnOverhearingNodeShortensARoute(t *testing.T) {
	scenario := plainDSR + links("a-b b-c c-d b-d") + `
duration: 4s
flows: [{from: a, to: d}]
events: [{at: 0s, cut: [b, d]}, {at: 1s, restore: [b, d]}]
`
	run(t, scenario+"expect: [mean_hops == 3 from 2s]")
	run(t, scenario+"expect: [mean_hops == 2 from 2s, delivery == 100%]", "routing.promiscuous=true")
}

func TestQueuesAndDelaysAreNoBreak(t *testing.T) {
	for _, routing := range []string{plainDSR, oneWayDSR} {
		const line = "duration: 10s\ntopology: {shape: line, size: 5}\n"
		flooded := run(t, routing+line+"radio: {rate: 1Mbit}\nflows: [{from: n0, to: n4, rate: 1500kbit, size: 1400}]")
		equal(t, routing+"rebuilds under overload", noted(flooded, nodeagent.Rebuild), 0)
		if goodput := *flooded.Flows[0].GoodputBps; goodput < 850e3 {
			t.Errorf("%s: goodput %v on links of 1 Mbit/s", routing, goodput)
		}
		slow := routing + line + "radio: {delay: 80ms}\nflows: [{from: n0, to: n4}]\nexpect: [delivery == 100%]"
		equal(t, routing+"rebuilds on slow links after 3 s",
			noted(run(t, slow), nodeagent.Rebuild)-noted(run(t, slow, "duration=3s"), nodeagent.Rebuild), 0)
	}
}

func TestRelayControlRebuildsWithFewerRequests(t *testing.T) {
	shipped, err := os.ReadFile("../../topologies/shipped/dsr-relay.yaml")
	if err != nil {
		t.Fatal(err)
	}
	// A flood is sent by all 14 nodes but its target. Under relay control far2 to far9 keep out of it.
	relay, base := run(t, string(shipped)), run(t, strings.Replace(string(shipped), relayDSR, oneWayDSR, 1))
	t.Logf("requests: %d with relay control, %d without", sent(relay, "RREQ"), sent(base, "RREQ"))
	const discovery = 13 + 2 // the way back passes only back
	perRebuild := func(s *analysis.Summary) float64 {
		return float64(sent(s, "RREQ")-discovery) / float64(noted(s, nodeagent.Rebuild))
	}
	if r, b := perRebuild(relay), perRebuild(base); !(r < b/2) {
		t.Errorf("%v requests a rebuild with relay control, and %v without", r, b)
	}
}

func TestRelayControlFloodsAsItsSecondTry(t *testing.T) {
	s := run(t, relayDSR+links("a-b b-z a-c c-d d-e e-f f-z")+`
duration: 4s
flows: [{from: a, to: z, rate: 5pps}]
events: [{at: 0s, radio_off: e}, {at: 1900ms, radio_on: e}, {at: 1900ms, radio_off: b}]
expect: [delivery == 100%, mean_hops == 5 from 2s]
`)
	equal(t, "found", noted(s, nodeagent.Found), 2)
	equal(t, "gave up", noted(s, nodeagent.GaveUp), 0)
	// The packet of 2 s is sent twice, 100 ms apart, and the flood starts 250 ms after the first request.
	if worst := *s.Totals.DelayP99Ms; worst < 450 || worst > 550 {
		t.Errorf("the longest delay is %v ms", worst)
	}
}

// TestARouteIsFoundInRandomGraphs gives each graph a ring that the mode can use, and random links on top.
func TestARouteIsFoundInRandomGraphs(t *testing.T) {
	for seed := range uint64(8) {
		for routing, ring := range map[string]string{plainDSR: "-", oneWayDSR: ">", relayDSR: ">"} {
			draws := rand.New(rand.NewPCG(seed, 0))
			n, list := 5+draws.IntN(8), ""
			for i := range n {
				list += fmt.Sprintf(" n%d%sn%d", i, ring, (i+1)%n)
				for j := range n {
					if gap := (j - i + n) % n; gap > 1 && gap < n-1 && draws.IntN(8) == 0 {
						list += fmt.Sprintf(" n%d>n%d", i, j)
					}
				}
			}
			calm := ""
			for l := range strings.FieldsSeq(list) {
				from, to, _ := strings.Cut(strings.Replace(l, ">", "-", 1), "-")
				calm += fmt.Sprintf("  - {at: 10s, link: {from: %s, to: %s, one_way: %v, loss: 0%%}}\n", from, to, strings.Contains(l, ">"))
			}
			run(t, routing+links(list)+"events:\n"+calm+fmt.Sprintf(`
seed: %d
duration: 70s
radio: {loss: 15%%, delay: 3ms, jitter: 2ms}
flows: [{random: 3, rate: 2pps, type: ping}]
faults: [{kind: restart, every: 1s..2s, lasts: 0s..1s, stop: 9s}, {kind: link-flap, every: 1s..2s, lasts: 1s, stop: 9s}]
expect: [delivery == 100%% from 60s, loop_packets == 0]
`, seed))
		}
	}
}

// TestRequestsStayPolynomialInADenseGraph starts more discoveries at once than the request table holds.
func TestRequestsStayPolynomialInADenseGraph(t *testing.T) {
	const nodes = 20
	flows := "flows:\n"
	for i := 1; i < nodes; i++ {
		flows += fmt.Sprintf("  - {from: n0, to: n%d, rate: 1pps}\n", i)
	}
	for _, routing := range []string{"routing: {protocol: dsr, nonprop_request_timeout: 0s}\n", oneWayDSR, relayDSR} {
		s := run(t, routing+flows+fmt.Sprintf("duration: 3s\ntopology: {shape: full, size: %d}\nexpect: [delivery == 100%%]", nodes))
		if n := sent(s, "RREQ"); n > 3*nodes*nodes {
			t.Errorf("%s: %d requests", routing, n)
		}
	}
}

func TestTheLongestRouteCarriesFullPackets(t *testing.T) {
	for _, routing := range []string{plainDSR, oneWayDSR} {
		run(t, routing+`
duration: 4s
topology: {shape: line, size: 65}
flows: [{from: n0, to: n63, size: 1472, rate: 2pps}, {from: n64, to: n0, rate: 2pps, stop: 1s}]
expect: [delivery == 100% for n0 -> n63]
`)
	}
}
