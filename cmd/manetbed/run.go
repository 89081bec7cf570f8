package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/internal/sim"
)

func runCommand() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "run a scenario to its end, and report its loops and flow cuts",
		ArgsUsage: "[SCENARIO]",
		Description: "SCENARIO is a YAML file, the name of a shipped scenario, or a topology or movement file.\n" +
			"Without one, the shipped demo runs.",
		Flags:  scenarioFlags(append(labFlags(), virtualFlag(), webFlag(), webListenFlag(), jsonFlag(), quietFlag())...),
		Action: run,
	}
}

func labFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "out", Usage: "write the results to `DIR`", DefaultText: "results/NAME-SEED"},
		&cli.StringFlag{Name: "backend", Usage: "carry frames with `BACKEND`: auto, kernel or user", Value: "auto"},
	}
}

func virtualFlag() cli.Flag {
	return &cli.BoolFlag{Name: "virtual", Usage: "run on the virtual clock: fast, repeatable, and without privileges", DisableDefaultText: true}
}

func labOptions(c *cli.Context) (labrun.Options, error) {
	options := labrun.Options{Out: c.String("out"), Backend: c.String("backend")}
	if !slices.Contains([]string{"auto", "kernel", "user"}, options.Backend) {
		return options, fmt.Errorf("--backend %s: choose auto, kernel or user", options.Backend)
	}
	if c.Bool("virtual") && options.Backend != "auto" {
		return options, errors.New("--backend chooses what carries real frames; leave it out with --virtual")
	}
	if c.IsSet("out") && options.Out == "" {
		return options, errors.New("--out is empty; name a folder")
	}
	return options, nil
}

func run(c *cli.Context) error {
	if err := wantArguments(c, 0, 1); err != nil {
		return err
	}
	options, err := labOptions(c)
	if err != nil {
		return err
	}
	scenario, err := loadScenario(c, cmp.Or(c.Args().First(), "demo"))
	if err != nil {
		return err
	}
	view, err := openView(c)
	if err != nil {
		return err
	}
	runner := labrun.Run
	if c.Bool("virtual") {
		if err := sim.Check(scenario.Plan()); err != nil {
			return err
		}
		runner = runVirtual
	}
	ctx, release := interruptible(c.Context)
	defer release()
	if view != nil {
		options.View = view
		fmt.Fprintln(c.App.ErrWriter, "live view:", view.URL())
	}
	progress := newProgress(c.App.ErrWriter, scenario.Plan())
	if !c.Bool("quiet") {
		options.Progress = progress.show
	}
	result, fault := runner(ctx, scenario, options)
	progress.clear()

	var verdict error
	if result != nil {
		verdict = printSummary(c, result.Summary, result.Dir)
	}
	var interrupted, unprinted exit
	switch {
	case fault != nil:
		return labFault(errors.Join(fault, unconcluded(result)))
	case errors.As(verdict, &unprinted) && unprinted.cause != nil && ctx.Err() == nil:
		return exit{unprinted.code, fmt.Errorf("%w; the results are in %s", unprinted.cause, result.Dir)}
	case errors.As(context.Cause(ctx), &interrupted):
		return interrupted
	case result.Summary.Interrupted: // the supervisor itself was told to stop
		return exit{code: 128 + int(syscall.SIGTERM)}
	}
	return verdict
}

// unconcluded tells what to do if a run came to its end, but its results could not be written.
func unconcluded(result *labrun.Result) error {
	if result == nil || hasReport(result.Dir) {
		return nil
	}
	if _, lacksFrames := results.Unrepeatable(result.Dir); lacksFrames {
		return nil
	}
	if run, _ := evidence.ReadRun(result.Dir); !run.Ended {
		return nil
	}
	return fmt.Errorf("the evidence is whole, so manetbed analyze %s can still write the results", result.Dir)
}

func hasReport(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, evidence.ReportFile))
	return err == nil
}

func labFault(err error) error {
	if errors.Is(err, results.ErrTaken) {
		return exit{exitUsage, err}
	}
	return exit{exitHost, err}
}

// interruptible ends the context at the first signal, with the exit code as its cause. A second
// signal ends the command at once, and the lab with it.
func interruptible(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// A closed pipe must not end a run that has results to write.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		if first, ok := <-signals; ok {
			code := 128 + int(first.(syscall.Signal))
			cancel(exit{code: code})
			// timeout(1) sends one signal twice, to the process and to its group.
			for deaf := time.Now().Add(time.Second); ; {
				if _, ok := <-signals; !ok {
					return
				} else if time.Now().After(deaf) {
					os.Exit(code)
				}
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

// printSummary prints a run's results, and returns its verdict as an error.
func printSummary(c *cli.Context, summary *analysis.Summary, dir string) error {
	if !hasReport(dir) {
		dir = ""
	}
	var err error
	if c.Bool("json") {
		err = printJSON(c, summary)
	} else {
		err = printed(report.Text(c.App.Writer, summary, dir))
	}
	if code := summary.ExitCode(); err == nil && code != 0 {
		return exit{code: code}
	}
	return err
}
