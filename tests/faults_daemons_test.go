//go:build linux

package tests

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// onEachBackend gives a test the flag that chooses one.
func onEachBackend(t *testing.T, test func(t *testing.T, backend string)) {
	t.Run("user", func(t *testing.T) { test(t, "--backend=user") })
	t.Run("kernel", func(t *testing.T) {
		testenv.Root(t)
		test(t, "--backend=kernel")
	})
}

// startRun starts a scenario with the results in "out". finish signals it, unless the signal is 0, and waits.
func (d *desk) startRun(scenario string, flags ...string) (finish func(syscall.Signal) outcome) {
	d.write("s.yaml", "version: 1\n"+scenario)
	cmd := d.command(append([]string{"run", "s.yaml", "--out", "out"}, flags...)...)
	wait := d.start(cmd)
	d.t.Cleanup(func() { _ = cmd.Process.Kill() }) // for a test that failed on the way
	return func(signal syscall.Signal) outcome {
		must(d.t, cmd.Process.Signal(signal))
		return wait()
	}
}

// occurrences counts a text in a file that may not exist yet.
func (d *desk) occurrences(name, text string) int {
	content, _ := os.ReadFile(d.path(name))
	return strings.Count(string(content), text)
}

func TestStopAndTheEndReachEveryProcessOfADaemon(t *testing.T) {
	const forks = "(setsid sh -c 'for i in $(seq 10); do (setsid sleep 600 & echo $! >>/run/pids); done' &)"
	t.Parallel()
	for name, daemon := range map[string]struct {
		command  string
		sleepers int
	}{
		"forks":           {forks, 10},
		"ignores SIGTERM": {"trap '' TERM; echo $$ >>/run/pids; exec sleep 600", 1},
		"does both":       {"trap '' TERM; " + forks, 10},
	} {
		t.Run(name, func(t *testing.T) {
			d := newLabDesk(t).withoutRoot()
			d.leavesNothing()
			testenv.Tool(t, "setsid")
			finish := d.startRun(fmt.Sprintf(`
duration: 5m
nodes: [{name: a, routing: {command: %q}}, {name: b, routing: {command: %[1]q}}, {name: c}, {name: d}]
links: [{from: c, to: d}]
flows: [{from: c, to: d, rate: 20pps}]
events:
  - {at: 500ms, stop: a}
  - {at: 500ms, node: a, exec: "for pid in $(cat /run/pids); do kill -0 $pid 2>/dev/null && echo $pid lives; done; echo checked"}
`, daemon.command))
			eventually(t, "the stop", func() bool { return d.occurrences("out/logs/a.log", "checked") > 0 })
			equal(t, "what outlived it", d.occurrences("out/logs/a.log", "lives"), 0)
			eventually(t, "just b's processes", func() bool {
				return strings.Count(fmt.Sprint(d.processes()), ":sleep 600") == daemon.sleepers
			})
			finish(syscall.SIGINT).exits(130, "interrupted")
			equal(t, "processes once the command has ended", len(d.processes()), 0)
			if summary := d.summary(); len(summary.Failures) > 0 || summary.Totals.Delivered == 0 {
				t.Errorf("want the results so far, and no failure: %s", d.read("out/summary.json"))
			}
		})
	}
}

func TestADaemonThatFloodsItsLog(t *testing.T) {
	const flood, start, end = 40_000_000, 16 << 20, 16 << 10
	d := newLabDesk(t).withoutRoot()
	d.leavesNothing()
	warning := fmt.Sprintf("warning: a flooded its log, and logs/a.log lacks %d bytes", len("first\nlast\n")+flood-start-end)
	d.run(fmt.Sprintf(`
duration: 5m
routing: {protocol: oracle}
nodes:
  - {name: a, programs: ["echo first; yes | head -c %d; echo last >/dev/stderr; exit 7"]}
  - {name: b, programs: ["yes"]}
links: [{from: a, to: b}]
flows: [{from: a, to: b, rate: 50pps}]
`, flood)).exits(1, "exited with 7", "| last", warning)
	log := d.read("out/logs/a.log")
	if !strings.HasPrefix(log, "first\ny\n") || !strings.HasSuffix(log, "y\nlast\n") || !strings.HasPrefix(log[start:], "\n[manetbed left out ") {
		t.Errorf("the log is %q ... %q", log[:20], log[len(log)-20:])
	}
	for _, node := range []string{"a", "b"} {
		if size := len(d.read("out/logs/" + node + ".log")); size > start+end+100 {
			t.Errorf("the log of %s has %d bytes", node, size)
		}
	}
	if totals := d.summary().Totals; totals.Sent == 0 || totals.Delivered != totals.Sent {
		t.Errorf("%d of %d packets arrived", totals.Delivered, totals.Sent)
	}
	equal(t, "the report warns", d.occurrences("out/report.html", "a flooded its log") > 0, true)
	d.manetbed("analyze", "out").exits(1, warning)
}

// The links have no limit, so a packet that is lost is the host's fault. The flood outlasts the run.
func TestADaemonThatFloodsTheChannel(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend string) {
		d := newSoleLabDesk(t)
		d.leavesNothing()
		testenv.Tool(t, "socat")
		finish := d.startRun(`
duration: 5m
nodes: [{name: a, programs: ["timeout 20 socat -u -b 64 /dev/zero UDP-DATAGRAM:10.77.255.255:9,broadcast"]}, {name: b}, {name: c}]
links: [{from: a, to: b}, {from: a, to: c}, {from: b, to: c}]
flows: [{from: a, to: b, rate: 200pps}, {from: c, to: b, rate: 200pps}]
`, backend)
		eventually(t, "the flood", func() bool {
			capture, err := os.Stat(d.path("out/capture.pcapng"))
			return err == nil && capture.Size() > 30<<20
		})
		o := finish(syscall.SIGINT).exits(130, "interrupted")
		summary := d.summary()
		if summary.Totals.Delivered == 0 || summary.Fidelity.Frames < 50_000 || len(summary.Failures) > 0 {
			t.Errorf("want the results so far, with the flood: %s", d.read("out/summary.json"))
		}
		if summary.Totals.Delivered < summary.Totals.Sent {
			o.exits(130, "INVALID", "the host dropped frames", "less traffic")
		}
	})
}

func TestADaemonThatTakesItsInterfaceAway(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"set wlan0 down", "delete wlan0"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			onEachBackend(t, func(t *testing.T, backend string) {
				d := newLabDesk(t)
				d.leavesNothing()
				testenv.Tool(t, "ip")
				finish := d.startRun(`
duration: 5m
routing: {protocol: oracle}
nodes: [{name: a}, {name: b, programs: ["ip link `+command+`; sleep 600"]}]
links: [{from: a, to: b}]
flows: [{from: a, to: b, rate: 20pps}]
`, backend)
				eventually(t, "a cut of more than 2 s", func() bool {
					return d.occurrences("out/traffic.csv", "sent")-d.occurrences("out/traffic.csv", "arrived") > 50
				})
				finish(syscall.SIGINT).exits(130, "broken link: a kept sending to b, whose wlan0 was down since", "warning: b took its wlan0 down at")
				summary := d.summary()
				equal(t, "the cause", causes(summary.Flows[0]), "broken-link")
				equal(t, "frames blamed on the host", summary.Fidelity.TestbedDrops, 0)
			})
		})
	}
}
