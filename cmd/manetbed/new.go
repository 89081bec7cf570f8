package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/topologies"
)

func newCommand() *cli.Command {
	return &cli.Command{
		Name:        "new",
		Usage:       "write a scenario file to edit",
		ArgsUsage:   "[FILE]",
		Description: "FILE is scenario.yaml unless given. With - the scenario is printed.",
		Flags:       []cli.Flag{&cli.StringFlag{Name: "from", Usage: "start from the shipped scenario `NAME`", Value: "starter"}},
		Action:      writeNew,
	}
}

func writeNew(c *cli.Context) error {
	if err := wantArguments(c, 0, 1); err != nil {
		return err
	}
	shipped := topologies.List()
	var names []string
	for _, scenario := range shipped {
		names = append(names, scenario.Name)
	}
	chosen := slices.Index(names, c.String("from"))
	if chosen < 0 {
		return fmt.Errorf("--from: no shipped scenario is called %q; %s", c.String("from"), suggestion(c.String("from"), names, "", "see manetbed list"))
	}
	path := cmp.Or(c.Args().First(), "scenario.yaml")
	if path == "-" {
		_, err := c.App.Writer.Write(shipped[chosen].Text)
		return printed(err)
	}
	if filepath.Ext(path) == "" {
		path += ".yaml"
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; give another name", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(shipped[chosen].Text)
	if err := errors.Join(err, file.Close()); err != nil {
		return exit{exitHost, err}
	}
	fmt.Fprintf(c.App.ErrWriter, "wrote %s; edit it, and then: manetbed run %[1]s\n", path)
	return nil
}
