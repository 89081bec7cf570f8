package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/doctor"
)

func doctorCommand() *cli.Command {
	return &cli.Command{
		Name:   "doctor",
		Usage:  "try what a lab needs of this host, and print the remedy for each lack",
		Flags:  []cli.Flag{jsonFlag()},
		Action: examine,
	}
}

func examine(c *cli.Context) (err error) {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	report := doctor.Examine()
	if c.Bool("json") {
		err = printJSON(c, report)
	} else {
		err = printChecks(c.App.Writer, report)
	}
	if err == nil && len(report.Backends) == 0 {
		return exit{code: exitHost}
	}
	return err
}

func printChecks(out io.Writer, report doctor.Report) error {
	var rows [][]string
	for _, check := range report.Checks {
		rows = append(rows, []string{check.Name, string(check.Status), check.Detail})
		if check.Remedy != "" {
			rows = append(rows, []string{"", "", "remedy: " + check.Remedy})
		}
	}
	if err := printTable(out, []string{"CHECK", "STATUS", "DETAIL"}, rows); err != nil {
		return err
	}
	usable := slices.Clone(report.Backends)
	if i := slices.Index(usable, "kernel"); i >= 0 && !report.KernelShaping {
		usable[i] += " (without delay or rate)"
	}
	if len(usable) == 0 {
		usable = []string{"none; no lab can run"}
	}
	_, err := fmt.Fprintln(out, "\nback ends for this user:", strings.Join(usable, ", "))
	return printed(err)
}
