//go:build linux

package tests

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

const slurmScenario = `version: 1
duration: 8s
links: [{from: a, to: b, loss: 20%}, {from: b, to: c, loss: 20%}]
routing: {protocol: oracle}
flows: [{from: a, to: c, rate: 10pps, size: 64}]
`

// slurmOdd is a name that a shell or sbatch would change.
const slurmOdd = `100%j %% $HOME 'a' "b" $(c)`

// slurmUser has one sweep of six runs, and the cluster.
type slurmUser struct {
	*desk
	t       *testing.T
	cluster *slurmCluster
}

func newSlurmUser(t *testing.T, cluster *slurmCluster) slurmUser {
	t.Parallel()
	u := slurmUser{newDesk(t), t, cluster}
	u.write(slurmOdd+".yaml", slurmScenario)
	return u
}

func (u slurmUser) sweep(flags ...string) *exec.Cmd {
	return u.cluster.inside(u.command(append([]string{"sweep", slurmOdd + ".yaml", "--virtual", "--seeds", "1..3", "--set", "name=odd",
		"--vary", "routing.protocol=oracle,aodv", "--out", slurmOdd}, flags...)...))
}

func (u slurmUser) do(flags ...string) outcome { return u.start(u.sweep(flags...))() }

// queue lists this user's tasks in the given states, as JOB_INDEX.
func (u slurmUser) queue(states string) (tasks []string) {
	for _, line := range u.cluster.ask(u.t, "squeue", "--noheader", "--array", "--states="+states, "--format=%i|%Z") {
		if task, dir, _ := strings.Cut(line, "|"); dir == u.dir {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// queued starts a sweep, and returns once it says that its array is held.
func (u slurmUser) queued(flags ...string) (waiting *os.Process, wait func() outcome) {
	cmd := u.sweep(flags...)
	output, err := os.Create(u.path("output"))
	must(u.t, err)
	defer output.Close()
	cmd.Stdout, cmd.Stderr = output, output
	must(u.t, cmd.Start())
	u.t.Cleanup(func() { _ = cmd.Process.Kill() })
	eventually(u.t, "the reason for waiting", func() bool { return strings.Contains(u.read("output"), "queued (JobHeld") })
	return cmd.Process, func() outcome {
		_ = cmd.Wait() // the exit code tells
		return outcome{u.t, cmd.ProcessState.ExitCode(), u.read("output"), ""}
	}
}

// held starts a sweep whose three tasks wait to be released.
func (u slurmUser) held() (job string, waiting *os.Process, wait func() outcome) {
	waiting, wait = u.queued("--slurm", "--slurm-tasks", "3", "--sbatch", "hold")
	job, _, _ = strings.Cut(u.queue("PENDING")[0], "_")
	return job, waiting, wait
}

func (u slurmUser) matchesLocalSweep() {
	u.t.Helper()
	u.do("--out", "local").exits(0)
	equal(u.t, "lines of runs.csv", strings.Count(u.read("local/runs.csv"), "\n"), 7)
	equal(u.t, "runs.csv", u.read(slurmOdd+"/runs.csv"), u.read("local/runs.csv"))
	equal(u.t, "the page", u.read(slurmOdd+"/report.html"), u.read("local/report.html"))
}

func (u slurmUser) files(pattern string) []string {
	found, err := filepath.Glob(u.path(slurmOdd + "/" + pattern))
	must(u.t, err)
	return found
}

func TestSlurm(t *testing.T) {
	t.Parallel()
	cluster := startSlurm(t)

	var listening []string
	for _, line := range cluster.ask(t, "ss", "-Hltnp") {
		listening = append(listening, strings.Fields(line)[3])
	}
	slices.Sort(listening)
	equal(t, "Slurm's addresses", fmt.Sprint(listening), "[127.0.0.1:6817 127.0.0.1:6818]")

	t.Run("gives the runs of a local sweep", func(t *testing.T) {
		u := newSlurmUser(t, cluster)
		u.env = []string{"GOMAXPROCS=1"}
		u.do("--slurm", "--sbatch", "cpus-per-task=3", "--sbatch=--comment="+slurmOdd).exits(0, "6 of 6 runs, in tasks 0..3", "6 passed")
		u.matchesLocalSweep()
		logs := u.files("slurm/*.log")
		equal(t, "logs", len(logs), 4) // MaxArraySize
		for _, log := range logs {
			if text := u.read(strings.TrimPrefix(log, u.dir)); !strings.Contains(text, "cores: 3") {
				t.Errorf("%s:\n%s", log, text)
			}
		}
		tasks := u.queue("all")
		equal(t, "the comment", cluster.ask(t, "squeue", "--noheader", "--states=all", "--format=%k", "--jobs="+tasks[0])[0], slurmOdd)
		u.do("--slurm").exits(0, "6 passed")
		equal(t, "tasks after a finished sweep was repeated", len(u.queue("all")), len(tasks))
	})

	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGHUP} {
		t.Run("finds its array again after: "+signal.String(), func(t *testing.T) {
			u := newSlurmUser(t, cluster)
			job, waiting, wait := u.held()
			u.do("--slurm").exits(2, "already waiting")
			must(t, waiting.Signal(signal))
			wait()

			_, wait = u.queued("--slurm")
			equal(t, "tasks", len(u.queue("all")), 3)
			cluster.ask(t, "scontrol", "release", job)
			wait().exits(0, "job "+job+" of this sweep is still in the queue")
			u.matchesLocalSweep()
		})
	}

	t.Run("names a cancelled task and resumes it", func(t *testing.T) {
		u := newSlurmUser(t, cluster)
		job, _, wait := u.held()
		cluster.ask(t, "scancel", job+"_1")
		cluster.ask(t, "scontrol", "release", job+"_0,"+job+"_2")
		wait().exits(3, "task "+job+"_1 ", "2 of its runs left; no log", "2 missing")
		equal(t, "records", len(u.files("records/*.json")), 4)
		u.do("--slurm", "--slurm-tasks", "3").exits(0, "2 of 6 runs, in tasks 1;")
		u.matchesLocalSweep()
	})

	t.Run("names a failed task with its log", func(t *testing.T) {
		u := newSlurmUser(t, cluster)
		job, _, wait := u.held()
		u.write(slurmOdd+".yaml", strings.Replace(slurmScenario, "8s", "9s", 1))
		cluster.ask(t, "scontrol", "release", job)
		log := slurmOdd + "/slurm/" + job + "_2.log"
		wait().exits(3, "task "+job+"_2 failed, with 2 of its runs left; log: "+u.path(log))
		if !strings.Contains(u.read(log), "holds a different sweep") {
			t.Errorf("the log:\n%s", u.read(log))
		}
		equal(t, "records", len(u.files("records/*.json")), 0)
	})

	t.Run("cancels its array when interrupted", func(t *testing.T) {
		u := newSlurmUser(t, cluster)
		_, waiting, wait := u.held()
		must(t, waiting.Signal(os.Interrupt))
		wait().exits(130, "the same command continues")
		equal(t, "tasks in the queue", len(u.queue("PENDING,RUNNING")), 0)
	})

	t.Run("runs nothing when refused", func(t *testing.T) {
		u := newSlurmUser(t, cluster)
		u.do("--slurm", "--sbatch", "partition=none").exits(3, "sbatch failed", "invalid partition")
		u.do("--slurm", "--slurm-tasks", "5").exits(2, "at most 4 tasks")
		u.do("--slurm", "--slurm-tasks", "0").exits(2, "a whole number from 1")
		u.do("--slurm", "--sbatch", "array=1-2").exits(2, "--array cannot be passed on")
		u.do("--slurm", "--shard", "0/2").exits(2, "leave out --shard")
		u.do("--sbatch", "time=5").exits(2, "need --slurm")
		u.env = []string{"PATH=" + u.dir}
		u.do("--slurm").exits(3, "sbatch is not on the PATH")
		equal(t, "records", len(u.files("records/*.json")), 0)
		equal(t, "tasks", len(u.queue("all")), 0)
	})
}
