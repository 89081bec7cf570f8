package aodv

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

func newSimulation() *agenttest.Simulation {
	return &agenttest.Simulation{Protocols: []nodeagent.Definition[any]{Definition()}}
}

func simulate(t testing.TB, s *agenttest.Simulation, scenario string, set ...string) *analysis.Summary {
	t.Helper()
	summary := s.Run(t, "routing: {protocol: aodv}\n"+scenario, set...)
	if !summary.Passed {
		t.Errorf("with %v: %+v in\n%s", set, summary.Expectations, scenario)
	}
	return summary
}

func onBothMedia(t *testing.T, test func(t *testing.T, medium string)) {
	for _, mac := range []string{"ideal", "csma"} {
		t.Run(mac, func(t *testing.T) { test(t, "radio.mac="+mac) })
	}
}

func messages(summary *analysis.Summary, name string) int64 {
	for _, m := range summary.Control[0].Messages {
		if m.Type == name {
			return m.Count
		}
	}
	return 0
}

// dataOver counts the data frames that one node addresses to another.
func dataOver(s *agenttest.Simulation, from, to int) *int {
	count := new(int)
	s.OnFrame = func(f evidence.Frame) {
		if !f.Inbound && f.Node == from && address.MAC(f.Data) == address.MACOf(to) && !packet.IsUDPTo(f.Data, port) {
			*count++
		}
	}
	return count
}

func TestALongerTwoWayPathIsTakenAndKept(t *testing.T) {
	onBothMedia(t, func(t *testing.T, medium string) {
		for _, ends := range [][2]int{{0, 3}, {3, 0}, {0, 2}, {2, 0}} {
			s := newSimulation()
			intoTheVoid := dataOver(s, ends[1], ends[0])
			simulate(t, s, fmt.Sprintf(`
duration: 60s
nodes: [{name: n, count: 4}]
links: [{from: n0, to: n1}, {from: n1, to: n2}, {from: n2, to: n3}, {from: n%d, to: n%d, one_way: true}]
flows: [{from: n0, to: n3, type: ping, rate: 5pps}]
expect: [delivery == 100%%, mean_hops == 3]`, ends[0], ends[1]), medium)
			equal(t, "data sent against the one-way link", *intoTheVoid, 0)
		}
	})
}

func TestARingOfOneWayLinksGivesNoRoute(t *testing.T) {
	onBothMedia(t, func(t *testing.T, medium string) {
		s := newSimulation()
		s.OnEvent = func(e evidence.Event) {
			if e.Route.Prefix.IsValid() {
				t.Errorf("node %d has a route: %+v", e.Node, e.Route)
			}
		}
		summary := simulate(t, s, `
duration: 40s
links: [{from: a, to: b, one_way: true}, {from: b, to: c, one_way: true}, {from: c, to: a, one_way: true}]
flows: [{from: a, to: c, rate: 5pps}, {from: a, to: b, rate: 5pps}]
expect: [delivered == 0]`, medium)
		if messages(summary, "RREP") == 0 {
			t.Error("no request arrived")
		}
	})
}

func TestEachWayToNoticeABreakRecovers(t *testing.T) {
	for _, set := range [][]string{
		{"radio.mac=ideal"},
		{"radio.mac=csma"},
		{"routing.hellos=false"},
		{"routing.link_probes=false", "routing.rrep_ack=false"},
		{"radio.mac=csma", "routing.link_notification=false"},
		{"radio.mac=csma", "routing.link_probes=false", "routing.destination_only=true"},
	} {
		simulate(t, newSimulation(), `
duration: 20s
topology: {shape: ring, size: 9}
flows: [{from: n0, to: n3, rate: 10pps, size: 1472}]
events: [{at: 5s, cut: [n2, n3]}]
expect: [delivery == 100% from 12s, mean_hops == 6 from 12s, delivery < 100%]`, set...)
	}
}

func TestALinkThatBecomesOneWayIsLeftThoughItsHellosGoOn(t *testing.T) {
	onBothMedia(t, func(t *testing.T, medium string) {
		simulate(t, newSimulation(), `
duration: 30s
topology: {shape: ring, size: 7}
flows: [{from: n0, to: n2, rate: 10pps}, {from: n2, to: n3, rate: 10pps}]
events: [{at: 5s, cut: [n1, n2], one_way: true}]
expect: [delivery == 100% from 13s]`, medium)
	})
}

func TestARouteShortensWhenItsDestinationBecomesANeighbour(t *testing.T) {
	simulate(t, newSimulation(), `
duration: 10s
topology: {shape: ring, size: 5}
flows: [{from: n0, to: n4, rate: 10pps, start: 1s}]
events: [{at: 0s, cut: [n0, n4]}, {at: 5s, restore: [n0, n4]}]
expect: [delivery == 100%, mean_hops > 2, mean_hops == 1 from 7s]`)
}

func TestARestartedNodeRoutesAgainInEachRole(t *testing.T) {
	onBothMedia(t, func(t *testing.T, medium string) {
		for node := range 4 {
			simulate(t, newSimulation(), fmt.Sprintf(`
duration: 80s
topology: {shape: line, size: 4}
flows: [{from: n0, to: n3, type: ping, rate: 5pps}]
events: [{at: 20s, stop: n%d}, {at: 20100ms, start: n%[1]d}]
expect: [delivery == 100%% from 50s, table_loops == 0]`, node), medium)
		}
	})
}

func TestAnIdleNetworkFallsSilentAndForgets(t *testing.T) {
	s := newSimulation()
	simulate(t, s, `
duration: 2m
topology: {shape: grid, size: [4, 4]}
flows: [{random: 6, rate: 5pps, stop: 5s}]
expect: [delivery == 100%, control_packets == 0 from 15s]`)
	for _, protocol := range s.Agents {
		a := protocol.(*agent)
		equal(t, "what is left", len(a.routes)+len(a.neighbors)+len(a.searches)+a.buffer.Len()+a.timers.Len(), 0)
	}
}

func TestEachNodeSendsARequestOnceInADenseGraph(t *testing.T) {
	const nodes, rings, floods = 40, 4, 3
	summary := simulate(t, newSimulation(), fmt.Sprintf(`
duration: 30s
topology: {shape: full, size: %d}
flows: [{from: n0, to: n1, rate: 100pps, start: 1s, stop: 10s}]
events: [{at: 0s, radio_off: n1}]`, nodes+1))
	equal(t, "RREQs", messages(summary, "RREQ"), 1+(rings-1+floods)*nodes) // the first ring is not relayed
}

// stormy is a random directed graph that holds a two-way tree. For a minute its links lose frames and
// break, and its nodes restart. Then it is still.
func stormy(seed uint64) string {
	const nodes = 10
	r := rand.New(rand.NewPCG(seed, 0))
	var links, events, flows []string
	linked := map[[2]int]bool{}
	link := func(a, b int, oneWay bool) {
		if a == b || linked[[2]int{min(a, b), max(a, b)}] {
			return
		}
		linked[[2]int{min(a, b), max(a, b)}] = true
		ends := fmt.Sprintf("from: n%d, to: n%d, one_way: %t", a, b, oneWay)
		links = append(links, fmt.Sprintf("{%s, loss: %d%%, delay: %dms, jitter: 5ms}", ends, r.IntN(30), 5+r.IntN(20)))
		at := r.IntN(45000)
		events = append(events,
			fmt.Sprintf("{at: %dms, cut: [n%d, n%d], one_way: %t}", at, a, b, oneWay),
			fmt.Sprintf("{at: %dms, restore: [n%d, n%d], one_way: %t}", at+1+r.IntN(14000), a, b, oneWay),
			fmt.Sprintf("{at: 60s, link: {%s, loss: 0%%}}", ends))
	}
	for node := 1; node < nodes; node++ {
		link(node, r.IntN(node), false)
	}
	for range 16 {
		link(r.IntN(nodes), r.IntN(nodes), r.IntN(2) == 0)
	}
	for _, node := range r.Perm(nodes)[:3] {
		at := r.IntN(55000)
		events = append(events, fmt.Sprintf("{at: %dms, stop: n%d}, {at: %dms, start: n%[2]d}", at, node, at+1+r.IntN(2000)))
	}
	for range 8 {
		ends := r.Perm(nodes)
		rate := []string{"0.2", "0.4", "3"}[r.IntN(3)] // the slowest lets its routes expire
		flows = append(flows, fmt.Sprintf("{from: n%d, to: n%d, rate: %spps, start: %dms}", ends[0], ends[1], rate, r.IntN(20000)))
	}
	return fmt.Sprintf("seed: %d\nduration: 150s\nnodes: [{name: n, count: %d}]\nlinks: [%s]\nevents: [%s]\nflows: [%s]\n",
		seed, nodes, strings.Join(links, ",\n  "), strings.Join(events, ",\n  "), strings.Join(flows, ",\n  "))
}

// Without probes every valid route is in the IP stack's table, where the analysis sees it.
func TestTablesHoldNoLoopUnderLossDelayAndRestarts(t *testing.T) {
	for seed := range uint64(40) {
		simulate(t, newSimulation(), stormy(seed)+"expect: [table_loops == 0, delivered > 0]",
			"routing.link_probes=false", "radio.mac="+[]string{"ideal", "csma"}[seed%2])
	}
}

// A slow flow may still lose a packet, to a route that expires further on just before it does here.
func TestAStillGraphGetsEveryRouteThatExistsWithoutALoop(t *testing.T) {
	const settled, threeSlowPackets = 110 * time.Second, 16 // seconds
	for seed := range uint64(40) {
		s := newSimulation()
		s.OnEvent = func(e evidence.Event) {
			if e.At > settled && e.Kind == evidence.AgentNote && e.Text == string(nodeagent.GaveUp) {
				t.Errorf("seed %d: node %d gave up on %d at %v", seed, e.Node, e.Peer, e.At)
			}
		}
		summary := simulate(t, s, stormy(seed)+"expect: [table_loops == 0, delivery >= 95% from 110s]",
			"radio.mac="+[]string{"ideal", "csma"}[seed%2])
		for _, flow := range summary.Flows {
			for _, cut := range flow.Cuts {
				if cut.End-max(cut.Start, settled.Seconds()) > threeSlowPackets {
					t.Errorf("seed %d: %s -> %s is cut: %+v", seed, flow.From, flow.To, cut)
				}
			}
		}
	}
}

func TestARunDependsOnItsSeedAlone(t *testing.T) {
	var runs [2][]byte
	for i := range runs {
		s := newSimulation()
		s.OnFrame = func(f evidence.Frame) { runs[i] = append(fmt.Append(runs[i], f.At), f.Data[:44]...) }
		simulate(t, s, stormy(1))
	}
	if len(runs[0]) == 0 || string(runs[0]) != string(runs[1]) {
		t.Error("two runs differ")
	}
}
