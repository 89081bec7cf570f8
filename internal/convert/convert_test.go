package convert

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/view"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var imports = map[string]string{
	"moves.ns2": "$node_(0) set X_ 0\n$node_(1) set X_ 100\n$node_(2) set X_ 200\n$ns_ at -2 \"$node_(1) setdest 100 500 3\"\n" +
		"$ns_ at 3.3 \"$node_(2) setdest 900 0 40\"\n$ns_ at 14 \"$node_(2) set X_ 50\"\n",
	"graph.json": `{"nodes": [{"id": "x"}, {"id": "y"}, {"id": "7"}, {"id": "Köln"}], "links": [
		{"source": "x", "target": "y", "source_tq": 0.9, "target_tq": 0.7}, {"source": "y", "target": "7"}]}`,
	"loss.eel": "0 nem:1 pathloss nem:2,60,65\n0 nem:2 pathloss nem:3,70\n5 nem:2 pathloss nem:3,200\n" +
		"8 nem:1 pathloss nem:3,72,72\n12 nem:2 pathloss nem:3,61,61\n",
	"cars.xml": `<fcd-export><timestep time="0"><vehicle id="a" x="0" y="0"/><vehicle id="b" x="50" y="0"/></timestep>
<timestep time="5"><vehicle id="a" x="9" y="0"/><vehicle id="b" x="90" y="0"/><vehicle id="c" x="0" y="70"/></timestep>
<timestep time="12"><vehicle id="a" x="20" y="0"/><vehicle id="c" x="0" y="170"/></timestep>
<timestep time="30"><vehicle id="a" x="20" y="0"/><vehicle id="c" x="0" y="900"/></timestep></fcd-export>`,
}

// load puts a scenario in a new folder, beside some files.
func load(t *testing.T, text string, files map[string]string) *loader.Resolved {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	return loadIn(t, dir, text)
}

func loadIn(t *testing.T, dir, text string) *loader.Resolved {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(text), 0o644))
	resolved, err := loader.Load(filepath.Join(dir, "s.yaml"), loader.Options{Protocols: protocols.Options()})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return resolved
}

func convert(t *testing.T, scenario *loader.Resolved, to, dir string) (text, warnings string) {
	t.Helper()
	kind, err := Named(to)
	must(t, err)
	written, err := kind.Text(scenario, Options{Dir: dir, Protocols: protocols.Options(), Warn: func(w string) { warnings += w }})
	must(t, err)
	return string(written), warnings
}

// sameNetwork compares the nodes and links at many times.
func sameNetwork(t *testing.T, original, converted *loader.Resolved) {
	t.Helper()
	networkAt := func(r *loader.Resolved, at time.Duration) view.Network {
		network := view.Of(r.Plan(), linkemu.TableAt(r.Plan(), at), at)
		for i := range network.Nodes {
			node := &network.Nodes[i]
			if node.Label == node.Name {
				node.Label = ""
			}
			for axis, value := range node.Position {
				node.Position[axis] = float64(float32(value))
			}
		}
		return network
	}
	for at := time.Duration(0); at <= original.Plan().Duration; at += 500 * time.Millisecond {
		if got, want := networkAt(converted, at), networkAt(original, at); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v\nwant %+v", got, want)
		}
	}
}

func TestAConvertedScenarioGivesTheSameRun(t *testing.T) {
	const use = "\nduration: 20s\nflows: [{random: 4, start: 1s}]\n"
	for name, c := range map[string]struct {
		text   string
		refers bool
	}{
		"trace":        {text: "mobility: {trace: moves.ns2}\nrouting: {protocol: olsr, metric: rssi}"},
		"fitted trace": {text: "mobility: {trace: moves.ns2, window: 2s..15s, scale: 0.7, shift: 1s, names: {1: bus}}\nrouting: {protocol: aodv}"},
		"trace for a group": {text: `mobility: {trace: moves.ns2}
routing: {protocol: dsr}
nodes: [{name: n, count: 3, radio: {range: 100m..300m}, join: 0..3s}, {name: post, position: [50, 50]}, {name: w, count: 2, mobility: {model: random-walk, speed: 9m/s}}]
wires: [{from: w0, to: n0, delay: 3ms}]
faults: [{kind: link-flap, every: 2s, lasts: 1s}]`},
		"own trace among walkers": {text: `area: [300, 300]
mobility: {model: random-waypoint, speed: 5m/s, pause: 2s}
routing: {protocol: aodv}
nodes: [{name: n, count: 3, mobility: {trace: moves.ns2}}, {name: Zoë}]
events: [{at: 9s, move: n1, to: [10, 10]}]`},
		"cars that come and go":  {text: "mobility: {trace: cars.xml}\nrouting: {protocol: aodv}\nevents: [{at: 7s, leave: a}, {at: 9s, join: a}]"},
		"graph":                  {text: "topology: {file: graph.json, quality: true}\nradio: {delay: 2ms}\nrouting: {protocol: olsr, metric: etx}"},
		"graph with changes":     {text: "topology: {file: graph.json}\nnodes: [{name: y, radio: {loss: 20%}, join: 3s}, {name: z}]\nlinks: [{from: x, to: z}]\nrouting: {protocol: aodv}"},
		"links over time":        {text: "topology: {file: loss.eel}\nrouting: {protocol: olsr, metric: rssi}", refers: true},
		"shape, with no imports": {text: "topology: {shape: ring, size: 5}\nradio: {mac: csma}\nrouting: {protocol: aodv}\nexpect: [delivery > 50%]"},
	} {
		t.Run(name, func(t *testing.T) {
			original, elsewhere := load(t, c.text+use, imports), t.TempDir()
			text, warnings := convert(t, original, "yaml", elsewhere)
			if refers := strings.Contains(text, "file:") || strings.Contains(text, "trace"); refers != c.refers || (warnings != "") != c.refers {
				t.Errorf("warned %q of\n%s", warnings, text)
			}
			for _, key := range []string{"capture", "queue", "hello_interval", "stop:"} {
				if strings.Contains(text, key) {
					t.Errorf("the default of %s is left in\n%s", key, text)
				}
			}
			converted := loadIn(t, elsewhere, text)
			sameNetwork(t, original, converted)
			want, _ := sim.Run(context.Background(), original.Plan(), sim.Config{Agents: protocols.Agents()})
			got, _ := sim.Run(context.Background(), converted.Plan(), sim.Config{Agents: protocols.Agents()})
			if want.Totals.Delivered == 0 || !reflect.DeepEqual(got.Flows, want.Flows) || !reflect.DeepEqual(got.Totals, want.Totals) {
				gotText, _ := json.Marshal([]any{got.Totals, got.Flows})
				wantText, _ := json.Marshal([]any{want.Totals, want.Flows})
				t.Errorf("got\n%s\nwant\n%s\nfrom\n%s", gotText, wantText, text)
			}
		})
	}
}

func TestEachShippedScenarioKeepsItsPlan(t *testing.T) {
	for _, shipped := range loader.List() {
		original := load(t, string(shipped.Text), nil)
		text, warnings := convert(t, original, "yaml", original.Plan().Dir)
		if !reflect.DeepEqual(loadIn(t, original.Plan().Dir, text).Plan(), original.Plan()) || warnings != "" {
			t.Errorf("%s became\n%s%s", shipped.Name, text, warnings)
		}
	}
}

func TestALongTraceStaysInItsFile(t *testing.T) {
	trace := []byte("$node_(0) set X_ 0\n$node_(0) set Y_ 0\n")
	for i := range maxLines {
		trace = fmt.Appendf(trace, "$ns_ at %d \"$node_(0) setdest %d 0 9\"\n", i, i%2+1)
	}
	original, elsewhere := load(t, "mobility: {trace: long.ns2}", map[string]string{"long.ns2": string(trace)}), t.TempDir()
	text, warnings := convert(t, original, "yaml", elsewhere)
	if !strings.Contains(warnings, "more than 50000 waypoints") || !strings.Contains(text, "trace: ../") {
		t.Errorf("warned %q of\n%s", warnings, text)
	}
	if !reflect.DeepEqual(loadIn(t, elsewhere, text).Plan().Nodes, original.Plan().Nodes) {
		t.Error("the node moves in another way")
	}
}

func TestMovementIsWrittenAsWalks(t *testing.T) {
	text, warnings := convert(t, load(t, `duration: 20s
nodes: [{name: gate, position: [1, 2, 3], mobility: {waypoints: [{at: 10s, to: [31, 42, 8]}]}}]
events: [{at: 15s, move: gate, to: [31, 44]}]`, nil), "ns2", ".")
	const want = `# gate
$node_(0) set X_ 1
$node_(0) set Y_ 2
$node_(0) set Z_ 3
$ns_ at 0 "$node_(0) setdest 31 42 5"
$ns_ at 14.999 "$node_(0) setdest 31 44 2000"
$ns_ at 20 "$node_(0) setdest 31 44 0"
`
	const lost = "ns-2 cannot hold: changes of height, so each node keeps its first; jumps, so each takes the 1ms before its time; " +
		"names, so nodes are numbered from 0 and named in comments; radios"
	if text != want || warnings != lost {
		t.Errorf("got\n%s%s", text, warnings)
	}
}

func TestAGraphNamesOnlyWhatItLoses(t *testing.T) {
	for text, want := range map[string]string{
		"links: [{from: a, to: b, loss: 5%}]": "",
		"links: [{from: a, to: b, rate: 1Mbit}]\nevents: [{at: 1s, cut: [a, b]}]\nflows: [{random: 1}]": "events; queue lengths; flows",
		"mobility: {trace: moves.ns2}\nradio: {fading: rayleigh}\nrouting: {protocol: olsr}":            "movement; radios; the loss by fading or a soft edge; routing",
	} {
		_, warnings := convert(t, load(t, text, imports), "graphml", ".")
		if got := strings.TrimPrefix(warnings, "GraphML has the links at 0s, and cannot hold: "); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
