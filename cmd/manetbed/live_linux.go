package main

import (
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/live"
)

// liveCommands are the verbs of a lab that stays.
func liveCommands() []*cli.Command {
	commands := append([]*cli.Command{upCommand(), lsCommand(), execCommand(), showCommand(), downCommand()}, actCommands()...)
	for _, command := range commands {
		command.Category = "a lab that stays"
	}
	return commands
}

func labFlag() cli.Flag {
	return &cli.StringFlag{Name: "lab", Usage: "use the lab called `NAME`", DefaultText: "the only one"}
}

func findLab(c *cli.Context) (live.Entry, error) {
	if c.IsSet("lab") && c.String("lab") == "" {
		return live.Entry{}, errors.New("--lab is empty; name a lab")
	}
	entry, err := live.Find(c.String("lab"))
	return entry, liveFault(err)
}

func connectToLab(c *cli.Context) (*live.Client, error) {
	entry, err := findLab(c)
	if err != nil {
		return nil, err
	}
	client, err := entry.Connect()
	return client, liveFault(err)
}

func askLab(c *cli.Context, request live.Request) (live.Reply, error) {
	client, err := connectToLab(c)
	if err != nil {
		return live.Reply{}, err
	}
	defer client.Close()
	reply, err := client.Ask(c.Context, request)
	return reply, liveFault(err)
}

func liveFault(err error) error {
	if _, refused := errors.AsType[live.Refusal](err); err == nil || refused {
		return err
	}
	return labFault(err)
}
