package main

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/live"
)

func lsCommand() *cli.Command {
	return &cli.Command{Name: "ls", Usage: "list your labs", Flags: []cli.Flag{jsonFlag(), quietFlag()}, Action: ls}
}

type listedLab struct {
	Name      string `json:"name"`
	Condition string `json:"state"`
	Results   string `json:"results"`
	Reason    string `json:"reason,omitempty"`
	*live.State
}

func describeLab(ctx context.Context, entry live.Entry) listedLab {
	lab := listedLab{Name: entry.Name, Condition: "dead", Results: entry.Results, Reason: entry.LastWords()}
	client, err := entry.Connect()
	if err != nil {
		return lab
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	lab.Condition = "not answering"
	if reply, err := client.Ask(ctx, live.Request{Verb: live.Status}); err == nil {
		lab.Condition, lab.State = "up", reply.State
	}
	return lab
}

func ls(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	entries, err := live.List()
	if err != nil {
		return liveFault(err)
	}
	labs, rows := []listedLab{}, [][]string{}
	for _, entry := range entries {
		lab := describeLab(c.Context, entry)
		row := []string{lab.Name, lab.Condition, "", "", "", lab.Results, lab.Reason}
		if lab.State != nil {
			row[2], row[3], row[4] = strconv.Itoa(lab.Nodes), lab.Backend, (time.Duration(lab.Seconds) * time.Second).String()
		}
		labs, rows = append(labs, lab), append(rows, row)
	}
	switch {
	case c.Bool("json"):
		return printJSON(c, labs)
	case len(labs) > 0:
		return printTable(c.App.Writer, []string{"LAB", "STATE", "NODES", "BACKEND", "UP FOR", "RESULTS", "REASON"}, rows)
	case !c.Bool("quiet"):
		fmt.Fprintln(c.App.ErrWriter, "no lab is up")
	}
	return nil
}
