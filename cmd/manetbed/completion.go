package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/convert"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers"
)

// The scripts only ask the command what fits, so they never go out of date.
//
//go:embed completion/*
var completionScripts embed.FS

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:        "completion",
		Usage:       "print the script with which a shell completes commands, flags and scenarios",
		ArgsUsage:   "bash|zsh|fish",
		Description: "To try it in bash: source <(manetbed completion bash)",
		Action:      printCompletionScript,
	}
}

func printCompletionScript(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	script, err := completionScripts.ReadFile("completion/manetbed." + c.Args().First())
	if err != nil {
		return fmt.Errorf("there is no completion for %q; choose bash, zsh or fish", c.Args().First())
	}
	_, err = c.App.Writer.Write(script)
	return printed(err)
}

// completeCommand answers the scripts. It takes the words after "manetbed", up to the cursor. Its first
// line says whether the names of files fit there too. Each other line is a word, a tab and its meaning.
func completeCommand() *cli.Command {
	return &cli.Command{Name: "__complete", Hidden: true, Action: func(c *cli.Context) error {
		if err := wantArguments(c, 1, c.NArg()); err != nil {
			return err
		}
		words := c.Args().Slice()
		before, current := words[:len(words)-1], words[len(words)-1]
		fitting := complete(c.App, before, current)
		lines := []string{"words"}
		if fitting.files {
			lines[0] = "files"
		}
		for _, word := range fitting.words {
			if strings.HasPrefix(word, current) {
				lines = append(lines, word)
			}
		}
		_, err := fmt.Fprintln(c.App.Writer, strings.Join(lines, "\n"))
		return printed(err)
	}}
}

// choices are what may stand at one place of a command line.
type choices struct {
	words []string
	files bool
}

func (c *choices) add(word, meaning string) { c.words = append(c.words, word+"\t"+meaning) }

func complete(app *cli.App, before []string, current string) (fitting choices) {
	if len(before) == 0 || slices.Equal(before, []string{"help"}) {
		for _, command := range app.VisibleCommands() {
			fitting.add(command.Name, command.Usage)
		}
		return fitting
	}
	command := app.Command(before[0])
	if command == nil {
		return fitting
	}
	var arguments []string
	flagsEnded := false
	for rest := before[1:]; len(rest) > 0; rest = rest[1:] {
		switch word := rest[0]; {
		case flagsEnded || !strings.HasPrefix(word, "-"):
			arguments = append(arguments, word)
		case word == "--":
			flagsEnded = true
		case valueName(command, word) != "" && len(rest) == 1:
			fitting.addValues(command, valueName(command, word))
			return fitting
		case valueName(command, word) != "":
			rest = rest[1:]
		}
	}
	switch flag, _, hasValue := strings.Cut(current, "="); {
	case flagsEnded || !strings.HasPrefix(current, "-"):
		fitting.addArguments(command, arguments)
	case hasValue:
		fitting.addValues(command, valueName(command, flag))
		for i, word := range fitting.words {
			fitting.words[i] = flag + "=" + word
		}
	default:
		fitting.addFlags(command)
	}
	return fitting
}

// valueName is what a flag's usage calls its value, as in DIR. A switch has none.
func valueName(command *cli.Command, word string) string {
	for _, flag := range command.Flags {
		described, ok := flag.(cli.DocGenerationFlag)
		if ok && described.TakesValue() && slices.Contains(flag.Names(), strings.TrimLeft(word, "-")) {
			if parts := strings.Split(described.GetUsage(), "`"); len(parts) > 2 {
				return parts[1]
			}
			return "VALUE"
		}
	}
	return ""
}

func (c *choices) addFlags(command *cli.Command) {
	for _, flag := range append(command.VisibleFlags(), cli.HelpFlag) {
		_, meaning, _ := strings.Cut(flag.String(), "\t")
		c.add("--"+flag.Names()[0], meaning)
	}
}

// addArguments adds what may follow the given arguments, by a usage such as "SCENARIO | merge DIR...".
func (c *choices) addArguments(command *cli.Command, given []string) {
	isLiteral := func(name string) bool { return name == strings.ToLower(name) }
	for form := range strings.SplitSeq(command.ArgsUsage, " | ") {
		names, place := strings.Fields(form), len(given)
		if strings.Contains(form, "...") {
			place = min(place, len(names)-1)
		}
		if place >= len(names) || len(given) > 0 && isLiteral(names[0]) && names[0] != given[0] {
			continue
		}
		if name := strings.Trim(names[place], "[]."); !isLiteral(name) {
			c.addValues(command, name)
		} else {
			for word := range strings.SplitSeq(name, "|") {
				c.add(word, "")
			}
		}
	}
}

// addValues adds what a name in a usage stands for.
func (c *choices) addValues(command *cli.Command, name string) {
	switch name {
	case "SCENARIO", "IN":
		c.addShipped()
		c.files = true
	case "NAME":
		if command.Name == "new" {
			c.addShipped()
		}
	case "FILE", "DIR", "OUT":
		c.files = true
	case "A", "B":
		c.files = command.Name == "compare"
	case "PAPER":
		for _, paper := range papers.All() {
			c.add(paper.Name, paper.Title)
		}
	case "BACKEND":
		for _, backend := range []string{"auto", "kernel", "user"} {
			c.add(backend, "")
		}
	case "KIND":
		for _, kind := range convert.Names() {
			c.add(kind, "")
		}
	}
}

func (c *choices) addShipped() {
	for _, shipped := range loader.List() {
		c.add(shipped.Name, shipped.Summary)
	}
}
