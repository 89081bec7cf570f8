package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/convert"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/protocols"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		Usage:     "turn a file into a scenario to edit, or export movement or links",
		ArgsUsage: "IN OUT",
		Description: "IN is anything that run takes. OUT's extension decides what is written: .yaml a scenario, .ns2 the movement,\n" +
			".json (NetJSON) or .graphml the links at one time. With - it is printed.",
		Flags: scenarioFlags(
			&cli.StringFlag{Name: "to", Usage: "write `KIND`, whatever OUT is called: " + strings.Join(convert.Names(), ", ")},
			&cli.StringFlag{Name: "at", Usage: "export the links at `TIME`", DefaultText: "0s"},
			&cli.BoolFlag{Name: "force", Usage: "replace OUT if it exists", DisableDefaultText: true},
			quietFlag(),
		),
		Action: convertFile,
	}
}

func convertFile(c *cli.Context) error {
	if err := wantArguments(c, 2, 2); err != nil {
		return err
	}
	in, out := c.Args().Get(0), c.Args().Get(1)
	kind, err := outputKind(c, out)
	if err != nil {
		return err
	}
	at, err := timeFlag(c, "at")
	if err != nil {
		return err
	}
	if c.IsSet("at") && !kind.OneMoment {
		return fmt.Errorf("--at chooses the moment of a graph, and %s holds the whole run; remove it, or write netjson or graphml", kind.Name)
	}
	if err := checkTarget(in, out, c.Bool("force")); err != nil {
		return err
	}
	scenario, err := loadScenario(c, in)
	if err != nil {
		return err
	}
	if end := scenario.Plan().Duration; at > end {
		return fmt.Errorf("--at %s is after the scenario's end at %v; add --duration %[1]s to look that far", c.String("at"), end)
	}
	text, err := kind.Text(scenario, convert.Options{
		Dir: filepath.Dir(out), At: at, Protocols: protocols.Options(), Warn: func(warning string) { warn(c, warning) },
	})
	if err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	if out == "-" {
		_, err := c.App.Writer.Write(text)
		return printed(err)
	}
	if err := writeTarget(out, text, c.Bool("force")); err != nil {
		return err
	}
	if !c.Bool("quiet") {
		fmt.Fprintln(c.App.ErrWriter, "wrote", out)
	}
	return nil
}

func outputKind(c *cli.Context, out string) (convert.Kind, error) {
	switch {
	case c.IsSet("to"):
		kind, err := convert.Named(c.String("to"))
		if err != nil {
			err = fmt.Errorf("--to: %w", err)
		}
		return kind, err
	case out == "-":
		return convert.Named("yaml")
	}
	return convert.OfFile(out)
}

// checkTarget refuses before a large file is read in vain.
func checkTarget(in, out string, force bool) error {
	target, _ := os.Stat(out) // other faults show when it is written
	source, _ := os.Stat(in)  // nil for a shipped scenario
	switch {
	case out == "-" || target == nil:
		return nil
	case target.IsDir():
		return fmt.Errorf("%s is a folder; name a file", out)
	case os.SameFile(source, target):
		return fmt.Errorf("%s is the file that is read; give another name", out)
	case !force:
		return fmt.Errorf("%s exists already; give another name, or add --force", out)
	}
	return nil
}

func writeTarget(path string, text []byte, force bool) error {
	if old, err := os.Stat(path); force && err == nil && old.Mode().IsRegular() {
		return replaceTarget(path, text, old.Mode().Perm())
	}
	mode := os.O_EXCL
	if force {
		mode = os.O_TRUNC
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: there is no folder %s; make it first", path, filepath.Dir(path))
	} else if err != nil {
		return fmt.Errorf("%s: cannot write it: %w; give another name", path, errors.Unwrap(err))
	}
	_, err = file.Write(text)
	if err := errors.Join(err, file.Close()); err != nil {
		if info, _ := os.Lstat(path); info != nil && info.Mode().IsRegular() {
			os.Remove(path) // half a trace would pass for a whole one
		}
		return exit{exitHost, err}
	}
	return nil
}

// replaceTarget keeps the old file until the new one is whole.
func replaceTarget(path string, text []byte, mode fs.FileMode) error {
	target, err := filepath.EvalSymlinks(path)
	if err == nil {
		err = evidence.Replace(target, text)
	}
	if err != nil {
		return exit{exitHost, fmt.Errorf("%s stays as it was: %w", path, err)}
	}
	return os.Chmod(target, mode)
}
