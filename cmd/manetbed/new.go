package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
)

const schemaFile = "manetbed.schema.json"

func newCommand() *cli.Command {
	return &cli.Command{
		Name:        "new",
		Usage:       "write a scenario file to edit",
		ArgsUsage:   "[FILE]",
		Description: "FILE is scenario.yaml unless given. Its schema for editors is written beside it. With - the scenario is printed.",
		Flags:       []cli.Flag{&cli.StringFlag{Name: "from", Usage: "start from the shipped scenario `NAME`", Value: "starter"}},
		Action:      writeNew,
	}
}

func writeNew(c *cli.Context) error {
	if err := wantArguments(c, 0, 1); err != nil {
		return err
	}
	shipped := loader.List()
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
	pointer := "# yaml-language-server: $schema=./" + schemaFile + "\n"
	if err := create(path, append([]byte(pointer), shipped[chosen].Text...)); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; give another name", path)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(c.App.ErrWriter, "wrote %s; edit it, and then: manetbed run %[1]s\n", path)
	return writeSchema(c, filepath.Join(filepath.Dir(path), schemaFile))
}

// writeSchema keeps a file that is there, as new always does.
func writeSchema(c *cli.Context, path string) error {
	schema, err := loader.Schema(protocols.Options())
	if err != nil {
		return err
	}
	switch err := create(path, schema); {
	case err == nil:
		fmt.Fprintf(c.App.ErrWriter, "wrote %s, with which an editor checks and completes it\n", path)
	case !errors.Is(err, fs.ErrExist):
		return err
	default:
		if old, _ := os.ReadFile(path); !bytes.Equal(old, schema) {
			warn(c, fmt.Sprintf("%s is not this release's schema; to renew it: manetbed schema > %[1]s", path))
		}
	}
	return nil
}

func create(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Close()); err != nil {
		os.Remove(path) // half a file would stand in the way of the next try
		return exit{exitHost, err}
	}
	return nil
}
