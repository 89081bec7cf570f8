//go:build linux

package tests

import (
	"encoding/json"
	"encoding/xml"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/testenv"
)

var killCount = flag.Int("kills", 22, "at how many moments TestSIGKILLAtSeededMoments kills, over both back ends")

// killedRun outlasts the first flush. Its flow loses nothing, so any loss would be the missing tail.
const (
	killedRunLength  = 1200 * time.Millisecond
	killedRunPackets = 120
	killedRun        = `version: 1
duration: 1200ms
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 500ms}
nodes:
  - {name: a}
  - {name: b}
  - {name: c, routing: {command: "setsid sleep 600 &"}}
  - {name: d, routing: {protocol: none}}
  - {name: e, routing: {protocol: none}}
links: [{from: a, to: b}, {from: b, to: c}, {from: d, to: e}]
flows: [{from: d, to: e, rate: 100pps, size: 100}]
`
)

type runPhase int

const (
	settingUp runPhase = iota
	underWay
	tearingDown
	analysing
	writingReport
	exited
)

func (p runPhase) String() string {
	return [...]string{"set-up", "run", "tear-down", "analysis", "report", "too late"}[p]
}

// The victims. All but the command are named by their command line.
const (
	theCommand    = "command"
	theSupervisor = "manetbed-supervisor"
	anAgent       = "manetbed-agent b"
)

type killTarget struct {
	victim string
	phase  runPhase
}

var killTargets = []killTarget{
	{theCommand, settingUp}, {theCommand, underWay}, {theCommand, tearingDown}, {theCommand, analysing}, {theCommand, writingReport},
	{theSupervisor, settingUp}, {theSupervisor, underWay}, {theSupervisor, tearingDown},
	{anAgent, settingUp}, {anAgent, underWay}, {anAgent, tearingDown},
}

// watchedRun follows a run from outside, in a folder that holds an earlier one.
type watchedRun struct {
	d               *desk
	command         *os.Process
	earlier         string // run.json
	began, timeZero time.Time
	account         evidence.Run // as last seen
	ended           chan struct{}
	outcome         outcome
}

func (d *desk) watchRun(backend string) *watchedRun {
	cmd := d.command("run", "s.yaml", "--out", "out", "--backend", backend)
	r := &watchedRun{d: d, earlier: d.read("out/run.json"), began: time.Now(), ended: make(chan struct{})}
	wait := d.start(cmd)
	r.command = cmd.Process
	go func() {
		defer close(r.ended)
		r.outcome = wait()
	}()
	return r
}

func (r *watchedRun) phase() runPhase {
	select {
	case <-r.ended:
		return exited
	default:
	}
	if text := r.d.read("out/run.json"); text != r.earlier {
		must(r.d.t, json.Unmarshal([]byte(text), &r.account))
	}
	if r.account.Backend == "" {
		return settingUp
	}
	if r.timeZero.IsZero() {
		r.timeZero = time.Now()
	}
	switch _, err := os.Stat(r.d.path("out/summary.json")); {
	case err == nil:
		return writingReport
	case r.account.Timing.TeardownSeconds > 0:
		return analysing
	case r.account.Ended || time.Since(r.timeZero) >= killedRunLength:
		return tearingDown
	}
	return underWay
}

// await looks more often than eventually does, since some phases last only milliseconds.
func (r *watchedRun) await(phase runPhase) {
	for r.phase() < phase {
		if time.Sleep(200 * time.Microsecond); time.Since(r.began) > time.Minute {
			_ = r.command.Kill()
			r.d.t.Fatalf("the run hangs in its %v", r.phase())
		}
	}
}

// find waits for the victim to exist. It is nil if the run is over first.
func (r *watchedRun) find(victim string) *os.Process {
	for victim != theCommand && r.phase() < analysing {
		processes := r.d.processes()
		for _, pid := range slices.Sorted(maps.Keys(processes)) {
			if processes[pid] == victim {
				process, _ := os.FindProcess(pid) // it cannot fail on Linux
				return process
			}
		}
	}
	return map[string]*os.Process{theCommand: r.command}[victim]
}

// phaseLengths times a run that is left alone, so that the moments fit this machine.
func (d *desk) phaseLengths(backend string) (lengths [exited]time.Duration) {
	r := d.watchRun(backend)
	for phase := range exited {
		began := time.Now()
		r.await(phase + 1)
		lengths[phase] = time.Since(began)
	}
	r.outcome.exits(0, "PASS")
	return lengths
}

func TestSIGKILLAtSeededMoments(t *testing.T) {
	t.Parallel()
	for lane, backend := range []string{"user", "kernel"} {
		t.Run(backend, func(t *testing.T) {
			d := newLabDesk(t)
			if backend == "kernel" {
				testenv.Root(t)
			} else {
				d.withoutRoot()
			}
			d.leavesNothing()
			d.write("s.yaml", killedRun)
			d.runsAgain()
			lengths := d.phaseLengths(backend)
			random := rand.New(rand.NewPCG(10, uint64(lane)))
			tally := map[string]int{}
			for i := range (*killCount + 1 - lane) / 2 {
				target := killTargets[i%len(killTargets)]
				after := time.Duration(random.Float64() * float64(lengths[target.phase]))
				t.Logf("%d: %s, %v into the %v", i, target.victim, after, target.phase)
				d.runsAgain()
				phase := d.killAndCheck(backend, target, after)
				if tally[fmt.Sprintf("%s: %v", target.victim, phase)]++; phase > target.phase && target.victim == theCommand {
					lengths[target.phase] = max(after, lengths[target.phase]/2) // the machine was busier when it was timed
				}
			}
			d.runsAgain()
			for _, what := range slices.Sorted(maps.Keys(tally)) {
				t.Logf("%d kills of %s", tally[what], what)
			}
		})
	}
}

// earlierSeed marks the passed run that each killed one replaces.
const earlierSeed = 7

// runsAgain shows that the folder is free, and that a new run clears away all that the last one left.
func (d *desk) runsAgain() {
	d.t.Helper()
	d.runNamed("s.yaml", "--duration", "10ms", "--seed", fmt.Sprint(earlierSeed)).exits(0, "PASS")
	hidden, _ := filepath.Glob(d.path("out/.*"))
	equal(d.t, "temporary files in the results", strings.Join(hidden, " "), "")
}

// killAndCheck tells in which phase the signal came.
func (d *desk) killAndCheck(backend string, target killTarget, after time.Duration) runPhase {
	r := d.watchRun(backend)
	victim := r.find(target.victim)
	r.await(target.phase)
	moment := time.Now().Add(after)
	if target.phase == settingUp {
		moment = r.began.Add(after) // or the victim's birth, if that is later
	}
	phase := r.phase()
	for ; phase == target.phase && time.Now().Before(moment); phase = r.phase() {
		time.Sleep(200 * time.Microsecond)
	}
	flushed := r.account.Seconds >= 1
	if victim == nil || victim.Kill() != nil {
		phase = exited
	}
	surelyEarly := phase != exited && time.Since(r.began) < killedRunLength/2
	r.await(exited)
	d.awaitNoProcesses()

	switch o := r.outcome; {
	case o.code == 0 || o.wasOnlyLate() && o.asIfPunctual().code == 0:
		equal(d.t, "a run that was killed early passed", surelyEarly, false)
		equal(d.t, "packets of a run that passed", d.summary().Totals.Delivered, killedRunPackets)
		if target.victim != anAgent { // an agent's end in tear-down is no fault
			phase = exited
		}
	case target.victim == theCommand:
		o.exits(-1)
	case target.victim == theSupervisor:
		o.exits(3, "supervisor died")
		equal(d.t, "PASS is printed", strings.Contains(o.stdout, "PASS"), false)
		if o.stdout != "" {
			equal(d.t, "valid", d.summary().Valid, false)
		}
	default:
		o.exits(1, "FAIL", "killed by SIGKILL")
		equal(d.t, "passed", d.summary().Passed, false)
	}
	d.checkKilledFolder(r.earlier, flushed)
	if d.t.Failed() {
		d.t.Fatalf("killed in %v:\n%s%s", phase, r.outcome.stdout, r.outcome.stderr)
	}
	return phase
}

// checkKilledFolder holds the verdict that is on disk, and the one that analyze then gives, to the truth.
func (d *desk) checkKilledFolder(earlier string, flushed bool) {
	if d.read("out/run.json") == earlier {
		return // the run had not begun
	}
	check := func(s *analysis.Summary) {
		equal(d.t, "delivered of those sent", s.Totals.Delivered, s.Totals.Sent)
		equal(d.t, "results so far are lost", flushed && s.Totals.Sent < killedRunPackets/2, false)
		if s.Passed {
			equal(d.t, "packets of a run that passed", s.Totals.Sent, killedRunPackets)
		}
	}
	if _, err := os.Stat(d.path("out/summary.json")); err == nil {
		equal(d.t, "the earlier run's summary stands", d.summary().Seed == earlierSeed, false)
		check(d.summary())
	}
	if text, err := os.ReadFile(d.path("out/junit.xml")); err == nil {
		must(d.t, xml.Unmarshal(text, new(struct{})))
	}
	if text, err := os.ReadFile(d.path("out/report.html")); err == nil {
		equal(d.t, "report.html is whole", strings.HasSuffix(strings.TrimSpace(string(text)), "</html>"), true)
	}
	o := d.manetbed("analyze", "out")
	if _, err := os.Stat(d.path("out/scenario.yaml")); err != nil {
		o.exits(2, "scenario.yaml")
		return
	}
	run, err := evidence.ReadRun(d.path("out"))
	must(d.t, err)
	if !run.Ended {
		o.exits(3, "INVALID", "cut off")
	}
	equal(d.t, "the exit code of analyze", o.code, d.summary().ExitCode())
	check(d.summary())
}

func TestSIGKILLOfUpLeavesALabOrNothing(t *testing.T) {
	d := newLabDesk(t)
	began := time.Now()
	d.up(killedRun)
	length := time.Since(began)
	d.manetbed("down").exits(0)
	random := rand.New(rand.NewPCG(10, 2))
	for range max(*killCount/5, 1) {
		cmd := d.command("up", "s.yaml", "--out", "out")
		wait := d.start(cmd)
		time.Sleep(time.Duration(random.Float64() * float64(length)))
		must(t, cmd.Process.Signal(syscall.SIGKILL))
		if o := wait(); o.code != 0 {
			o.exits(-1)
		}
		if len(shown[struct{}](d, "ls")) > 0 {
			d.manetbed("down") // it is up, or died just before it was let go
		}
		d.awaitNoProcesses()
		// The kernel takes a dying supervisor's environment, by which it is found, before its lock.
		if lock, err := os.Open(d.path("labs/s")); err == nil {
			eventually(t, "the lab's lock", func() bool { return syscall.Flock(int(lock.Fd()), syscall.LOCK_SH|syscall.LOCK_NB) == nil })
			lock.Close()
		}
		equal(t, "labs", len(shown[struct{}](d, "ls")), 0)
		must(t, filepath.WalkDir(d.path("labs"), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				t.Errorf("%s is left", path)
			}
			return err
		}))
	}
	d.up(killedRun)
	d.manetbed("down").exits(0)
}
