//go:build linux

// Package jobs runs programs in nodes, as the first process of a PID namespace must: it reaps every
// child, adopted ones too. A job is a program with all its offspring, so a daemon that forks into
// the background is still followed, and still stopped.
package jobs

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Place is where a job runs. Inside must give its function a UTS namespace of its own.
type Place interface {
	Inside(f func() error) error
}

// Program is what to run.
type Program struct {
	Path  string
	Args  []string
	Env   []string
	Dir   string
	Files []*os.File
	// Terminal makes the first file the controlling terminal.
	Terminal bool
}

// Job is a running program.
type Job struct {
	// Exited is closed when the first process has ended, and Gone when all have.
	Exited, Gone chan struct{}

	reaper *Reaper
	pid    int
	uts    *os.File // held open, so that the kernel gives its number to no other job
	mark   uint64
	status unix.WaitStatus
}

// Reaper owns all children of this process. Nothing else may wait for one.
type Reaper struct {
	forking sync.RWMutex // held shared from a fork until its job is listed
	mu      sync.Mutex
	running map[int]*Job    // by the first process, while that lives
	living  map[uint64]*Job // by mark, until gone
	proc    *os.File        // held open: a job must not seem gone because descriptors have run out
}

// NewReaper starts reaping.
func NewReaper() (*Reaper, error) {
	proc, err := os.Open("/proc")
	if err != nil {
		return nil, err
	}
	r := &Reaper{running: map[int]*Job{}, living: map[uint64]*Job{}, proc: proc}
	deaths := make(chan os.Signal, 1)
	signal.Notify(deaths, unix.SIGCHLD)
	go func() {
		for range deaths {
			r.reap()
		}
	}()
	return r, nil
}

// Start starts a program in a session of its own.
func (r *Reaper) Start(place Place, program Program) (*Job, error) {
	job := &Job{reaper: r, Exited: make(chan struct{}), Gone: make(chan struct{})}
	attr := &syscall.ProcAttr{Dir: program.Dir, Env: program.Env, Sys: &syscall.SysProcAttr{Setsid: true, Setctty: program.Terminal}}
	for _, file := range program.Files {
		attr.Files = append(attr.Files, file.Fd())
	}
	err := place.Inside(func() (err error) {
		if job.uts, err = os.Open("/proc/thread-self/ns/uts"); err != nil {
			return err
		}
		job.mark = markOf("thread-self")
		r.forking.RLock()
		defer r.forking.RUnlock()
		if job.pid, err = syscall.ForkExec(program.Path, program.Args, attr); err != nil {
			return errors.Join(fmt.Errorf("starting %s in %s: %w", program.Path, program.Dir, err), job.uts.Close())
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.running[job.pid], r.living[job.mark] = job, job
		return nil
	})
	return job, err
}

func (r *Reaper) reap() {
	r.forking.Lock()
	defer r.forking.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, unix.WNOHANG, nil)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if pid <= 0 {
			break
		}
		if job := r.running[pid]; job != nil {
			delete(r.running, pid)
			job.status = status
			close(job.Exited)
		}
	}
	if len(r.running) == len(r.living) {
		return
	}
	// A process that forks and exits during one listing can slip through it, but hardly through two.
	first, second := r.processesByMark(), r.processesByMark()
	for mark, job := range r.living {
		if r.running[job.pid] != job && len(first[mark])+len(second[mark]) == 0 {
			delete(r.living, mark)
			job.uts.Close()
			close(job.Gone)
		}
	}
}

// markOf is the number of a process's UTS namespace, or 0 if the process has ended.
func markOf(process string) uint64 {
	var stat unix.Stat_t
	if unix.Stat("/proc/"+process+"/ns/uts", &stat) != nil {
		return 0
	}
	return stat.Ino
}

// processesByMark needs mu.
func (r *Reaper) processesByMark() map[uint64][]int {
	byMark := map[uint64][]int{}
	_, _ = r.proc.Seek(0, io.SeekStart)
	names, _ := r.proc.Readdirnames(0)
	for _, name := range names {
		if pid, err := strconv.Atoi(name); err == nil {
			mark := markOf(name)
			byMark[mark] = append(byMark[mark], pid)
		}
	}
	return byMark
}

// Succeeded reports, once Exited is closed, whether the first process exited with 0.
func (j *Job) Succeeded() bool { return j.status.Exited() && j.status.ExitStatus() == 0 }

// Ending says, once Exited is closed, how the first process ended.
func (j *Job) Ending() string {
	if j.status.Signaled() {
		return "was killed by " + unix.SignalName(j.status.Signal())
	}
	return fmt.Sprintf("exited with %d", j.status.ExitStatus())
}

// ExitCode is, once Exited is closed, what a shell would report.
func (j *Job) ExitCode() int {
	j.reaper.mu.Lock()
	defer j.reaper.mu.Unlock()
	if j.status.Signaled() {
		return 128 + int(j.status.Signal())
	}
	return j.status.ExitStatus()
}

// Signal signals the first process and its group, as a terminal does.
func (j *Job) Signal(signal unix.Signal) {
	j.reaper.mu.Lock()
	defer j.reaper.mu.Unlock()
	if j.reaper.running[j.pid] == j {
		_ = unix.Kill(-j.pid, signal)
	}
}

// Stop asks the job's processes to end, kills those that are left after grace, and waits for them.
func (j *Job) Stop(grace time.Duration) {
	for signal := unix.SIGTERM; ; signal, grace = unix.SIGKILL, 50*time.Millisecond {
		j.signalAll(signal)
		select {
		case <-j.Gone:
			return
		case <-time.After(grace):
			j.reaper.reap() // the last one may have had a parent outside the job
		}
	}
}

func (j *Job) signalAll(signal unix.Signal) {
	j.reaper.mu.Lock()
	defer j.reaper.mu.Unlock()
	if j.reaper.living[j.mark] != j {
		return
	}
	if j.reaper.running[j.pid] == j && markOf(strconv.Itoa(j.pid)) != j.mark {
		_ = unix.Kill(-j.pid, signal) // it has made namespaces of its own
	}
	for _, pid := range j.reaper.processesByMark()[j.mark] {
		_ = unix.Kill(pid, signal) // it may have ended since the listing
	}
}

// StopAll asks every process of the lab to end, and waits at most grace for them. The kernel kills
// the rest when the supervisor exits.
func (r *Reaper) StopAll(grace time.Duration) {
	if os.Getpid() != 1 {
		panic("jobs: signalling all processes outside a lab's own PID namespace")
	}
	_ = unix.Kill(-1, unix.SIGTERM)
	for deadline := time.Now().Add(grace); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if unix.Kill(-1, 0) != nil {
			return
		}
	}
}
