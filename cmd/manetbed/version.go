package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"
)

func versionCommand() *cli.Command {
	return &cli.Command{Name: "version", Usage: "print the version", Action: printVersion}
}

func printVersion(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	version := "(unknown)"
	if build, ok := debug.ReadBuildInfo(); ok {
		version = build.Main.Version // names the commit, unless that is a tagged release
	}
	_, err := fmt.Fprintf(c.App.Writer, "manetbed %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return printed(err)
}
