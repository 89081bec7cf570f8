package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/view"
)

func inspectCommand() *cli.Command {
	return &cli.Command{
		Name:      "inspect",
		Usage:     "validate a scenario, and print its nodes and links at one time",
		ArgsUsage: "SCENARIO",
		Flags: scenarioFlags(
			&cli.StringFlag{Name: "at", Usage: "show the links at `TIME`", DefaultText: "0s"},
			jsonFlag(), quietFlag(),
		),
		Action: inspect,
	}
}

func inspect(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	at, err := timeFlag(c, "at")
	if err != nil {
		return err
	}
	scenario, err := loadScenario(c, c.Args().First())
	if err != nil {
		return err
	}
	p := scenario.Plan()
	if at > p.Duration {
		return fmt.Errorf("--at %s is after the scenario's end at %v; add --duration %[1]s to look that far", c.String("at"), p.Duration)
	}
	network := view.Of(p, linkemu.TableAt(p, at), at)
	if c.Bool("json") {
		return printJSON(c, network)
	}
	out := c.App.Writer
	fmt.Fprintf(out, "%s at %v of %v: %d nodes, %d directed links, %d flows\n\n",
		report.Harmless(p.Name), at, p.Duration, len(network.Nodes), len(network.Links), len(p.Flows))
	if err := printNodes(out, network.Nodes, p.Geometric); err != nil {
		return err
	}
	fmt.Fprintln(out)
	return printLinks(out, network.Links)
}
