package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/slurm"
	"github.com/manetbed/manetbed/internal/sweep"
)

const (
	// defaultTasks is a gain worth queueing for, and within the limits that sites set for one user.
	defaultTasks = 32
	// settling is how long NFS may hide a new file, and how long cancelled tasks get to go.
	settling = time.Minute
)

func slurmFlags() []cli.Flag {
	return []cli.Flag{
		&cli.BoolFlag{Name: "slurm", Usage: "submit the runs as a Slurm job array, wait, and merge", DisableDefaultText: true},
		&cli.StringFlag{Name: "slurm-tasks", Usage: "share the runs among `N` tasks", DefaultText: fmt.Sprintf("at most %d", defaultTasks)},
		&cli.StringSliceFlag{Name: "sbatch", Usage: "give sbatch a long `OPTION`, as in partition=short; may be repeated"},
	}
}

func asksForSlurm(c *cli.Context) bool {
	return c.Bool("slurm") || c.IsSet("slurm-tasks") || c.IsSet("sbatch")
}

// slurmSweep is a sweep whose runs are done by a job array, and never by this process.
type slurmSweep struct {
	*sweepJob
	c       *cli.Context
	request slurm.Request
}

func runSlurmSweep(c *cli.Context) error {
	request, err := slurmRequest(c)
	if err != nil {
		return err
	}
	job, err := prepareSweep(c)
	if err != nil {
		return err
	}
	logs, err := slurm.Open(job.folder.SlurmDir())
	if errors.Is(err, slurm.ErrBusy) || errors.Is(err, slurm.ErrPath) {
		return err
	} else if err != nil {
		return sweepFault(err)
	}
	defer logs.Close()
	ctx, release := interruptible(c.Context)
	defer release()

	s := &slurmSweep{job, c, request}
	array, err := s.findOrSubmit(ctx, logs)
	var unfinished error
	if array != nil {
		unfinished, err = s.wait(ctx, array)
	}
	if ctx.Err() != nil {
		return job.finish(ctx, c, s.leave(ctx, array))
	}
	verdict := job.finish(ctx, c, err)
	if err != nil || unfinished == nil {
		return verdict
	}
	// The verdict's own advice on missing runs would do them on this machine.
	if outcome := (exit{}); errors.As(verdict, &outcome) && errors.As(outcome.cause, new(syscall.Errno)) {
		unfinished = errors.Join(outcome.cause, unfinished)
	}
	return exit{exitHost, unfinished}
}

// slurmRequest checks all that it can before the sweep's folder is made.
func slurmRequest(c *cli.Context) (request slurm.Request, err error) {
	switch {
	case !c.Bool("slurm"):
		return request, errors.New("--slurm-tasks and --sbatch need --slurm")
	case c.IsSet("shard"):
		return request, errors.New("--slurm makes its own shards; leave out --shard, or --slurm")
	}
	if c.IsSet("slurm-tasks") {
		if request.Shards, err = strconv.Atoi(c.String("slurm-tasks")); err != nil || request.Shards < 1 {
			return request, fmt.Errorf("--slurm-tasks %s: give a whole number from 1", c.String("slurm-tasks"))
		}
	}
	for _, text := range c.StringSlice("sbatch") {
		option, err := slurm.Option(text)
		if err != nil {
			return request, fmt.Errorf("--sbatch %s: %w", text, err)
		}
		request.Options = append(request.Options, option)
	}
	if err := slurm.Installed(); err != nil {
		return request, sweepFault(err)
	}
	request.Verb, request.Args = c.Command.Name, taskArguments(c)
	request.Program, err = os.Executable()
	return request, sweepFault(err)
}

// taskArguments repeats the command line, but for what concerns only the command that waits.
func taskArguments(c *cli.Context) []string {
	args := givenFlags(c, func(name string) bool {
		return !slices.Contains([]string{"slurm", "slurm-tasks", "sbatch", "json", "quiet"}, name)
	})
	return append(args, "--", c.Args().First())
}

// findOrSubmit returns the array to wait for, or nil if no run is left to do.
func (s *slurmSweep) findOrSubmit(ctx context.Context, logs *slurm.Folder) (*slurm.Array, error) {
	if array, err := logs.Running(ctx); err != nil {
		return nil, sweepFault(err)
	} else if array != nil {
		warn(s.c, fmt.Sprintf("job %s of this sweep is still in the queue; waiting for it, with the options that it was given", array.Job))
		return array, nil
	}
	most, err := slurm.MostTasks(ctx)
	if err != nil {
		return nil, sweepFault(err)
	}
	if s.request.Shards > most {
		return nil, fmt.Errorf("--slurm-tasks %d: an array on this cluster has at most %d tasks", s.request.Shards, most)
	}
	s.request.Shards = cmp.Or(s.request.Shards, min(defaultTasks, most, s.folder.RunCount()))
	left, runs, err := s.left(s.request.Shards, s.options.Retry)
	if err != nil || runs == 0 {
		return nil, err
	}
	s.request.Tasks = slices.Sorted(maps.Keys(left))
	array, err := logs.Submit(ctx, s.request)
	if err != nil {
		return nil, sweepFault(err)
	}
	s.note("submitted job %s: %d of %d runs, in tasks %s; logs: %s", array.Job, runs, s.folder.RunCount(), sweep.Spans(s.request.Tasks), array.Logs())
	return array, nil
}

// left counts the runs to do, for each shard that has any and in all.
func (s *slurmSweep) left(shards int, retry bool) (byShard map[int]int, runs int, err error) {
	byShard = map[int]int{}
	for index := range min(shards, s.folder.RunCount()) {
		records, err := s.folder.Records(sweep.Shard{Index: index, Count: shards})
		if err != nil {
			return nil, 0, sweepFault(err)
		}
		for _, record := range records {
			if record.Status == sweep.Missing || retry && !record.Status.Counts() {
				byShard[index]++
				runs++
			}
		}
	}
	return byShard, runs, nil
}

// wait shows progress until the array has ended, and names the tasks that left runs undone.
func (s *slurmSweep) wait(ctx context.Context, array *slurm.Array) (unfinished, fault error) {
	t, total := newTally(s.c), s.folder.RunCount()
	defer t.clear()
	endings, err := array.Wait(ctx, func(status slurm.Status) {
		step := "runs"
		if status.Started == 0 && status.Pending > 0 {
			step = strings.TrimSuffix("queued ("+status.Reason+")", " (None)")
		}
		if _, runs, err := s.left(array.Shards, s.options.Retry); err == nil { // the count below reports a lasting fault
			t.show(step, total-runs, total)
		}
	}, func(err error) {
		t.clear()
		warn(s.c, fmt.Sprintf("%v; trying again", err))
	})
	if err != nil {
		return nil, sweepFault(fmt.Errorf("%w\njob %s may still run; the same command waits for it again", err, array.Job))
	}
	for deadline := time.Now().Add(settling); ; time.Sleep(time.Second) {
		missing, _, err := s.left(array.Shards, false)
		if err != nil {
			return nil, err
		}
		hidden := slices.ContainsFunc(slices.Collect(maps.Keys(missing)), func(task int) bool { return endings[task] == slurm.Completed })
		if !hidden || ctx.Err() != nil || time.Now().After(deadline) {
			break
		}
	}
	left, _, err := s.left(array.Shards, s.options.Retry)
	missing, _, again := s.left(array.Shards, false)
	// A run that was retried and crashed again is done.
	maps.DeleteFunc(left, func(task, _ int) bool { return missing[task] == 0 && endings[task] == slurm.Completed })
	return unfinishedTasks(array, endings, left), cmp.Or(err, again)
}

func unfinishedTasks(array *slurm.Array, endings map[int]string, left map[int]int) error {
	if len(left) == 0 {
		return nil
	}
	var text strings.Builder
	for _, task := range slices.Sorted(maps.Keys(left))[:min(len(left), mostListed)] {
		log := "log: " + array.Log(task)
		if _, err := os.Stat(array.Log(task)); err != nil {
			log = "no log: it never started, or its node cannot write to the sweep's folder"
		}
		fmt.Fprintf(&text, "task %s_%d %s, with %d of its runs left; %s\n", array.Job, task, cmp.Or(endings[task], "left the queue"), left[task], log)
	}
	if len(left) > mostListed {
		fmt.Fprintf(&text, "and %d more tasks; logs: %s\n", len(left)-mostListed, array.Logs())
	}
	return errors.New(text.String() + "the same command submits only the runs that are left")
}

// leave cancels the array after a signal, unless that only says that the terminal has gone.
func (s *slurmSweep) leave(ctx context.Context, array *slurm.Array) error {
	if array == nil {
		return nil
	}
	var signal exit
	if errors.As(context.Cause(ctx), &signal) && signal.code == 128+int(syscall.SIGHUP) {
		return exit{signal.code, fmt.Errorf("job %s goes on; the same command waits for it again", array.Job)}
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settling)
	defer cancel()
	if err := array.Cancel(ctx); err != nil {
		return exit{signal.code, fmt.Errorf("%w\njob %[2]s may still run; end it with scancel %[2]s", err, array.Job)}
	}
	s.note("cancelled job %s", array.Job)
	_, _ = array.Wait(ctx, func(slurm.Status) {}, func(error) {}) // the next command waits for a task that lingers
	return nil
}

func (s *slurmSweep) note(format string, args ...any) {
	if !s.c.Bool("quiet") {
		fmt.Fprintf(s.c.App.ErrWriter, format+"\n", args...)
	}
}
