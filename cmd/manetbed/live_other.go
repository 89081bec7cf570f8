//go:build !linux

package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func liveCommands() (commands []*cli.Command) {
	for _, name := range []string{"up", "ls", "exec", "down", "show", "cut", "restore", "link", "move", "radio", "stop", "start"} {
		commands = append(commands, &cli.Command{Name: name, Hidden: true, Action: func(*cli.Context) error {
			return exit{exitHost, errors.New("a lab needs Linux's network namespaces; run it in a Linux machine")}
		}})
	}
	return commands
}
