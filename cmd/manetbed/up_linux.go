package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/report"
)

func upCommand() *cli.Command {
	return &cli.Command{
		Name:      "up",
		Usage:     "start a lab that stays until down",
		ArgsUsage: "SCENARIO",
		Flags:     scenarioFlags(append(labFlags(), webFlag(), webListenFlag(), jsonFlag(), quietFlag())...),
		Action:    up,
	}
}

func up(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	options, err := labOptions(c)
	if err != nil {
		return err
	}
	scenario, err := loadScenario(c, c.Args().First())
	if err != nil {
		return err
	}
	view, err := openView(c)
	if err != nil {
		return err
	}
	entry, status, err := live.Up(scenario, options.Out, options.Backend, view)
	if err != nil {
		return liveFault(err)
	}
	if !c.Bool("quiet") {
		explainBackend(c.App.ErrWriter, status.BackendReason)
	}
	lab := listedLab{Name: entry.Name, Condition: "up", Results: entry.Results,
		State: &live.State{Nodes: len(scenario.Plan().Nodes), Backend: status.Backend}}
	if view != nil {
		lab.Web = view.URL()
	}
	if c.Bool("json") {
		return printJSON(c, lab)
	}
	_, err = fmt.Fprintf(c.App.Writer, "%s is up, with %d nodes. Enter one with: manetbed exec %s\n",
		report.Harmless(lab.Name), lab.Nodes, scenario.Plan().Nodes[0].Name)
	if err == nil && view != nil {
		_, err = fmt.Fprintln(c.App.Writer, "live view:", lab.Web)
	}
	return printed(err)
}
