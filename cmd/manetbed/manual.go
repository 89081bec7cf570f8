package main

import (
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/loader"
)

func manualCommand() *cli.Command {
	return &cli.Command{
		Name:        "manual",
		Usage:       "print the manual page, for man",
		Description: "To read it: manetbed manual | man -l -",
		Action:      printManual,
	}
}

const manualPage = `.TH MANETBED 1 "" "manetbed {{roff .Version}}" "User Commands"
.nh
.ad l
.SH NAME
manetbed \- {{roff .App.Usage}}
.SH SYNOPSIS
.B manetbed
.I COMMAND
[\fIARGUMENT\fR...] [\fIFLAG\fR...]
.SH DESCRIPTION
manetbed gives each node of a scenario a network namespace, moves the nodes, and runs real routing processes in them.
It then tells which packets looped, which flows were cut, and why.
.PP
Flags may stand before or after the arguments.
Results go to standard output; progress and warnings go to standard error.
A scenario can run commands with your rights, so read one before you run it.
.SH COMMANDS
{{- range .App.VisibleCommands}}
.SS "manetbed {{.Name}}{{with .ArgsUsage}} {{roff .}}{{end}}"
{{sentence .Usage | roff}}
{{- with .Description}}
.PP
{{roff .}}
{{- end}}
{{- range .VisibleFlags}}{{$flag := describe .}}
.TP
.B {{roff $flag.Names}}
{{roff $flag.Meaning}}
{{- end}}
{{- end}}
.SH SHIPPED SCENARIOS
{{- range .Scenarios}}
.TP
.B {{roff .Name}}
{{roff .Summary}}
{{- end}}
.SH EXIT STATUS
.TP
.B 0
The run is valid and every expectation holds.
.TP
.B 1
An expectation failed, a command in the scenario's events failed, or a routing process died.
.TP
.B 2
Bad usage or bad input.
.TP
.B 3
This host cannot run it, or the run is invalid.
.TP
.B 130, 143
Interrupted; the results so far are written.
.SH SEE ALSO
The full manual is the folder docs of the source, which the Debian package installs in /usr/share/doc/manetbed.
`

func printManual(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	page := template.Must(template.New("").Funcs(template.FuncMap{
		"roff":     roff,
		"sentence": func(text string) string { return strings.ToUpper(text[:1]) + text[1:] + "." },
		"describe": func(flag cli.Flag) map[string]string {
			names, meaning, _ := strings.Cut(flag.String(), "\t") // as --help shows it
			names, _, _ = strings.Cut(names, " [")                // the meaning says if it may be repeated
			return map[string]string{"Names": names, "Meaning": meaning}
		},
	}).Parse(manualPage))
	return printed(page.Execute(c.App.Writer, map[string]any{
		"App": c.App, "Version": versionOf(buildInfo()), "Scenarios": loader.List(),
	}))
}

// roff keeps text from being read as markup, and its hyphens and quotes fit for pasting into a shell.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "\n.", "\n\\&.").Replace(text)
}
