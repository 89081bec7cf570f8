//go:build linux

package tests

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// A preset is the routing of an installed daemon, with timers short enough for a test.
type preset struct {
	name, program, routing, control string
	ipv6                            bool
}

var (
	babeldPreset = preset{"babeld", "babeld", "{protocol: babeld, hello_interval: 500ms}", "babel", true}
	birdPreset   = preset{"bird", "bird", "{protocol: bird, hello_interval: 500ms}", "babel", true}
	frrPreset    = preset{"frr", "/usr/lib/frr/zebra", "{protocol: frr, hello_interval: 500ms}", "babel", true}
	ospfPreset   = preset{"frr-ospf", "/usr/lib/frr/zebra", "{protocol: frr, daemon: ospfd, hello_interval: 1s}", "ospf", false}
	olsrdPreset  = preset{"olsrd", "olsrd", "{protocol: olsrd, hello_interval: 250ms, tc_interval: 500ms}", "olsr", true}
)

func (p preset) need(t *testing.T) {
	t.Helper()
	if p.program != "olsrd" {
		testenv.Tool(t, p.program)
	} else if _, err := exec.LookPath(p.program); err != nil {
		t.Skip("olsrd is not on the PATH, and Debian 12 has no package for it")
	}
}

// countsControlOf checks that all control traffic was taken for one protocol's.
func (d *desk) countsControlOf(protocol string) {
	d.t.Helper()
	if control := d.summary().Control; len(control) != 1 || control[0].Protocol != protocol || control[0].Packets == 0 {
		d.t.Errorf("control traffic %+v, want only that of %s", control, protocol)
	}
}

// movingMesh is 5 by 4 nodes, 200 m apart, that hear only their row and column neighbours. Between
// 6 s and 10 s each odd row slides 200 m along, which breaks every link between rows and makes others.
// All nodes send across the mesh once it has had time to heal. Every flow needs a new link, but babeld
// now and then takes longer over a few routes.
func movingMesh(routingOf func(node int) string) string {
	const columns, nodes = 5, 20
	text := "duration: 32s\nexpect: [delivery >= 70%]\nnodes:\n"
	flows := "flows:\n"
	for i := range nodes {
		x, y := i%columns*200, i/columns*200
		slide := i / columns % 2 * 200
		text += fmt.Sprintf("  - {name: n%d, position: [%d, %d], routing: %s, mobility: {waypoints: [{at: 10s, to: [%d, %d], speed: 50m/s}]}}\n",
			i, x, y, routingOf(i), x+slide, y)
		flows += fmt.Sprintf("  - {from: n%d, to: n%d, rate: 5pps, start: 28s}\n", i, (i+nodes/2+2)%nodes)
	}
	return text + flows
}

func TestDaemonsRouteAMovingMesh(t *testing.T) {
	t.Parallel()
	for _, presets := range [][]preset{{babeldPreset}, {birdPreset}, {frrPreset}, {ospfPreset}, {babeldPreset, birdPreset}} {
		name := presets[0].name
		if len(presets) > 1 {
			name += " with " + presets[1].name
		}
		t.Run(name, func(t *testing.T) {
			for _, p := range presets {
				p.need(t)
			}
			d := newLabDesk(t)
			d.run(movingMesh(func(node int) string { return presets[node%len(presets)].routing })).exits(0)
			d.countsControlOf(presets[0].control)
			totals := d.summary().Totals
			t.Logf("%d of %d packets delivered", totals.Delivered, totals.Sent)
		})
	}
}

// awaitPing is a command that succeeds as soon as an address answers, and fails if none does in time.
func awaitPing(target string, seconds int) string {
	return fmt.Sprintf("timeout %d sh -c 'until ping -qc1 -W0.3 %s >/dev/null 2>&1; do sleep 0.2; done'", seconds, target)
}

func TestDaemonsRouteWithoutRootAndAfterARestart(t *testing.T) {
	t.Parallel()
	for _, p := range []preset{babeldPreset, birdPreset, frrPreset, ospfPreset, olsrdPreset} {
		t.Run(p.name, func(t *testing.T) {
			p.need(t)
			d := newLabDesk(t).withoutRoot()
			probe := awaitPing("10.77.0.3", 13)
			if p.ipv6 {
				probe = fmt.Sprintf("%s & %s && wait $!", awaitPing("10.77.0.3", 13), awaitPing("fd77::3", 13))
			}
			d.run(fmt.Sprintf(`
duration: 17s
ipv6: %t
links: [{from: a, to: b}, {from: b, to: c}]
routing: %s
events:
  - {at: 1500ms, stop: b}
  - {at: 2s, start: b}
  - {at: 3s, node: a, exec: "%s && echo reached"}
`, p.ipv6, p.routing, probe)).exits(0)
			equal(t, "a reached c", strings.Contains(d.read("out/logs/a.log"), "reached\n"), true)
			d.countsControlOf(p.control)
		})
	}
}

func everySecondRunsOlsrd(nodes int) (text string) {
	for i := 1; i < nodes; i += 2 {
		text += fmt.Sprintf("  - {name: n%d, routing: {protocol: olsrd, hello_interval: 500ms, tc_interval: 1s}}\n", i)
	}
	return text
}

func flowsBetweenAll(nodes int, start string) string {
	text := "flows:\n"
	for from := range nodes {
		for to := range nodes {
			if from != to {
				text += fmt.Sprintf("  - {from: n%d, to: n%d, rate: 2pps, start: %s}\n", from, to, start)
			}
		}
	}
	return text
}

func TestOurOLSRAndOlsrdRouteForEachOther(t *testing.T) {
	t.Parallel()
	// With an odd number of columns, alternating numbers leave no two neighbours of one kind.
	for name, size := range map[string][2]int{"chain": {7, 1}, "grid": {3, 4}} {
		t.Run(name, func(t *testing.T) {
			olsrdPreset.need(t)
			d := newLabDesk(t)
			nodes := size[0] * size[1]
			text := fmt.Sprintf("duration: 14s\ntopology: {shape: grid, size: [%d, %d]}\nexpect: [delivery >= 100%%]\n", size[0], size[1])
			// olsrd uses a link only if both its ends advertise it, which the RFC's default does not ask.
			text += "routing: {protocol: olsr, tc_redundancy: 2, hello_interval: 500ms, tc_interval: 1s}\nnodes:\n  - {name: late}\n"
			text += everySecondRunsOlsrd(nodes)
			// Without link quality, olsrd forgets changes that come within a second of computing its
			// routes, even among its own kind. A node that joins after the rush makes it compute again.
			text += "links: [{from: n0, to: late}]\nevents: [{at: 0s, radio_off: late}, {at: 8s, radio_on: late}]\n"
			d.run(text + flowsBetweenAll(nodes, "12s")).exits(0)
			d.countsControlOf("olsr")
			totals := d.summary().Totals
			t.Logf("%d of %d packets delivered", totals.Delivered, totals.Sent)
		})
	}
}

// olsrd keeps its own link-quality settings. It takes some 10 s to trust a link enough to advertise it.
func TestOurETXAndOlsrdRouteForEachOther(t *testing.T) {
	t.Parallel()
	for name, size := range map[string][2]int{"chain": {7, 1}, "grid": {3, 4}} {
		t.Run(name, func(t *testing.T) {
			olsrdPreset.need(t)
			d := newLabDesk(t)
			nodes := size[0] * size[1]
			text := fmt.Sprintf("duration: 30s\ntopology: {shape: grid, size: [%d, %d]}\nexpect: [delivery >= 100%%]\n", size[0], size[1])
			text += "routing: {protocol: olsr, metric: etx, hello_interval: 500ms, tc_interval: 1s}\nnodes:\n"
			text += everySecondRunsOlsrd(nodes)
			d.run(text + flowsBetweenAll(nodes, "28s")).exits(0)
			d.countsControlOf("olsr")
			summary := d.summary()
			for _, message := range summary.Control[0].Messages {
				equal(t, message.Type+" is a link-quality message", strings.HasPrefix(message.Type, "LQ_"), true)
			}
			t.Logf("%d of %d packets delivered", summary.Totals.Delivered, summary.Totals.Sent)
		})
	}
}

func TestAMissingDaemonNamesItsPackage(t *testing.T) {
	t.Parallel()
	for protocol, debianPackage := range map[string]string{"babeld": "babeld", "bird": "bird2", "frr": "frr", "olsrd": "olsrd"} {
		d := newDesk(t)
		d.run("links: [{from: a, to: b}]\nrouting: {protocol: "+protocol+", path: ./absent}\n").
			exits(3, "absent", "install the package "+debianPackage+" ")
		if _, err := os.Stat(d.path("out")); err == nil {
			t.Errorf("%s: a lab was begun", protocol)
		}
		d.manetbed("inspect", "s.yaml").exits(0, protocol)
	}
}

func TestAPresetRunsTheUsersOwnBuild(t *testing.T) {
	d := newLabDesk(t)
	d.write("my build/it's", "#!/bin/sh\nprintf '<%s>' \"$@\"; echo; cat \"$MANETBED_CONFIG\"; exit 7\n")
	must(t, os.Chmod(d.path("my build/it's"), 0o755))
	d.run(`
links: [{from: a, to: b}]
nodes:
  - name: a
    routing: {protocol: babeld, path: "./my build/it's", args: [-C, "$HOME; x"], lines: [smoothing-half-life 0], hello_interval: 250ms}
  - {name: b}
`).exits(1, "exited with 7", "<-C><$HOME; x>", "hello-interval 0.25", "smoothing-half-life 0")
	must(t, os.RemoveAll(d.path("my build")))
	d.manetbed("analyze", "out").exits(1, "exited with 7")
}

func TestFRRFailsTheRunIfZebraDies(t *testing.T) {
	frrPreset.need(t)
	newLabDesk(t).run(`
links: [{from: a, to: b}]
routing: {protocol: frr}
events: [{at: 0s, node: b, exec: "until [ -s /run/frr/zebra.pid ]; do sleep 0.1; done; kill -9 $(cat /run/frr/zebra.pid)"}]
`).exits(1, "(zebra) was killed by SIGKILL")
}

func TestFRRRefusesAWrongLine(t *testing.T) {
	frrPreset.need(t)
	newLabDesk(t).run("links: [{from: a, to: b}]\nrouting: {protocol: frr, lines: [no such thing]}\n").
		exits(1, "(vtysh) exited with", "Unknown command", "no such thing")
}

func TestTemplatesAndProgramsReachTheirNodes(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		d.write("conf/my router.tmpl", "{{.Name}} {{.Number}} {{.IPv4}} {{.Interface}} of{{range .Nodes}} {{.Name}}{{end}}\n")
		d.run(`
duration: 1s
links: [{from: a, to: b}]
routing: {command: "cat $MANETBED_CONFIG; exec sleep 60", config: conf/my router.tmpl}
programs: ["echo everywhere; exec sleep 60"]
nodes: [{name: a}, {name: b, programs: ["echo only in $MANETBED_NODE; sleep 60 &"]}]
`).exits(0)
		const rendered = "b 1 10.77.0.2 wlan0 of a b\n"
		equal(t, "the copy in the results", d.read("out/nodes/b/routing.conf"), rendered)
		for _, line := range []string{rendered, "everywhere\n", "only in b\n"} {
			equal(t, "b's log has "+line, strings.Contains(d.read("out/logs/b.log"), line), true)
		}
		equal(t, "a ran b's program", strings.Contains(d.read("out/logs/a.log"), "only in"), false)

		d.write("conf/my router.tmpl", "\n{{.Nane}}\n")
		d.runNamed("s.yaml").exits(2, "conf/my router.tmpl:2: unknown value .Nane; did you mean .Name?")
		d.manetbed("run", "out/scenario.yaml", "--out", "again")
		equal(t, "the saved scenario's configuration", d.read("again/nodes/b/routing.conf"), rendered)
	})
}

func TestAProgramThatDiesFailsTheRun(t *testing.T) {
	newLabDesk(t).run(`
duration: 10m
links: [{from: a, to: b}]
nodes: [{name: a}, {name: b, programs: ["sleep 0.2; echo last $((6 * 7)) words; exit 4"]}]
`).exits(1, "the program", "exited with 4", "last 42 words")
}
