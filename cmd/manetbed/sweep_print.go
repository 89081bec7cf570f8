package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/sweep"
)

// shownTotals fit a terminal. The files have them all.
var shownTotals = []string{"delivery", "loop_packets", "flow_cuts", "delay_p50_ms", "control_bytes"}

// mostListed bounds each list on the terminal that the files hold in full.
const mostListed = 20

func printSweep(out io.Writer, r *sweep.Results, folder *sweep.Folder) error {
	var text strings.Builder
	var records []sweep.Record
	for _, run := range r.Runs {
		records = append(records, run.Record)
	}
	fmt.Fprintf(&text, "%s  %s clock  seeds %s  %s\n\nMeans, with 95%% intervals:\n", report.Harmless(r.Name), r.Clock, sweep.Spans(r.Seeds), countStatuses(records))
	var means, differences [][]string
	for _, mean := range r.Means {
		means = append(means, append(r.ValuesAt(mean.Point), estimateCells(mean, "")...))
	}
	_ = printTable(&text, slices.Concat(r.AxisNames(), []string{"n"}, shownTotals), means) // a builder takes everything
	for _, d := range r.Differences {
		if slices.ContainsFunc(r.Axes, func(axis sweep.Values) bool { return axis.Name == d.Axis && axis.Values[0] == d.Baseline }) {
			values := r.ValuesAt(d.Point)
			values[slices.Index(r.AxisNames(), d.Axis)] += " minus " + d.Baseline
			differences = append(differences, append(values, estimateCells(d.Mean, "+")...))
		}
	}
	if len(differences) > 0 && len(differences) <= mostListed {
		fmt.Fprintln(&text, "\nDifferences, paired on shared seeds:")
		_ = printTable(&text, slices.Concat(r.AxisNames(), []string{"n"}, shownTotals), differences)
	}
	listLeftOut(&text, r)
	fmt.Fprintf(&text, "\nresults: %s\nreport: %s\n", folder.Dir, filepath.Join(folder.Dir, evidence.ReportFile))
	_, err := io.WriteString(out, text.String())
	return printed(err)
}

func countStatuses(records []sweep.Record) string {
	counts := map[sweep.Status]int{}
	for _, record := range records {
		counts[record.Status]++
	}
	text := fmt.Sprintf("%d runs", len(records))
	if len(records) == 1 {
		text = "1 run"
	}
	for _, status := range []sweep.Status{sweep.Passed, sweep.Failed, sweep.Crashed, sweep.Invalid, sweep.Missing} {
		if counts[status] > 0 {
			text += fmt.Sprintf(", %d %s", counts[status], status)
		}
	}
	return text
}

// estimateCells gives a total its own n where some runs had nothing to measure.
func estimateCells(mean sweep.Mean, sign string) []string {
	cells := []string{strconv.Itoa(mean.Runs)}
	for _, key := range shownTotals {
		e, scale, unit, decimals := mean.Totals[key], 1.0, "", 1
		switch size := math.Abs(e.Mean); {
		case key == "delivery":
			scale, unit = 100, "%"
		case size >= 100:
			decimals = 0
		case size < 1 && size > 0:
			decimals = 2
		}
		cell := "-"
		if e.N > 0 {
			cell = fmt.Sprintf("%"+sign+".*f%s", decimals, e.Mean*scale, unit)
		}
		if e.N > 1 {
			cell += fmt.Sprintf(" ±%.*f", decimals, (e.High-e.Mean)*scale)
		}
		if e.N > 0 && e.N < mean.Runs {
			cell += fmt.Sprintf(" (n=%d)", e.N)
		}
		cells = append(cells, cell)
	}
	return cells
}

func listLeftOut(out io.Writer, r *sweep.Results) {
	bad := slices.DeleteFunc(slices.Clone(r.Runs), func(run sweep.Run) bool { return run.Status.Counts() || run.Status == sweep.Missing })
	if len(bad) == 0 {
		return
	}
	fmt.Fprintln(out, "\nLeft out of the means (--retry runs them again):")
	for _, run := range bad[:min(len(bad), mostListed)] {
		fmt.Fprintln(out, " ", report.Harmless(fmt.Sprintf("%s: %s: %s", r.Describe(run.Run), run.Status, run.Reason)))
	}
	if len(bad) > mostListed {
		fmt.Fprintf(out, "  and %d more, in runs.csv\n", len(bad)-mostListed)
	}
	fmt.Fprintf(out, "To repeat the first: %s --seed %d\n", report.Harmless(r.Points[bad[0].Point].Command), bad[0].Seed)
}

// missingRuns names the seeds that each point lacks.
func missingRuns(r *sweep.Results) error {
	var lines []string
	for _, point := range r.Lacking() {
		lines = append(lines, "  "+report.Harmless(point))
	}
	count := 0
	for _, run := range r.Runs {
		if run.Status == sweep.Missing {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	if len(lines) > mostListed {
		lines = append(lines[:mostListed], "  and more, in runs.csv")
	}
	return errors.New(strings.Join(slices.Concat([]string{fmt.Sprintf("%d of %d runs are missing:", count, len(r.Runs))}, lines,
		[]string{"merge their shards too, or run the sweep with this folder as --out"}), "\n"))
}

// printShard gives no verdict: an engine would take it for a job to start again.
func printShard(c *cli.Context, folder *sweep.Folder, shard sweep.Shard) error {
	records, err := folder.Records(shard)
	if err != nil {
		return sweepFault(err)
	}
	if c.Bool("json") {
		return printJSON(c, map[string]any{"shard": shard.Index, "shards": shard.Count, "runs": records})
	}
	_, err = fmt.Fprintf(c.App.Writer, "%s  shard %s  %s\nresults: %s; manetbed sweep merge joins the shards\n",
		report.Harmless(folder.Name), shard, countStatuses(records), folder.Dir)
	return printed(err)
}
