//go:build linux

package tests

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/testenv"
)

// processes lists what the desk's commands have started and is still there, by id, with its command line.
func (d *desk) processes() map[int]string {
	found := map[int]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range paths {
		environment, _ := os.ReadFile(path) // empty for one that has ended
		if bytes.Contains(environment, []byte(markVariable+"="+d.dir+"\x00")) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			line, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "cmdline"))
			found[pid] = strings.TrimSpace(strings.ReplaceAll(string(line), "\x00", " "))
		}
	}
	return found
}

// process waits for one of the desk's processes, and returns its id.
func (d *desk) process(commandLine string) (id int) {
	d.t.Helper()
	eventually(d.t, commandLine, func() bool {
		for pid, line := range d.processes() {
			// A supervisor's child has its command line too, between fork and exec.
			if line == commandLine && (id == 0 || pid < id) {
				id = pid
			}
		}
		return id != 0
	})
	return id
}

// hostState is what a lab must leave alone. A namespace lasts only while a process or a mount holds it.
func hostState(t testing.TB) string {
	devices, err := net.Interfaces()
	must(t, err)
	state := fmt.Sprintln(devices)
	for _, path := range []string{"/proc/self/mountinfo", "/proc/net/route", "/proc/sys/net/ipv4/ip_forward", "/proc/sys/kernel/hostname", "/etc/hosts"} {
		text, _ := os.ReadFile(path)
		state += string(text)
	}
	return state
}

// leavesNothing checks, when the test ends, that its labs and temporary files are gone and the host is as it was.
func (d *desk) leavesNothing() {
	before := hostState(d.t)
	temporary, err := os.MkdirTemp("", "manetbed-tmp")
	must(d.t, errors.Join(err, os.Chmod(temporary, 0o777)))
	d.env = append(d.env, "TMPDIR="+temporary)
	d.t.Cleanup(func() {
		d.awaitNoProcesses()
		if err := os.Remove(temporary); err != nil {
			d.t.Errorf("temporary files are left: %v", err)
		}
		equal(d.t, "the host", hostState(d.t), before)
	})
}

func (d *desk) awaitNoProcesses() {
	eventually(d.t, "the lab's processes to go", func() bool { return len(d.processes()) == 0 })
}

// awaitTraffic returns once the running lab has recorded an arrival.
func (d *desk) awaitTraffic() {
	d.t.Helper()
	eventually(d.t, "a packet to arrive", func() bool {
		text, _ := os.ReadFile(d.path("out/traffic.csv"))
		run, _ := evidence.ReadRun(d.path("out")) // only what it vouches for survives a crash
		return run.Seconds >= 1 && bytes.Contains(text[:min(int64(len(text)), run.Bytes.Traffic)], []byte("arrived"))
	})
}

// stubborn runs for long, with agents and with a daemon that detaches and ignores SIGTERM.
const stubborn = `version: 1
duration: 5m
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 500ms}
nodes:
  - {name: a}
  - {name: b}
  - {name: c, routing: {command: "trap '' TERM; sleep 600 &"}}
links: [{from: a, to: b}, {from: b, to: c}]
flows: [{from: a, to: b, rate: 20pps, size: 100}]
`

func TestSuccessAndFailureLeaveNothing(t *testing.T) {
	asBothUsers(t, func(_ *testing.T, d *desk) {
		d.leavesNothing()
		d.write("s.yaml", stubborn)
		d.runNamed("s.yaml", "--duration", "1s").exits(0, "PASS")
		d.runNamed("s.yaml", "--duration", "1s", "--set", "expect=[delivered > 1000]").exits(1, "FAIL")
	})
}

func TestASignalStopsTheRunAndKeepsTheResults(t *testing.T) {
	t.Parallel()
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		t.Run(signal.String(), func(t *testing.T) {
			d := newLabDesk(t)
			d.leavesNothing()
			d.write("s.yaml", stubborn)
			cmd := d.command("run", "s.yaml", "--out", "out")
			wait := d.start(cmd)
			d.awaitTraffic()
			must(t, cmd.Process.Signal(signal))
			wait().exits(code, "interrupted")
			summary := d.summary()
			if !summary.Interrupted || summary.Totals.Delivered == 0 || summary.Duration >= 300 {
				t.Errorf("the summary does not show a run cut short: %s", d.read("out/summary.json"))
			}
		})
	}
}

func TestFourLabsRunAtOnceWithoutMeeting(t *testing.T) {
	d := newLabDesk(t)
	d.leavesNothing()
	d.write("s.yaml", "version: 1\nname: same\nduration: 3s\nlinks: [{from: a, to: b}]\nflows: [{from: a, to: b, rate: 10pps, size: 100}]\n")
	var waits []func() outcome
	for lab := 1; lab <= 4; lab++ {
		waits = append(waits, d.start(d.command("run", "s.yaml", "--set", fmt.Sprintf("flows.0.rate=%dpps", 10*lab), "--json")))
	}
	for i, wait := range waits {
		o := wait()
		o.exits(o.code, fmt.Sprintf(`"delivered": %d,`, 30*(i+1)))
	}
	folders, err := os.ReadDir(d.path("results"))
	must(t, err)
	equal(t, "results folders", len(folders), 4)
	arrivals := 0 // a packet from another lab would arrive a second time
	for _, folder := range folders {
		arrivals += strings.Count(d.read("results/"+folder.Name()+"/traffic.csv"), "arrived")
	}
	equal(t, "arrivals", arrivals, 30+60+90+120)
}

func TestADyingRoutingProcessFailsTheRunWithItsLog(t *testing.T) {
	d := newLabDesk(t)
	d.leavesNothing()
	scenario := "duration: 5m\nnodes: [{name: a}, {name: b, routing: {command: %q}}]\nlinks: [{from: a, to: b}]\n"
	d.run(fmt.Sprintf(scenario, "echo table full >&2; sleep 0.2; exit 7")).exits(1, "exited with 7", "table full")
	d.run(fmt.Sprintf(scenario, "(sleep 0.3; echo child gives up) &")).exits(1, "left nothing running", "child gives up")
	d.run(fmt.Sprintf(scenario, "no-such-daemon")).exits(1, "exited with 127", "no-such-daemon")
}

func TestACaptureThatOverflowsIsCountedAndInvalid(t *testing.T) {
	d := newSoleLabDesk(t)
	testenv.Root(t)
	testenv.Tool(t, "ping")
	// While the supervisor is stopped, the kernel carries more frames than the capture's ring holds.
	d.write("s.yaml", `
duration: 1m
capture: full
links: [{from: a, to: b}]
events: [{at: 0s, node: a, exec: "touch ready; until [ -e go ]; do sleep 0.1; done; ping -qf -s1400 -c20000 b; touch done"}]
`)
	cmd := d.command("run", "s.yaml", "--out", "out", "--backend", "kernel")
	wait := d.start(cmd)
	exists := func(name string) func() bool {
		return func() bool { _, err := os.Stat(d.path(name)); return err == nil }
	}
	eventually(t, "the lab", exists("ready"))
	supervisor := d.process("manetbed-supervisor")
	must(t, syscall.Kill(supervisor, syscall.SIGSTOP))
	d.write("go", "")
	eventually(t, "the flood", exists("done"))
	must(t, syscall.Kill(supervisor, syscall.SIGCONT))
	must(t, cmd.Process.Signal(syscall.SIGINT))
	wait().exits(130, "capture")
	fidelity := d.summary().Fidelity
	kept := int64(len(d.tshark("frame", "frame.number")))
	// On a busy host, a new interface's group reports may be half captured as the medium opens.
	unexplained := kept + fidelity.CaptureDrops - 2*fidelity.Frames
	if d.summary().Valid || fidelity.CaptureDrops == 0 || max(unexplained, -unexplained) > 8 {
		t.Errorf("%d sightings were kept; fidelity %+v", kept, fidelity)
	}
}
