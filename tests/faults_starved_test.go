//go:build linux

package tests

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

// failsOnCue runs until the file "enough" makes a program end, which in a valid run is exit code 1.
const failsOnCue = `
duration: 5m
routing: {protocol: olsr, hello_interval: 100ms, tc_interval: 200ms}
links: [{from: a, to: b}]
flows: [{from: a, to: b, rate: 50pps, size: 100}]
nodes: [{name: a, programs: ["until [ -e enough ]; do sleep 0.1; done"]}, {name: b}]
`

// freeze takes the CPU from processes of the test's own lab, and from nobody else.
func freeze(length time.Duration, pids ...int) {
	for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGCONT} {
		for _, pid := range pids {
			_ = syscall.Kill(pid, signal) // a lab that has ended fails the test later
		}
		if signal == syscall.SIGSTOP {
			time.Sleep(length)
		}
	}
}

// endsInvalid ends a run of failsOnCue.
func (d *desk) endsInvalid(finish func(syscall.Signal) outcome, reason string) {
	d.t.Helper()
	d.write("enough", "")
	finish(0).exits(3, "INVALID", reason, "a machine that is less busy")
	if summary := d.summary(); summary.Valid || summary.Passed || summary.Totals.Delivered == 0 {
		d.t.Errorf("want an invalid run with its results: %s", d.read("out/summary.json"))
	}
	equal(d.t, "junit.xml has an error", strings.Contains(d.read("out/junit.xml"), "<error"), true)
	d.manetbed("analyze", "out").exits(3, reason)
}

func TestAFrozenSupervisorIsInvalidAndNoFailure(t *testing.T) {
	t.Parallel()
	onEachBackend(t, func(t *testing.T, backend string) {
		d := newLabDesk(t)
		d.leavesNothing()
		finish := d.startRun(failsOnCue, backend)
		d.awaitTraffic()
		supervisor := d.process("manetbed-supervisor")
		// The program ends during the freeze, as one with a watchdog would.
		cue := time.AfterFunc(500*time.Millisecond, func() { _ = os.WriteFile(d.path("enough"), nil, 0o644) })
		freeze(time.Second, supervisor)
		cue.Stop()
		d.endsInvalid(finish, "ms late, and the limit is 500 ms")
	})
}

// The lab is throttled as by a container's CPU quota. No one stall is long enough to count alone.
func TestAStarvedLabIsInvalidAndNoFailure(t *testing.T) {
	t.Parallel()
	onEachBackend(t, func(t *testing.T, backend string) {
		d := newLabDesk(t)
		d.leavesNothing()
		finish := d.startRun(failsOnCue, backend)
		d.awaitTraffic()
		lab := []int{d.process("manetbed-supervisor"), d.process("manetbed-agent a"), d.process("manetbed-agent b")}
		for range 10 {
			freeze(90*time.Millisecond, lab...)
			time.Sleep(10 * time.Millisecond)
		}
		d.endsInvalid(finish, "ms late at p99, and the limit is 20 ms")
	})
}

// No tick is left to be late, while the lab waits for its last packets.
func TestAFreezeAfterTheLastTickIsInvalid(t *testing.T) {
	d := newLabDesk(t)
	d.leavesNothing()
	finish := d.startRun("duration: 100ms\nlinks: [{from: a, to: b, delay: 20s}]\nflows: [{from: a, to: b, rate: 50pps}]\n", "--backend=user")
	eventually(t, "the flow's end", func() bool { return d.occurrences("out/traffic.csv", "off") > 0 })
	freeze(time.Second, d.process("manetbed-supervisor"))
	finish(syscall.SIGINT).exits(130, "INVALID", "ms late, and the limit is 500 ms")
}
