//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/view"
)

// everyModel has two nodes or more of each mobility model, with jumps and with moves by event.
const everyModel = `duration: 10m
area: [1500, 700]
nodes:
  - {name: still, count: 2}
  - {name: rwp, count: 3, mobility: {model: random-waypoint, speed: 0.5..30m/s, pause: 0..5s, steady_state: true}}
  - {name: walk, count: 2, position: [5, 5, 12], mobility: {model: random-walk, speed: 1..300m/s, interval: 10ms..3s}}
  - {name: direction, count: 2, mobility: {model: random-direction, speed: 5..50m/s, pause: 1s}}
  - {name: gauss, count: 2, mobility: {model: gauss-markov, speed: 10m/s, speed_deviation: 8m/s}}
  - {name: street, count: 2, mobility: {model: manhattan, speed: 10..20m/s, pause: 0..2s}}
  - {name: team, count: 3, mobility: {model: group, speed: 2..9m/s, interval: 7s}}
  - {name: n, count: 2, mobility: {trace: in.ns2}}
  - name: ways
    mobility: {waypoints: [{at: 0s, to: [-40, 7]}, {at: 10s, to: [100, 0]}, {at: 10s, to: [9000, 9000]}, {at: 20m, to: [0, 0]}]}
events:
  - {at: 0s, move: still0, to: [3, 4]}
  - {at: 100s, move: rwp2, to: [1400, 1]}
  - {at: 300s, move: rwp2, to: [2, 690]}
`

const traceWithJump = `$node_(0) set X_ 10
$node_(0) set Y_ 20
$node_(1) set X_ 30
$node_(1) set Y_ 40
$ns_ at -3 "$node_(0) setdest 800 600 2"
$ns_ at 7.25 "$node_(1) setdest 0 900 3.3"
$ns_ at 50 "$node_(1) set X_ 700"
$ns_ at 50 "$node_(1) setdest 0 0 1"
`

// positionsAt lists the nodes' positions at each of some rising times.
func positionsAt(p *plan.Plan, times []time.Duration) (all []units.Point) {
	table, events := linkemu.NewTable(p), p.Events
	for _, at := range times {
		for ; len(events) > 0 && events[0].At <= at; events = events[1:] {
			table.Apply(events[0].At, events[0])
		}
		table.Advance(at)
		for node := range p.Nodes {
			all = append(all, table.Position(node))
		}
	}
	return all
}

func TestExportedMovementIsReadBackWithinACentimetre(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("in.ns2", traceWithJump)
	original := d.load("s.yaml", everyModel)
	d.manetbed("convert", "s.yaml", "out.ns2").exits(0, "ns-2 cannot hold: ", "jumps", "names")
	var times []time.Duration
	var input strings.Builder
	for at := time.Duration(0); at <= original.Duration; at += 250 * time.Millisecond {
		times = append(times, at)
		fmt.Fprintln(&input, int64(at))
	}
	want := positionsAt(original, times)
	compare := func(t *testing.T, got []units.Point) {
		if len(got) != len(want) {
			t.Fatalf("%d positions, want %d", len(got), len(want))
		}
		worst, nodes := 0.0, len(original.Nodes)
		for i, p := range got {
			off := math.Hypot(math.Hypot(float64(p.X-want[i].X), float64(p.Y-want[i].Y)), float64(p.Z-want[i].Z))
			if worst = max(worst, off); !(off <= 0.01) {
				t.Fatalf("%s at %v is at %v, want %v", original.Nodes[i%nodes].Name, times[i/nodes], p, want[i])
			}
		}
		t.Logf("%d positions, off by at most %.2g m", len(got), worst)
	}
	t.Run("manetbed", func(t *testing.T) {
		back := d.load("back.yaml", "mobility: {trace: out.ns2}")
		equal(t, "duration", back.Duration, original.Duration)
		compare(t, positionsAt(back, times))
	})
	t.Run("ns-3", func(t *testing.T) {
		cmd := exec.Command(ns3Program(t, "positions", "mobility network core"), d.path("out.ns2"), fmt.Sprint(len(original.Nodes)))
		cmd.Stdin = strings.NewReader(input.String())
		output, err := cmd.Output()
		must(t, err)
		var got []units.Point
		for line := range strings.Lines(string(output)) {
			var p units.Point
			_, err := fmt.Sscan(line, &p.X, &p.Y, &p.Z)
			must(t, err)
			got = append(got, p)
		}
		compare(t, got)
	})
}

func (d *desk) linksOf(args ...string) []view.Link {
	d.t.Helper()
	var network view.Network
	must(d.t, json.Unmarshal([]byte(d.manetbed(append([]string{"inspect", "--json"}, args...)...).exits(0).stdout), &network))
	return network.Links
}

func TestExportedLinksAreThoseOfTheMoment(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("s.yaml", `duration: 20s
radio: {loss: 10%, delay: 3ms, jitter: 1ms, rate: 2Mbit}
nodes:
  - {name: a, position: [0, 0]}
  - {name: b, position: [200, 0], radio: {range: 100m}}
  - {name: c, position: [900, 0], mobility: {waypoints: [{at: 10s, to: [0, 90]}]}}
`)
	want := d.linksOf("s.yaml", "--at", "12s")
	equal(t, "links at first", len(d.linksOf("s.yaml")), 1)
	equal(t, "links later", len(want), 4)
	for _, out := range []string{"out.json", "out.GraphML"} {
		d.manetbed("convert", "s.yaml", out, "--at", "12s").exits(0, "has the links at 12s, and cannot hold: movement")
		if got := d.linksOf(out); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", out, got, want)
		}
	}
}

func TestAConvertedFileRunsWithoutItsOriginal(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("in.ns2", traceWithJump)
	d.manetbed("run", "in.ns2", "--seed", "3", "--virtual", "--out", "out").exits(0)
	want := d.summary()
	d.manetbed("convert", "in.ns2", "s.yaml", "--seed", "3").exits(0, "wrote s.yaml")
	must(t, os.Remove(d.path("in.ns2")))
	d.manetbed("run", "s.yaml", "--virtual", "--out", "out").exits(0)
	if got := d.summary(); want.Totals.Delivered == 0 || !reflect.DeepEqual(got.Flows, want.Flows) || !reflect.DeepEqual(got.Totals, want.Totals) {
		t.Errorf("got %+v, want %+v", got.Totals, want.Totals)
	}
	d.manetbed("inspect", "s.yaml", "--set", "routing.protocol=aodv").exits(0)
}

func TestConvertKeepsFilesAndRunsNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	const scenario = "links: [{from: a, to: b}]\nrouting: {command: touch ran}\nprograms: [touch ran]\nevents: [{at: 0s, node: a, exec: touch ran}]\n"
	d.write("s.yaml", scenario)
	d.write("sub/old.yaml", "precious")
	for says, args := range map[string]string{
		"exists already":             "sub/old.yaml",
		"is the file that is read":   "./s.yaml --force",
		"is a folder":                "sub --to yaml --force",
		"there is no folder":         "none/new.yaml",
		"add --to":                   "new.txt",
		`did you mean "graphml"`:     "new --to grapml",
		"holds the whole run":        "new.yaml --at 1s",
		"after the scenario's end":   "new.json --at 2m",
		"have links but no position": "sub/old.yaml --to ns2 --force",
	} {
		d.manetbed(append([]string{"convert", "s.yaml"}, strings.Fields(args)...)...).exits(2, says)
	}
	equal(t, "the input", d.read("s.yaml"), scenario)
	equal(t, "the old file", d.read("sub/old.yaml"), "precious")
	d.manetbed("convert", "s.yaml", "sub/old.yaml", "--force").exits(0, "commands will start in")
	equal(t, "printed", d.manetbed("convert", "s.yaml", "-").exits(0).stdout, d.read("sub/old.yaml"))
	d.manetbed("convert", "s.yaml", "-", "--to", "NetJSON").exits(0, "NetworkGraph", "routing; programs")
	for dir, files := range map[string]int{".": 2, "sub": 1} {
		entries, err := os.ReadDir(d.path(dir))
		must(t, err)
		equal(t, "files in "+dir, len(entries), files)
	}
}
