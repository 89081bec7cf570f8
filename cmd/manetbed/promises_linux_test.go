package main

import (
	"io"
	"testing"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/promised"
)

func TestPromisedCommands(t *testing.T) {
	promised.Check(t, "testdata/commands.txt", usages("", newApp(io.Discard, io.Discard).Commands))
}

// usages has a line for each verb and flag that the help shows.
func usages(parent string, commands []*cli.Command) (lines []string) {
	for _, command := range commands {
		if command.Hidden {
			continue
		}
		for _, name := range command.Names() {
			verb := parent + name
			lines = append(append(lines, verb), usages(verb+" ", command.Subcommands)...)
			for _, flag := range command.VisibleFlags() {
				value := ""
				if flag.(cli.DocGenerationFlag).TakesValue() {
					value = " VALUE"
				}
				for _, name := range flag.Names() {
					lines = append(lines, verb+" --"+name+value)
				}
			}
		}
	}
	return lines
}
