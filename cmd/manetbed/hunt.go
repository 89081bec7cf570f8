package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/hunt"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
)

const (
	huntSeeds      = 100
	huntRealBudget = 10 * time.Minute
)

func huntCommand() *cli.Command {
	return &cli.Command{
		Name:      "hunt",
		Usage:     "search seeds for a failure, and shrink it to a small scenario",
		ArgsUsage: "SCENARIO",
		Description: "Runs seed after seed until an expectation fails, then takes away nodes, flows, events, time and\n" +
			"movement while it still fails for the same cause, and writes minimal.yaml. It exits with 1 if it found a failure.",
		Flags: []cli.Flag{
			&cli.StringSliceFlag{Name: "expect", Usage: "expect `COMPARISON` too, as in 'loop_packets == 0'; may be repeated"},
			&cli.StringFlag{Name: "seeds", Usage: "search the seeds `A..B`, or one", DefaultText: "100 from the scenario's"},
			&cli.StringFlag{Name: "duration", Usage: "run each seed for `TIME`, as in 90s or 6m"},
			&cli.StringSliceFlag{Name: "set", Usage: "override `KEY.PATH=VALUE` in the scenario; may be repeated"},
			&cli.StringFlag{Name: "budget", Usage: "stop after `TIME` with the best case so far", DefaultText: "none, or 10m in real time"},
			&cli.BoolFlag{Name: "virtual", Usage: "refuse a scenario that needs namespaces, so that none of its commands runs", DisableDefaultText: true},
			&cli.BoolFlag{Name: "real", Usage: "hunt in namespaces, even if the scenario could run on the virtual clock", DisableDefaultText: true},
			&cli.BoolFlag{Name: "replay", Usage: "run the smallest case in namespaces, and say whether it fails there too", DisableDefaultText: true},
			&cli.StringFlag{Name: "out", Usage: "write the case to `DIR`", DefaultText: "results/NAME-hunt"},
			&cli.StringFlag{Name: "backend", Usage: "carry the frames of labs with `BACKEND`: auto, kernel or user", Value: "auto"},
			jsonFlag(), quietFlag(),
		},
		Action: runHunt,
	}
}

func runHunt(c *cli.Context) error {
	options, err := huntOptions(c)
	if err != nil {
		return err
	}
	ctx, release := interruptible(c.Context)
	defer release()
	progress := newTally(c)
	options.Searched = func(seeds int) { progress.show("seeds", seeds, options.Seeds) }
	if !c.Bool("quiet") {
		options.Progress = func(line string) {
			progress.clear()
			fmt.Fprintln(c.App.ErrWriter, line)
		}
	}
	result, fault := hunt.Run(ctx, options)
	progress.clear()
	switch {
	case result == nil:
	case c.Bool("json"):
		err = printJSON(c, result)
	default:
		err = printed(result.Text(c.App.Writer))
	}
	var interrupted exit
	switch {
	case errors.As(fault, new(hunt.HostError)):
		return exit{exitHost, fault}
	case fault != nil || err != nil:
		return cmp.Or(fault, err)
	case errors.As(context.Cause(ctx), &interrupted):
		return interrupted
	case result.Found != nil:
		return exit{code: 1}
	}
	return nil
}

func huntOptions(c *cli.Context) (o hunt.Options, err error) {
	if err := wantArguments(c, 1, 1); err != nil {
		return o, err
	}
	lab, err := labOptions(c)
	if err != nil {
		return o, err
	}
	if o.Scenario, err = loadScenario(c, c.Args().First()); err != nil {
		return o, err
	}
	if o.Scenario, err = expectToo(o.Scenario, c.StringSlice("expect")); err != nil {
		return o, err
	}
	p := o.Scenario.Plan()
	o.Dir, o.Backend, o.Replay = cmp.Or(lab.Out, filepath.Join("results", p.Name+"-hunt")), lab.Backend, c.Bool("replay")
	o.Origin = strings.Join(append([]string{c.Args().First()}, c.StringSlice("set")...), " --set ")
	if o.FirstSeed, o.Seeds, err = seedsToHunt(c, p.Seed); err != nil {
		return o, err
	}
	if o.Budget, err = timeFlag(c, "budget"); err != nil {
		return o, err
	}
	needsKernel := sim.Check(p)
	if o.Real = c.Bool("real") || needsKernel != nil; o.Real && !c.IsSet("budget") {
		o.Budget = huntRealBudget
	}
	switch {
	case c.Bool("virtual") && c.Bool("real"):
		return o, errors.New("--virtual and --real choose different clocks; leave one out")
	case c.Bool("virtual") && needsKernel != nil:
		return o, needsKernel
	case c.IsSet("budget") && o.Budget == 0:
		return o, fmt.Errorf("--budget %s: a hunt must last longer than 0s", c.String("budget"))
	case o.Real && o.Budget <= p.Duration:
		return o, fmt.Errorf("one run in real time takes %v, and the budget is %v; raise --budget, or lower --duration", p.Duration, o.Budget)
	case !o.Real && len(p.Expect) == 0:
		return o, fmt.Errorf("%s expects nothing, so no run can fail; add an expectation, as in --expect 'loop_packets == 0'", c.Args().First())
	case !o.Real && !o.Replay && o.Backend != "auto":
		return o, errors.New("--backend chooses what carries real frames; add --real or --replay, or leave it out")
	case needsKernel != nil && !c.Bool("real") && !c.Bool("quiet"):
		reason, _, _ := strings.Cut(needsKernel.Error(), ";")
		fmt.Fprintf(c.App.ErrWriter, "hunting in real time for at most %v: %s\n", o.Budget, reason)
	}
	return o, nil
}

// expectToo adds expectations one by one, so that a fault names its flag.
func expectToo(resolved *loader.Resolved, expectations []string) (_ *loader.Resolved, err error) {
	for _, text := range expectations {
		scenario := resolved.Scenario()
		scenario.Expect = append(slices.Clone(scenario.Expect), text)
		if resolved, err = loader.Resolve(&scenario, resolved.Plan().Dir, loader.Options{Protocols: protocols.Options()}); err != nil {
			_, fault, _ := strings.Cut(err.Error(), ": ") // there is no file for a place to be in
			return nil, fmt.Errorf("--expect %q: %s", text, cmp.Or(fault, err.Error()))
		}
	}
	return resolved, nil
}

func seedsToHunt(c *cli.Context, own int64) (first int64, count int, err error) {
	if !c.IsSet("seeds") {
		return min(own, math.MaxInt64-huntSeeds), huntSeeds, nil
	}
	low, high, isSpan := strings.Cut(c.String("seeds"), "..")
	if !isSpan {
		high = low
	}
	first, lowErr := strconv.ParseInt(low, 10, 64)
	last, highErr := strconv.ParseInt(high, 10, 64)
	switch {
	case lowErr != nil || highErr != nil:
		return 0, 0, fmt.Errorf("--seeds %s: give whole numbers, as in --seeds 1..100 or --seeds 7", c.String("seeds"))
	case last < first:
		return 0, 0, fmt.Errorf("--seeds %s runs backwards; put the lower seed first", c.String("seeds"))
	case uint64(last-first) >= math.MaxInt32:
		return 0, 0, fmt.Errorf("--seeds %s: that is more than %d seeds; give fewer", c.String("seeds"), math.MaxInt32)
	}
	return first, int(last-first) + 1, nil
}
