package main

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/units"
)

// scenarioFlags change a scenario as it is loaded. Numbers are read as text, because the library
// takes 010 for octal.
func scenarioFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		&cli.StringFlag{Name: "seed", Usage: "use the seed `N` in place of the scenario's"},
		&cli.StringFlag{Name: "duration", Usage: "run for `TIME`, as in 90s or 6m"},
		&cli.StringSliceFlag{Name: "set", Usage: "override `KEY.PATH=VALUE` in the scenario; may be repeated"},
	}, more...)
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print JSON", DisableDefaultText: true}
}

func quietFlag() cli.Flag {
	return &cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Usage: "print no progress", DisableDefaultText: true}
}

func loadScenario(c *cli.Context, nameOrPath string) (*loader.Resolved, error) {
	options := loader.Options{
		Set:       c.StringSlice("set"),
		Protocols: protocols.Options(),
		Warn:      func(warning string) { warn(c, warning) },
	}
	if c.IsSet("seed") {
		seed, err := strconv.ParseInt(c.String("seed"), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("--seed %s: a seed is a whole number, as in --seed 7", c.String("seed"))
		}
		options.Seed = &seed
	}
	var err error
	if options.Duration, err = timeFlag(c, "duration"); err != nil {
		return nil, err
	}
	if c.IsSet("duration") && options.Duration == 0 {
		return nil, fmt.Errorf("--duration %s: a run must last longer than 0s", c.String("duration"))
	}
	return loader.Load(nameOrPath, options)
}

// timeFlag reads a time that is not negative, or 0 if the flag was not given.
func timeFlag(c *cli.Context, name string) (time.Duration, error) {
	if !c.IsSet(name) {
		return 0, nil
	}
	value, err := units.ParseDuration(c.String(name))
	if err != nil {
		return 0, fmt.Errorf("--%s: %w", name, err)
	}
	if value < 0 {
		return 0, fmt.Errorf("--%s %s: a time cannot be negative", name, c.String(name))
	}
	return value, nil
}

func warn(c *cli.Context, warning string) { fmt.Fprintln(c.App.ErrWriter, "warning:", warning) }

func printJSON(c *cli.Context, value any) error {
	encoder := json.NewEncoder(c.App.Writer)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return printed(encoder.Encode(value))
}

// printed turns a failure to write standard output into a fault of the host.
func printed(err error) error {
	if err != nil {
		return exit{exitHost, fmt.Errorf("writing to standard output: %w", err)}
	}
	return nil
}
