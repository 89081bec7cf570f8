package loader

import (
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const byGeometry = `
duration: 6m
area: [1000, 1km]
radio: {range: 300m, rate: 2Mbit}
mobility: {model: random-waypoint, speed: 1..3m/s, pause: 10s}
routing: {protocol: olsr, metric: rssi, stretch: 1.05, relay: false}
private: [/var/x/]
nodes:
  - {name: n, count: 3}
  - name: gate
    position: [500, 500]
    mobility: {model: static}
    radio: {tx_power: 0dBm}
    routing: {will: 0, networks: [10.0.0.0/8], jitter: 0s}
    private: [/etc/y]
  - {name: o, routing: {protocol: other}}
flows:
  - {random: 2, start: 2m}
  - {from: n0, to: gate, rate: 20kbit, size: 500, start: 1m}
  - {random: 4, rate: 5pps}
events:
  - {at: 5m, move: gate, to: [1, 2]}
  - {at: 1s, link: {from: n0, to: n1, rssi: -60dBm, rate: unlimited}}
expect: [delivery >= 90%, delay_p99_ms < 0.5s, flow_cut_seconds<3]
`

const byGraph = `
radio: {delay: 2ms}
links:
  - &plain {from: no, to: 010}
  - {from: 010, to: 1e3, loss: 7%, jitter: 1ms}
  - {<<: *plain, to: null, one_way: yes, rssi: -70dBm}
  - {from: b, to: no}
routing: {command: "babeld $MANETBED_IFACE"}
events:
  - {at: 8s, start: b}
  - {at: 3s, stop: b}
  - {at: 3s, cut: [no, 010], one_way: true}
  - {at: 9s, node: b, exec: "ping -c1 no"}
`

func TestByGeometry(t *testing.T) {
	p := planOf(t, byGeometry, Options{})
	equal(t, "names", p.Names(), []string{"n0", "n1", "n2", "gate", "o"})
	equal(t, "header", []any{p.Name, p.Seed, p.Area, p.Capture}, []any{"s", int64(1), [2]topologies.Metres{1000, 1000}, plan.CaptureHeaders})
	equal(t, "gate", p.Nodes[3], plan.Node{
		Name:     "gate",
		Radio:    plan.Radio{Sensitivity: -90, Frequency: 2.4e9, Quality: plan.Quality{Rate: 2e6, Queue: 100}},
		Mobility: plan.Mobility{Model: plan.Static, Start: &topologies.Point{X: 500, Y: 500}},
		Routing: plan.Routing{Protocol: "olsr", Options: &testOptions{
			Metric: "rssi", Stretch: 1.05, Hello: 2 * time.Second, Jitter: new(time.Duration(0)), Floor: -80,
			Networks: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")},
		}},
		Private: []string{"/etc/y", "/var/x"},
	})
	equal(t, "speed", p.Nodes[0].Mobility.Speed, plan.Span[topologies.Speed]{Min: 1, Max: 3})
	equal[any](t, "another protocol's options", p.Nodes[4].Routing.Options, &testOptions{Hello: time.Second})
	equal(t, "flow", p.Flows[2], plan.Flow{To: 3, Size: 500, Interval: 200 * time.Millisecond, Start: time.Minute, Stop: 6 * time.Minute})
	equal(t, "event", p.Events[0].Text, "link n0 n1 rate=unlimited rssi=-60dBm")
	equal(t, "values", []float64{p.Expect[0].Value, p.Expect[1].Value, p.Expect[2].Value}, []float64{0.9, 500, 3})
}

func TestByGraph(t *testing.T) {
	p := planOf(t, byGraph, Options{})
	equal(t, "names", p.Names(), []string{"no", "010", "1e3", "null", "b"})
	equal(t, "directions", len(p.Links), 7)
	equal(t, "link", p.Links[3], plan.Link{From: 2, To: 1, Signal: -50,
		Quality: plan.Quality{Loss: 0.07, Delay: 2 * time.Millisecond, Jitter: time.Millisecond, Queue: 100}})
	var texts []string
	for _, event := range p.Events {
		texts = append(texts, event.Text)
	}
	equal(t, "events", texts, []string{"stop b", "cut no 010 one way", "start b", "exec b: ping -c1 no"})
}

func TestShorterRunKeepsThePairs(t *testing.T) {
	var warnings []string
	whole := planOf(t, byGeometry, Options{})
	short := planOf(t, byGeometry, Options{
		Duration: 90 * time.Second, Set: []string{"routing.protocol=other", "nodes.gate.routing="},
		Warn: func(text string) { warnings = append(warnings, text) },
	})
	want := whole.Flows[2:]
	for i := range want {
		want[i].Stop = 90 * time.Second
	}
	equal(t, "flows", short.Flows, want)
	equal(t, "warnings", warnings, []string{
		"--set routing.protocol=other: this replaces the scenario's metric, stretch, relay",
		"s.yaml:18:5: this flow is left out, since it starts at 2m and the run ends at 1m30s",
		"s.yaml:22:5: left out 1 event(s) from here on, since the run ends at 1m30s",
	})
}

func TestRandomFlowsAreDistinct(t *testing.T) {
	seen := map[pair]bool{}
	for _, flow := range planOf(t, "nodes: [{name: n, count: 4}]\nflows: [{random: 5}, {random: 7}]", Options{}).Flows {
		seen[pair{flow.From, flow.To}] = true
		equal(t, "one node at both ends", flow.From == flow.To, false)
	}
	equal(t, "pairs", len(seen), 12)
}

func TestSet(t *testing.T) {
	p := planOf(t, byGeometry, Options{Seed: new(int64(0)), Set: []string{
		"nodes.n1.radio.range=7m", "nodes.gate.radio.range=9m", "flows.1.size=100", "expect=[]", "duration=3m",
		"nodes.o.routing.command=[ -f x ] && a=b: #c",
	}})
	equal(t, "names", p.Names(), []string{"n0", "n1", "n2", "gate", "o"})
	for i, want := range []topologies.Metres{300, 7, 300, 9} {
		equal(t, "range", p.Nodes[i].Radio.Range, want)
	}
	equal(t, "others", []any{p.Seed, p.Flows[2].Size, len(p.Expect), len(p.Events)}, []any{int64(0), 100, 0, 1})
	equal(t, "command", p.Nodes[4].Routing.Command, "[ -f x ] && a=b: #c")

	for _, text := range []string{"topology: {shape: line, size: 3}", "mobility: {trace: walk.ns}", "links: [{from: n0, to: n2}]"} {
		p := planOf(t, text, Options{Set: []string{"nodes.n2.label=\xff", "nodes.n2.radio.loss=5%"}})
		last := p.Nodes[len(p.Nodes)-1]
		equal(t, text, []any{p.Nodes[0].Name, last.Label, last.Radio.Quality.Loss}, []any{"n0", "\xff", topologies.Ratio(0.05)})
	}
}

func TestWaypoints(t *testing.T) {
	p := planOf(t, `
nodes:
  - name: a
    position: [0, 0]
    mobility:
      speed: 5m/s
      waypoints:
        - {to: [30, 40], pause: 2s}
        - {at: 20s, to: [30, 0]}
        - {at: 40s, to: [0, 0], speed: 10m/s}
`, Options{})
	fix := func(at int, x, y topologies.Metres) plan.Fix {
		return plan.Fix{At: time.Duration(at) * time.Second, Position: topologies.Point{X: x, Y: y}}
	}
	equal(t, "path", slices.Collect(p.Nodes[0].Mobility.Path.All()), []plan.Fix{fix(0, 0, 0), fix(10, 30, 40), fix(12, 30, 40), fix(20, 30, 0), fix(37, 30, 0), fix(40, 0, 0)})
}

func TestShapes(t *testing.T) {
	for shape, want := range map[string]string{
		"line, size: 3": "01 12", "ring, size: 3": "01 02 12", "star, size: 4": "01 02 03", "full, size: 4": "01 02 03 12 13 23",
		"tree, size: 6": "01 02 13 14 25", "tree, size: 5, fanout: 3": "01 02 03 14", "grid, size: [3, 2]": "01 03 12 14 25 34 45",
	} {
		var got []string
		p := planOf(t, "topology: {shape: "+shape+"}", Options{})
		for _, link := range p.Links {
			if ends := string([]rune{rune('0' + link.From), rune('0' + link.To)}); link.From < link.To && strings.Contains(want, ends) {
				got = append(got, ends)
			}
		}
		equal(t, shape, []int{len(got), len(p.Links)}, []int{len(strings.Fields(want)), 2 * len(strings.Fields(want))})
	}
}

func TestImportedGraph(t *testing.T) {
	p := planOf(t, "topology: {file: my graph.json, quality: true}\nlinks: [{from: n7, to: a-b, delay: 1ms}]", Options{})
	equal(t, "names", p.Names(), []string{"a-b", "a-b-2", "n7", "localhost-2", "n----0"})
	equal(t, "label", p.Nodes[1].Label, "a_b")
	equal(t, "links", p.Links, []plan.Link{
		{From: 2, To: 0, Signal: -50, Quality: plan.Quality{Loss: 0.25, Delay: time.Millisecond, Queue: 100}},
		{From: 0, To: 2, Signal: -50, Quality: plan.Quality{Loss: 1, Delay: time.Millisecond, Queue: 100}},
	})
	equal(t, "loss unless asked for", mustLoad(t, "my graph.json", Options{}).Links[1].Quality.Loss, 0)
}

func TestBareTrace(t *testing.T) {
	inFolder(t, "")
	p := mustLoad(t, "walk.ns", Options{})
	equal(t, "defaults", []any{p.Name, p.Names(), p.Duration, p.Nodes[0].Routing.Protocol, len(p.Flows), p.Flows[0].Start},
		[]any{"walk", []string{"n0", "n2"}, 71 * time.Second, "olsr", 2, 30 * time.Second})
	equal(t, "start in a short run", mustLoad(t, "walk.ns", Options{Duration: 10 * time.Second}).Flows[0].Start, 5*time.Second)
}

func TestShippedAreListed(t *testing.T) {
	for _, shipped := range List() {
		text, err := os.ReadFile("../../topologies/shipped/" + shipped.Name + ".yaml")
		if err != nil || string(text) != string(shipped.Text) || shipped.Summary == "" {
			t.Errorf("%s: summary %q, %v", shipped.Name, shipped.Summary, err)
		}
	}
}
