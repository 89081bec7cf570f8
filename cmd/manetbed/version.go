package main

import (
	"cmp"
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"
)

func versionCommand() *cli.Command {
	return &cli.Command{Name: "version", Usage: "print the version and the commit", Action: printVersion}
}

func printVersion(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	build := buildInfo()
	_, err := fmt.Fprintf(c.App.Writer, "manetbed %s commit %s %s %s/%s\n",
		versionOf(build), commitOf(build), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return printed(err)
}

func buildInfo() *debug.BuildInfo {
	if build, ok := debug.ReadBuildInfo(); ok {
		return build
	}
	return &debug.BuildInfo{}
}

func versionOf(build *debug.BuildInfo) string { return cmp.Or(build.Main.Version, "(devel)") }

var pseudoVersion = regexp.MustCompile(`[-.]\d{14}-([0-9a-f]{12})(\+|$)`)

// commitOf names a build's commit as git would take it. Of a module that go install fetched, Go
// records only the version: a pseudo-version that ends in the commit, or else a tag.
func commitOf(build *debug.BuildInfo) string {
	for _, setting := range build.Settings {
		if setting.Key == "vcs.revision" {
			return fmt.Sprintf("%.12s", setting.Value)
		}
	}
	version := versionOf(build)
	if match := pseudoVersion.FindStringSubmatch(version); match != nil {
		return match[1]
	}
	if version == "(devel)" {
		return "unknown"
	}
	return version
}
