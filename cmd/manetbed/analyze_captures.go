package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/captures"
	"github.com/manetbed/manetbed/internal/protocols"
)

// namesCaptures tells a list of files from a results folder.
func namesCaptures(c *cli.Context) bool {
	info, err := os.Stat(c.Args().First())
	return c.NArg() > 1 || c.NArg() == 1 && (err != nil || !info.IsDir())
}

func analyzeCaptures(c *cli.Context) error {
	var sources []captures.Source
	var seen []fs.FileInfo
	for _, name := range c.Args().Slice() {
		info, err := os.Stat(name)
		switch {
		case os.IsNotExist(err):
			return fmt.Errorf("%s: no such file or folder; name a results folder, or pcap or pcapng files", name)
		case err != nil:
			return err
		case info.IsDir():
			return fmt.Errorf("%s is a folder; name one results folder, or only captures", name)
		case !info.Mode().IsRegular():
			return fmt.Errorf("%s is not a plain file; a capture is read more than once, so save it first", name)
		case slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }):
			return fmt.Errorf("%s is named twice; name each capture once", name)
		}
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		sources, seen = append(sources, captures.Source{Name: name, Data: file}), append(seen, info)
	}
	summary, err := captures.Analyze(sources, protocols.Decoders())
	if err != nil {
		return err
	}
	if warning := summary.Warning(); warning != "" {
		warn(c, warning)
	}
	if c.Bool("json") {
		return printJSON(c, summary)
	}
	_, err = io.WriteString(c.App.Writer, summary.Text())
	return printed(err)
}
