package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func downCommand() *cli.Command {
	return &cli.Command{
		Name:      "down",
		Usage:     "end a lab, and write its results",
		ArgsUsage: "[LAB]",
		Flags:     []cli.Flag{labFlag(), jsonFlag(), quietFlag()},
		Action:    down,
	}
}

func down(c *cli.Context) error {
	if err := wantArguments(c, 0, 1); err != nil {
		return err
	}
	if c.NArg() == 1 {
		if c.IsSet("lab") {
			return errors.New("name the lab once, with --lab or without")
		}
		if err := c.Set("lab", c.Args().First()); err != nil {
			return err
		}
	}
	entry, err := findLab(c)
	if err != nil {
		return err
	}
	summary, fault := entry.Down()
	if summary != nil {
		err = printSummary(c, summary, entry.Results)
	}
	if fault != nil {
		return liveFault(fault)
	}
	return err
}
