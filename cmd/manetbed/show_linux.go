package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/view"
)

func showCommand() *cli.Command {
	return &cli.Command{
		Name:      "show",
		Usage:     "print a lab's nodes, links or routes, or whom a node hears",
		ArgsUsage: "nodes | links [NODE] | routes [NODE] | neighbors NODE",
		Flags:     []cli.Flag{labFlag(), jsonFlag()},
		Action:    show,
	}
}

func show(c *cli.Context) error {
	if err := wantArguments(c, 1, 2); err != nil {
		return err
	}
	what, node := c.Args().Get(0), c.Args().Get(1)
	switch what {
	case "routes":
		return showRoutes(c, node)
	case "nodes", "links":
	case "neighbors", "neighbours":
		if err := wantArguments(c, 2, 2); err != nil {
			return err
		}
	default:
		const choices = "nodes links routes neighbors"
		return fmt.Errorf("there is no %q to show; %s", what, suggestion(what, strings.Fields(choices), "", "choose one of "+choices))
	}
	reply, err := askLab(c, live.Request{Verb: live.Network, Node: node})
	if err != nil {
		return err
	}
	nodes := slices.DeleteFunc(reply.Network.Nodes, func(n view.Node) bool { return node != "" && n.Name != node })
	links := slices.DeleteFunc(reply.Network.Links, func(l view.Link) bool {
		return node != "" && l.To != node && (what != "links" || l.From != node)
	})
	switch {
	case what == "nodes" && c.Bool("json"):
		return printJSON(c, nodes)
	case what == "nodes":
		return printNodes(c.App.Writer, nodes, slices.ContainsFunc(nodes, func(n view.Node) bool { return n.Position != [3]float64{} }))
	case what != "links":
		slices.SortStableFunc(links, func(a, b view.Link) int { return cmp.Compare(b.Signal, a.Signal) })
	}
	if c.Bool("json") {
		return printJSON(c, links)
	}
	return printLinks(c.App.Writer, links)
}

func showRoutes(c *cli.Context, node string) error {
	reply, err := askLab(c, live.Request{Verb: live.Routes, Node: node})
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return printJSON(c, reply.Routes)
	}
	var rows [][]string
	for _, route := range reply.Routes {
		via := cmp.Or(strings.Join(route.NextHops, ", "), "on-link")
		if route.Reject {
			via = "reject"
		}
		rows = append(rows, []string{route.Node, route.Destination, route.Prefix.String(), via, strconv.Itoa(route.Metric)})
	}
	return printTable(c.App.Writer, []string{"NODE", "TO", "PREFIX", "VIA", "METRIC"}, rows)
}
