package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/spelling"
)

// flagsFirst moves a verb's flags in front of its arguments, where alone the library reads them. It
// also refuses an unknown verb or flag, with the nearest known one.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) < 2 || slices.Contains([]string{"help", "-h", "--help"}, args[1]) {
		return args, nil
	}
	if args[1] == "--version" {
		return []string{args[0], "version"}, nil
	}
	command := app.Command(args[1])
	if command == nil {
		return nil, unknownVerb(app, args[1])
	}
	flags, positional := slices.Clone(args[:2]), []string{"--"}
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		word := rest[0]
		if word == "--" {
			positional = append(positional, rest[1:]...)
			break
		}
		if command.Name == "exec" && len(positional) > 1 && !strings.HasPrefix(word, "-") { // the node's command has begun
			positional = append(positional, rest...)
			break
		}
		if len(word) < 2 || word[0] != '-' || strings.ContainsRune("0123456789.", rune(word[1])) {
			positional = append(positional, word)
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(word, "-"), "=")
		takesValue, err := lookUpFlag(command, name)
		if err != nil {
			return nil, err
		}
		if name == "help" || name == "h" {
			return []string{args[0], "help", command.Name}, nil
		}
		flags = append(flags, word)
		if takesValue && !hasValue {
			if rest = rest[1:]; len(rest) == 0 {
				return nil, fmt.Errorf("%s needs a value; see manetbed %s --help", word, command.Name)
			}
			flags = append(flags, rest[0])
		}
	}
	return append(flags, positional...), nil
}

func unknownVerb(app *cli.App, word string) error {
	if strings.HasPrefix(word, "-") {
		return fmt.Errorf("the command comes before its flags, as in manetbed run %s", word)
	}
	var verbs []string
	for _, command := range app.Commands {
		verbs = append(verbs, command.Name)
	}
	return fmt.Errorf("unknown command %q; %s", word, suggestion(word, verbs, "", "see manetbed help"))
}

func lookUpFlag(command *cli.Command, name string) (takesValue bool, err error) {
	var known []string
	for _, flag := range append(slices.Clone(command.Flags), cli.HelpFlag) {
		if slices.Contains(flag.Names(), name) {
			_, isSwitch := flag.(*cli.BoolFlag)
			return !isSwitch, nil
		}
		known = append(known, flag.Names()[0])
	}
	return false, fmt.Errorf("%s has no flag --%s; %s", command.Name, name,
		suggestion(name, known, "--", "see manetbed "+command.Name+" --help"))
}

func suggestion(word string, known []string, prefix, otherwise string) string {
	if nearest := spelling.Nearest(word, known); nearest != "" {
		return "did you mean " + prefix + nearest + "?"
	}
	return otherwise
}

// wantArguments refuses too few or too many arguments.
func wantArguments(c *cli.Context, least, most int) error {
	usage := strings.TrimSpace("usage: manetbed " + c.Command.Name + " " + c.Command.ArgsUsage)
	switch {
	case c.NArg() < least:
		return fmt.Errorf("an argument is missing; %s", usage)
	case c.NArg() > most:
		return fmt.Errorf("unexpected argument %q; %s", c.Args().Get(most), usage)
	}
	return nil
}
