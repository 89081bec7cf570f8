package main

import (
	"errors"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/compare"
	"github.com/manetbed/manetbed/internal/report"
)

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:        "compare",
		Usage:       "set two runs side by side, here and as a page",
		ArgsUsage:   "A B",
		Description: "A and B are results folders, or their summary.json.",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write the page to `FILE`", Value: "compare.html"},
			jsonFlag(), quietFlag(),
		},
		Action: compareRuns,
	}
}

func compareRuns(c *cli.Context) error {
	if err := wantArguments(c, 2, 2); err != nil {
		return err
	}
	out := c.String("out")
	if out == "" || os.IsPathSeparator(out[len(out)-1]) {
		return errors.New("--out names the page's file, as in --out compare.html")
	}
	a, badA := compare.Load(c.Args().Get(0))
	b, badB := compare.Load(c.Args().Get(1))
	if err := errors.Join(badA, badB, compare.CheckPage(out)); err != nil {
		return err
	}
	comparison := compare.Of(a, b)
	for _, warning := range comparison.Warnings {
		warn(c, report.Harmless(warning))
	}
	if err := comparison.WritePage(out); err != nil {
		return exit{exitHost, err}
	}
	if c.Bool("json") {
		return printJSON(c, comparison)
	}
	_, err := io.WriteString(c.App.Writer, comparison.Text(out))
	return printed(err)
}
