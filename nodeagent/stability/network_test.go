package stability

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/nodeagent"
)

// twoWays leads from a to z in two hops, and in three.
const twoWays = `
duration: 4s
links: [{from: a, to: s}, {from: s, to: z}, {from: a, to: l}, {from: l, to: m}, {from: m, to: z}]
flows: [{from: a, to: z, rate: 10pps, stop: 3s}]
`

func delivers(hops int) string {
	return fmt.Sprintf("expect=[delivery == 100%%, mean_hops == %d, loop_packets == 0]", hops)
}

func TestItAvoidsAShortFlickeringPath(t *testing.T) {
	// Both strengths are above the floor, so only the transitions tell.
	flicker := "events:\n"
	for i := range 50 {
		flicker += fmt.Sprintf("  - {at: %dms, link: {from: a, to: s, rssi: %ddBm}}\n", 60*i, -45-30*(i%2))
	}
	for _, variant := range []string{variantShare, variantStability, variantRate} {
		// By the sum of s the longer path would win even without the flicker.
		set := []string{"routing.variant=" + variant, "routing.tie_break=hops"}
		simulate(t, twoWays, append(set, delivers(2))...)
		simulate(t, twoWays+flicker, append(set, delivers(3))...)
	}
	simulate(t, twoWays+flicker, delivers(3))
}

func TestTheShareOutranksTheSumWhichBreaksTies(t *testing.T) {
	simulate(t, twoWays, delivers(3))
	simulate(t, twoWays, "routing.tie_break=first", "links.2.delay=50ms", delivers(2))
	simulate(t, twoWays, "routing.tie_break=first", "links.0.delay=50ms", delivers(3))
	simulate(t, twoWays, "links.2.rssi=-86dBm", delivers(2)) // both sums are 2
	simulate(t, twoWays, "routing.max_hops=2", delivers(2))
	simulate(t, twoWays, "links.2.delay=100ms", "routing.wait_time=10ms", delivers(2))
}

func TestOnlyLinkStabilityRefusesTheEdgeOfTheRange(t *testing.T) {
	const edge = `
duration: 3s
radio: {range: 250m}
nodes: [{name: a, position: [0, 0]}, {name: b, position: [200, 0]}, {name: c, position: [400, 0]}]
flows: [{from: a, to: c, rate: 10pps, stop: 2s}]
`
	simulate(t, edge, delivers(2))
	simulate(t, edge, "routing.variant=link-rate", delivers(2))
	simulate(t, edge, "routing.variant=link-stability", "expect=[delivered == 0]")
	simulate(t, edge, "routing.variant=link-stability", "routing.min_signal=-89dBm", delivers(2))
}

func TestLinkRateTakesTheFasterPath(t *testing.T) {
	set := []string{"routing.variant=link-rate", "radio.rate=10Mbit", "links.0.rssi=-88dBm"}
	simulate(t, twoWays, append(set, "links.3.rate=7.9Mbit", delivers(2))...)
	simulate(t, twoWays, append(set, "links.3.rate=8Mbit", delivers(3))...)

	// At -84 dBm a link is stable, but gets 2 Mbit/s of 11. Broadcasts all go at 1.
	set = []string{"radio.mac=csma", "radio.auto_rate=true", "routing.tie_break=hops", "links.0.rssi=-84dBm"}
	simulate(t, twoWays, append(set, "expect=[mean_hops == 2]")...)
	simulate(t, twoWays, append(set, "routing.variant=link-rate", "expect=[mean_hops == 3]")...)
}

func TestOneWayLinksAreNotUsed(t *testing.T) {
	for _, mac := range []string{"ideal", "csma"} {
		for _, link := range []string{"{from: a, to: z, one_way: true}", "{from: z, to: a, one_way: true}"} {
			s := simulate(t, `
duration: 4s
links: [`+link+`, {from: a, to: l}, {from: l, to: m}, {from: m, to: z}]
flows: [{from: a, to: z, type: ping, rate: 5pps, stop: 3s}]
`, "radio.mac="+mac, "routing.tie_break=hops", delivers(3))
			equal(t, "rebuilds", notes(s, nodeagent.Rebuild), 0)
		}
	}
	s := simulate(t, `
duration: 60s
links: [{from: a, to: b, one_way: true}, {from: b, to: c, one_way: true}, {from: c, to: a, one_way: true}]
flows: [{from: a, to: b, rate: 10pps, stop: 1s}]
expect: [delivered == 0]
`)
	equal(t, "ACKs", messages(s, "ACK"), 0)
	equal(t, "requests", messages(s, "REQUEST"), 5) // waits of 1.5, 3, 6, 10 and 10 s outlast the buffer
	equal(t, "searches given up", notes(s, nodeagent.GaveUp), 1)
}

func TestABrokenRouteIsRebuilt(t *testing.T) {
	for _, mac := range []string{"ideal", "csma"} {
		for _, cut := range []string{"cut: [a, l]", "cut: [m, z]", "cut: [l, m], one_way: true", "cut: [m, l], one_way: true", "stop: m"} {
			// A failed unicast tells sooner than the checks do. A stopped agent's radio still acknowledges.
			mended := "5500ms"
			if mac == "csma" && cut != "stop: m" {
				mended = "3500ms"
			}
			s := simulate(t, twoWays+"events: [{at: 3s, "+cut+"}]", "radio.mac="+mac, "duration=9s", "flows.0.stop=8s",
				"expect=[mean_hops == 3 until 3s, mean_hops == 2 from "+mended+", delivery == 100% from "+mended+"]")
			equal(t, mac+", "+cut+": rebuilds", notes(s, nodeagent.Rebuild), 1)
		}
	}
}

func TestOnlyAnUnusedRouteExpiresAndAnIdleNetworkIsSilent(t *testing.T) {
	const line = `
duration: 12s
topology: {shape: line, size: 4}
flows: [{from: n0, to: n3, rate: 1pps, start: 1s, stop: 6s}, {from: n0, to: n3, rate: 1pps, start: 9s, stop: 10s}]
expect: [delivery == 100%, control_packets == 0 until 1s, control_packets == 0 from 6s to 9s]
`
	for lifetime, discoveries := range map[string]int64{"3s": 2, "5s": 1} {
		s := simulate(t, line, "routing.route_lifetime="+lifetime)
		equal(t, "discoveries", notes(s, nodeagent.Discovery), discoveries)
		equal(t, "probes", messages(s, "PROBE"), discoveries*4*5)
		equal(t, "ACKs", messages(s, "ACK"), discoveries*3)
	}
}

func TestTheLongestRouteCarriesFullPackets(t *testing.T) {
	simulate(t, `
duration: 5s
topology: {shape: line, size: 65}
flows: [{from: n0, to: n64, type: ping, size: 1472, rate: 2pps, start: 0s, stop: 4s}]
`, "expect=[delivery == 100% from 3s, mean_hops == 64]")
}

func TestSlowLinksAreFoundByALaterTry(t *testing.T) {
	simulate(t, twoWays, "radio.delay=250ms", "duration=20s", "flows.0.stop=18s", "routing.check_timeout=1s", "expect=[delivery == 100% from 10s]")
}

func TestADenseGraphCostsAFewBroadcastsANode(t *testing.T) {
	const nodes, flows = 30, 3
	s := simulate(t, fmt.Sprintf(`
duration: 2s
topology: {shape: full, size: %d}
flows: [{from: n0, to: n1, rate: 5pps, stop: 1s}, {from: n2, to: n3, rate: 5pps, stop: 1s}, {from: n4, to: n5, rate: 5pps, stop: 1s}]
expect: [delivery == 100%%]
`, nodes))
	equal(t, "probes, which the discoveries share", messages(s, "PROBE"), nodes*5)
	if got := messages(s, "REQUEST"); got > flows*nodes*3 {
		t.Errorf("%d requests", got)
	}
}

// randomScenario has loss, cuts and restarts for 10 s. It says whether links that the variant can use
// then join n0 and n1.
func randomScenario(seed uint64, variant string) (text string, joined bool) {
	draws := rand.New(rand.NewPCG(seed, 0))
	size := 5 + draws.IntN(8)
	var links, events []string
	group := make([]int, size)
	for node := range group {
		group[node] = node
	}
	for a := range size {
		for b := range a {
			if draws.IntN(size) >= 4 {
				continue
			}
			ends := fmt.Sprintf("from: n%d, to: n%d", a, b)
			if draws.IntN(2) == 0 {
				ends = fmt.Sprintf("from: n%d, to: n%d", b, a)
			}
			oneWay, weak, cut := draws.IntN(4) == 0, draws.IntN(5) == 0, draws.IntN(6) == 0
			ends += fmt.Sprint(", one_way: ", oneWay)
			links = append(links, fmt.Sprintf("{%s, loss: 20%%, delay: %dms, rssi: %ddBm, rate: %dMbit}",
				ends, draws.IntN(20), map[bool]int{false: -60, true: -88}[weak], 5+draws.IntN(5)))
			events = append(events, fmt.Sprintf("{at: 10s, link: {%s, loss: 0%%}}", ends))
			if cut && !oneWay {
				events = append(events, fmt.Sprintf("{at: %ds, cut: [n%d, n%d], one_way: true}", 1+draws.IntN(9), a, b))
			}
			if from, to := group[a], group[b]; !oneWay && !cut && (!weak || variant != variantStability) {
				for node := range group {
					if group[node] == from {
						group[node] = to
					}
				}
			}
		}
	}
	return fmt.Sprintf(`
seed: %d
duration: 27s
nodes: [{name: n, count: %d}]
links: [%s]
events: [%s]
faults: [{kind: restart, every: 1s..3s, lasts: 0s..1s, stop: 9s}]
flows: [{from: n0, to: n1, rate: 4pps, stop: 26s}, {from: n2, to: n0, rate: 2pps}, {from: n3, to: n4, rate: 2pps}]
`, seed, size, strings.Join(links, ", "), strings.Join(events, ", ")), group[0] == group[1]
}

func TestOnceStillItFindsARouteIfAndOnlyIfThereIsOne(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(90) {
		variant := []string{variantShare, variantStability, variantRate}[seed%3]
		scenario, joined := randomScenario(seed, variant)
		outcomes[joined]++
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			simulate(t, scenario, "routing.variant="+variant, fmt.Sprintf(
				"expect=[loop_packets == 0, delivery == %d for n0 -> n1 from 23s]", map[bool]int{true: 1}[joined]))
		})
	}
	if outcomes[true] < 20 || outcomes[false] < 20 {
		t.Errorf("too few graphs of one kind: %v", outcomes)
	}
}

func TestARunRepeats(t *testing.T) {
	scenario, _ := randomScenario(4, variantShare)
	first, second := simulate(t, scenario), simulate(t, scenario)
	if !reflect.DeepEqual(first.Totals, second.Totals) || !reflect.DeepEqual(first.Control, second.Control) {
		t.Errorf("%+v, then %+v", first.Control, second.Control)
	}
}
