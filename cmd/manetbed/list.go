package main

import (
	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/loader"
)

func listCommand() *cli.Command {
	return &cli.Command{
		Name:   "list",
		Usage:  "list the shipped scenarios",
		Flags:  []cli.Flag{jsonFlag()},
		Action: list,
	}
}

func list(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	var rows [][]string
	var objects []map[string]string
	for _, shipped := range loader.List() {
		rows = append(rows, []string{shipped.Name, shipped.Summary})
		objects = append(objects, map[string]string{"name": shipped.Name, "summary": shipped.Summary})
	}
	if c.Bool("json") {
		return printJSON(c, objects)
	}
	return printTable(c.App.Writer, []string{"NAME", "SUMMARY"}, rows)
}
