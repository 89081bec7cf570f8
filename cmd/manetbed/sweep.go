package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/sweep"
)

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "run a scenario over many settings and seeds, and report means with their intervals",
		ArgsUsage: "SCENARIO | SWEEP-FILE | merge DIR...",
		Description: "The same command again continues a sweep that was interrupted.\n" +
			"sweep merge joins the folders of a sweep's shards.",
		Flags: append([]cli.Flag{
			&cli.StringSliceFlag{Name: "vary", Usage: "try each value in `KEY.PATH=A,B`; may be repeated"},
			&cli.StringFlag{Name: "seeds", Usage: "run each point with `SEEDS`, as in 1..20 or 1..5,9", DefaultText: "the scenario's"},
			&cli.StringFlag{Name: "duration", Usage: "run for `TIME`, as in 90s or 6m"},
			&cli.StringSliceFlag{Name: "set", Usage: "override `KEY.PATH=VALUE` in every run; may be repeated"},
			&cli.StringFlag{Name: "out", Usage: "write the results to `DIR`", DefaultText: "results/NAME-sweep"},
			&cli.StringFlag{Name: "backend", Usage: "carry frames with `BACKEND`: auto, kernel or user", Value: "auto"},
			virtualFlag(),
			&cli.StringFlag{Name: "jobs", Usage: "do at most `N` runs at once", DefaultText: "one for each core"},
			&cli.StringFlag{Name: "shard", Usage: "do only share `I/N` of the runs, with I from 0"},
			&cli.BoolFlag{Name: "keep", Usage: "keep a results folder for each run", DisableDefaultText: true},
			&cli.BoolFlag{Name: "reports", Usage: "keep a results folder with a report.html for each run", DisableDefaultText: true},
			&cli.BoolFlag{Name: "retry", Usage: "do the runs again that crashed or were invalid", DisableDefaultText: true},
			jsonFlag(), quietFlag(),
		}, slurmFlags()...),
		Action: runSweep,
	}
}

// sweepJob is a valid sweep with its folder. It holds no lock until it runs.
type sweepJob struct {
	sweep   *sweep.Sweep
	folder  *sweep.Folder
	options sweep.Options
}

func runSweep(c *cli.Context) error {
	if c.Args().First() == "merge" {
		return mergeSweep(c)
	}
	if asksForSlurm(c) {
		return runSlurmSweep(c)
	}
	job, err := prepareSweep(c)
	if err != nil {
		return err
	}
	ctx, release := interruptible(c.Context)
	defer release()
	fault := job.run(ctx, c)
	return job.finish(ctx, c, fault)
}

// prepareSweep validates every point, and claims the folder.
func prepareSweep(c *cli.Context) (*sweepJob, error) {
	if err := wantArguments(c, 1, 1); err != nil {
		return nil, err
	}
	job := &sweepJob{options: sweep.Options{Jobs: runtime.GOMAXPROCS(0), Keep: c.Bool("keep"), Retry: c.Bool("retry")}}
	lab, err := labOptions(c)
	if err != nil {
		return nil, err
	}
	if c.IsSet("jobs") {
		if job.options.Jobs, err = strconv.Atoi(c.String("jobs")); err != nil || job.options.Jobs < 1 {
			return nil, fmt.Errorf("--jobs %s: give a whole number from 1", c.String("jobs"))
		}
	}
	if c.IsSet("shard") {
		if job.options.Shard, err = sweep.ParseShard(c.String("shard")); err != nil {
			return nil, err
		}
	}
	spec, err := sweepSpec(c)
	if err != nil {
		return nil, err
	}
	job.options.Reports = spec.Reports
	if job.sweep, err = sweep.New(spec, func(warning string) { warn(c, warning) }); err != nil {
		return nil, err
	}
	job.folder, err = sweep.Claim(cmp.Or(lab.Out, job.sweep.DefaultDir()), &job.sweep.Manifest)
	return job, sweepFault(err)
}

// sweepSpec lays the flags over the sweep file, if there is one.
func sweepSpec(c *cli.Context) (sweep.Spec, error) {
	spec, err := sweep.Read(c.Args().First(), func(warning string) { warn(c, warning) })
	if err != nil {
		return spec, err
	}
	for _, text := range c.StringSlice("set") {
		setting, err := sweep.ParseSet(text)
		if err != nil {
			return spec, err
		}
		spec.Set = append(spec.Set, setting)
	}
	inFile := slices.Clone(spec.Axes)
	for _, text := range c.StringSlice("vary") {
		axis, err := sweep.ParseVary(text)
		if err != nil {
			return spec, err
		}
		if at := slices.IndexFunc(inFile, func(old sweep.Axis) bool { return strings.EqualFold(old.Name, axis.Name) }); at >= 0 {
			spec.Axes[at], inFile[at] = inFile[at].Narrowed(axis), sweep.Axis{}
		} else {
			spec.Axes = append(spec.Axes, axis)
		}
	}
	if c.IsSet("seeds") {
		if spec.Seeds, err = sweep.ParseSeeds(c.String("seeds")); err != nil {
			return spec, fmt.Errorf("--seeds %s: %w", c.String("seeds"), err)
		}
	}
	if c.IsSet("duration") {
		if spec.Duration, err = timeFlag(c, "duration"); err != nil {
			return spec, err
		} else if spec.Duration == 0 {
			return spec, fmt.Errorf("--duration %s: a run must last longer than 0s", c.String("duration"))
		}
	}
	if c.IsSet("virtual") {
		spec.Virtual = c.Bool("virtual")
	}
	if c.IsSet("reports") {
		spec.Reports = c.Bool("reports")
	}
	spec.Arguments = repeatArguments(c)
	if c.IsSet("backend") {
		spec.Backend = c.String("backend")
	}
	if spec.Virtual && cmp.Or(spec.Backend, "auto") != "auto" {
		return spec, errors.New("a backend chooses what carries real frames; give --backend auto, or --virtual=false")
	}
	return spec, nil
}

// repeatArguments leaves out where and how the runs were done, which changes no result.
func repeatArguments(c *cli.Context) []string {
	source := c.Args().First()
	if strings.HasPrefix(source, "-") {
		source = "./" + source
	}
	return append([]string{source}, givenFlags(c, func(name string) bool {
		return slices.Contains([]string{"vary", "seeds", "duration", "set", "backend", "virtual", "keep", "reports"}, name)
	})...)
}

// givenFlags repeats those of the command's flags that are wanted.
func givenFlags(c *cli.Context, wanted func(name string) bool) (args []string) {
	for _, flag := range c.Command.Flags {
		name := flag.Names()[0]
		if !c.IsSet(name) || !wanted(name) {
			continue
		}
		values := []string{c.String(name)}
		if _, repeats := flag.(*cli.StringSliceFlag); repeats {
			values = c.StringSlice(name)
		} else if _, switches := flag.(*cli.BoolFlag); switches && c.Bool(name) {
			args, values = append(args, "--"+name), nil
		}
		for _, value := range values {
			args = append(args, "--"+name+"="+value)
		}
	}
	return args
}

// run does the runs that the folder lacks, on this machine.
func (job *sweepJob) run(ctx context.Context, c *cli.Context) error {
	t := newTally(c)
	defer t.clear()
	options := job.options
	options.Progress = func(done, total int) { t.show("runs", done, total) }
	options.Warn = func(warning string) {
		t.clear()
		warn(c, report.Harmless(warning))
	}
	options.Note = func(note string) {
		if !c.Bool("quiet") {
			fmt.Fprintln(c.App.ErrWriter, note)
		}
	}
	return sweepFault(job.sweep.Run(ctx, job.folder, options))
}

// finish writes and prints the results so far, unless a fault ended the runs.
func (job *sweepJob) finish(ctx context.Context, c *cli.Context, fault error) error {
	if fault != nil {
		return fault
	}
	var verdict error
	if job.options.Shard.Count > 0 {
		verdict = printShard(c, job.folder, job.options.Shard)
	} else {
		verdict = concludeSweep(c, job.folder)
	}
	if interrupted := (exit{}); errors.As(context.Cause(ctx), &interrupted) {
		return exit{interrupted.code, errors.New("interrupted; the same command continues the sweep")}
	}
	return verdict
}

func mergeSweep(c *cli.Context) error {
	if c.NArg() < 2 {
		return errors.New("an argument is missing; usage: manetbed sweep merge DIR... [--out DIR]")
	}
	for _, flag := range c.Command.Flags {
		if name := flag.Names()[0]; c.IsSet(name) && !slices.Contains([]string{"out", "json", "quiet"}, name) {
			return fmt.Errorf("sweep merge takes its settings from the folders; leave out --%s", name)
		}
	}
	lab, err := labOptions(c)
	if err != nil {
		return err
	}
	folder, err := sweep.Merge(c.Args().Tail(), lab.Out)
	if err != nil {
		return sweepFault(err)
	}
	return concludeSweep(c, folder)
}

// concludeSweep writes and prints a folder's results, and returns their verdict as an error.
func concludeSweep(c *cli.Context, folder *sweep.Folder) error {
	results, err := folder.Results()
	if err == nil {
		err = results.Write(folder)
	}
	if err != nil {
		return sweepFault(err)
	}
	if c.Bool("json") {
		err = printJSON(c, results)
	} else {
		err = printSweep(c.App.Writer, results, folder)
	}
	if code := results.ExitCode(); err == nil && code != 0 {
		return exit{code, missingRuns(results)}
	}
	return err
}

func sweepFault(err error) error {
	if err == nil || errors.As(err, new(sweep.Refusal)) {
		return err
	}
	if host.IsShortage(err) {
		err = fmt.Errorf("%w\nthe finished runs are kept, and the same command continues the sweep", host.ExplainShortage(err))
	}
	return exit{exitHost, host.ExplainReadOnly(err)}
}
