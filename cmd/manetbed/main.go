// Command manetbed tests mesh routing code: it moves nodes, runs real routing processes in network
// namespaces, and tells which packets looped and which flows were cut.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/host"
)

// Exit codes. An interrupted run exits with 128 plus the signal's number.
const (
	exitUsage = 2
	exitHost  = 3
)

// exit is an error with its exit code. Without a cause there is nothing more to print.
type exit struct {
	code  int
	cause error
}

func (e exit) Error() string { return fmt.Sprintf("exit %d: %v", e.code, e.cause) }

func main() { os.Exit(execute(os.Args, os.Stdout, os.Stderr)) }

func execute(args []string, stdout, stderr io.Writer) int {
	app := newApp(stdout, stderr)
	args, err := flagsFirst(app, args)
	if err == nil {
		err = app.Run(args)
	}
	if err == nil {
		return 0
	}
	outcome := exit{code: exitUsage, cause: err}
	errors.As(err, &outcome)
	if host.IsShortage(outcome.cause) {
		outcome = exit{exitHost, host.ExplainShortage(outcome.cause)}
	}
	if outcome.cause != nil {
		for line := range strings.Lines(outcome.cause.Error()) {
			fmt.Fprintln(stderr, "manetbed:", strings.TrimSuffix(line, "\n"))
		}
	}
	return outcome.code
}

func newApp(stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:  "manetbed",
		Usage: "a testbed for mesh and mobile ad hoc routing",
		Commands: []*cli.Command{
			runCommand(), inspectCommand(), analyzeCommand(), compareCommand(),
			sweepCommand(),
			huntCommand(),
			reproduceCommand(),
			listCommand(), newCommand(), convertCommand(), schemaCommand(), doctorCommand(), versionCommand(),
			completionCommand(), completeCommand(), manualCommand(),
		},
		Writer: stdout, ErrWriter: stderr,
		HideVersion:               true,
		DisableSliceFlagSeparator: true, // --set area=[100,100] is one value
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	app.Commands = append(app.Commands, liveCommands()...)
	for _, command := range app.Commands {
		command.HideHelpCommand = true // or a scenario could not be called "help"
		command.OnUsageError = func(c *cli.Context, err error, _ bool) error {
			return fmt.Errorf("%w; see manetbed %s --help", err, c.Command.Name)
		}
	}
	return app
}
