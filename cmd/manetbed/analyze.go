package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
)

func analyzeCommand() *cli.Command {
	return &cli.Command{
		Name:        "analyze",
		Usage:       "recompute a run's results from its folder, or find the loops in captures",
		ArgsUsage:   "DIR | FILE...",
		Description: "FILE is a pcap or pcapng file, gzipped or not: one for the whole network, or one for each node.",
		Flags:       []cli.Flag{jsonFlag(), quietFlag()},
		Action:      analyze,
	}
}

func analyze(c *cli.Context) error {
	if namesCaptures(c) {
		return analyzeCaptures(c)
	}
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	dir := c.Args().First()
	if stored, ok := results.Unrepeatable(dir); ok {
		warn(c, "this virtual run kept no capture, so its stored summary stands; to compute it again, run its scenario.yaml with --virtual")
		return printSummary(c, stored, dir)
	}
	summary, recorder, err := results.Analyze(dir, true)
	if err != nil {
		return err
	}
	if results.OutlivesEvidence(dir) {
		warn(c, "the folder keeps its old summary and report, which were made before its files were cut off")
		return printSummary(c, summary, dir)
	}
	unwritten := report.Write(dir, summary, recorder)
	if unwritten != nil && !host.IsShortage(unwritten) { // an archived folder may be read-only
		warn(c, "the folder keeps its old summary: "+unwritten.Error())
	}
	verdict := printSummary(c, summary, dir)
	if host.IsShortage(unwritten) {
		return fmt.Errorf("writing the results: %w", unwritten)
	}
	return verdict
}
