package sweep

import (
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/totals"
)

//go:embed page.gohtml
var pageBody string

var sweepPage = page.Kind{Body: pageBody}

// What the page holds at most. The folder has the rest.
const (
	shownRows   = 400
	shownRuns   = 2000
	shownFaults = 50
	shownPanels = 8 // figures of one total
)

// leadingTotals are in plain view, and the others a click away.
var leadingTotals = []string{"delivery", "loop_packets", "flow_cuts", "flow_cut_seconds", "delay_p50_ms", "control_bytes"}

// pageView is what page.gohtml shows.
type pageView struct {
	*Results
	Verdict, Tone, SeedSpans string
	Counts                   []statusCount
	LeftOut, Failed, Listed  runList
	Lacking                  []string // points, with their missing seeds
	Leading, Other           totalsView
	FigureCount, Drawn       int
	HasReports               bool
}

type statusCount struct {
	Status Status
	Runs   int
	Share  float64
}

type runList struct {
	Rows []runRow
	All  int
}

type runRow struct {
	Run
	Label, Repeat, Report string
}

type totalsView struct {
	Figures            []figureView
	Means, Differences estimateTable
}

type figureView struct {
	Name string
	SVG  []byte
}

type estimateTable struct {
	Kind       string // names the CSV file
	Axes, Keys []string
	Rows       []estimateRow
	All        int
}

type estimateRow struct {
	Values   []string
	Axis     int // on which Baseline is
	Baseline string
	Runs     int
	Cells    []estimateCell
}

type estimateCell struct {
	Key, Mean, Margin string
	Fewer             int  // its own n, if some runs had nothing to measure
	Clear             bool // a difference whose interval lacks 0
}

// Tone is the class in style.css for a status.
func (s Status) Tone() string {
	switch s {
	case Passed:
		return "good"
	case Failed, Crashed:
		return "bad"
	}
	return "doubt"
}

// page makes report.html. figures holds SVG by the names that Figures gives.
func (r *Results) page(f *Folder, figures map[string][]byte) ([]byte, error) {
	view := &pageView{Results: r, SeedSpans: Spans(r.Seeds), FigureCount: len(figures), Lacking: r.Lacking()}
	view.Lacking = view.Lacking[:min(len(view.Lacking), shownFaults)]
	counts := map[Status]int{}
	for _, run := range r.Runs {
		if counts[run.Status]++; run.Status == Missing {
			continue
		}
		if view.Listed.add(f, run, shownRuns); !run.Status.Counts() {
			view.LeftOut.add(f, run, shownFaults)
		} else if run.Status == Failed {
			view.Failed.add(f, run, shownFaults)
		}
	}
	view.HasReports = slices.ContainsFunc(view.Listed.Rows, func(row runRow) bool { return row.Report != "" })
	for _, status := range []Status{Passed, Failed, Crashed, Invalid, Missing} {
		view.Counts = append(view.Counts, statusCount{status, counts[status], float64(counts[status]) / float64(len(r.Runs))})
	}
	switch code := r.ExitCode(); {
	case counts[Missing] > 0:
		view.Verdict, view.Tone = "INCOMPLETE", "doubt"
	case code == 3:
		view.Verdict, view.Tone = "INVALID", "doubt"
	case code == 1:
		view.Verdict, view.Tone = "FAIL", "bad"
	default:
		view.Verdict, view.Tone = "PASS", "good"
	}
	others := slices.DeleteFunc(slices.Clone(totals.Keys), func(key string) bool { return slices.Contains(leadingTotals, key) })
	view.Leading, view.Other = r.totalsView(leadingTotals, figures), r.totalsView(others, figures)
	view.Drawn = len(view.Leading.Figures) + len(view.Other.Figures)
	return sweepPage.Render(view.Verdict+" sweep "+r.Name, view)
}

func (l *runList) add(f *Folder, run Run, most int) {
	if l.All++; len(l.Rows) == most {
		return
	}
	row := runRow{Run: run, Label: f.Label(run.Point), Repeat: fmt.Sprintf("%s --seed %d", f.Points[run.Point].Command, run.Seed)}
	for _, holder := range append([]*Folder{f}, f.shards...) {
		if link := page.Link(f.Dir, filepath.Join(holder.RunDir(run.Run), evidence.ReportFile)); link != "" && holder.hasSame(run.Record) {
			row.Report = link
			break
		}
	}
	l.Rows = append(l.Rows, row)
}

// hasSame tells this very run from another attempt at it, which two shards may both have made.
func (f *Folder) hasSame(r Record) bool {
	own, err := f.record(r.Run)
	return err == nil && reflect.DeepEqual(own, r)
}

func (r *Results) totalsView(keys []string, figures map[string][]byte) totalsView {
	keys = slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !r.measured(key) })
	view := totalsView{
		Means:       estimateTable{Kind: "means", Axes: r.AxisNames(), Keys: keys, All: len(r.Means)},
		Differences: estimateTable{Kind: "differences", Axes: r.AxisNames(), Keys: keys, All: len(r.Differences)},
	}
	for _, key := range keys {
		names := []string{key}
		for panel := range shownPanels {
			names = append(names, key+"-"+strconv.Itoa(panel))
		}
		for _, name := range names {
			if svg := figures[name]; svg != nil {
				view.Figures = append(view.Figures, figureView{name, svg})
			}
		}
	}
	for _, mean := range r.Means[:min(len(r.Means), shownRows)] {
		view.Means.Rows = append(view.Means.Rows, r.estimateRow(mean, keys, totals.Text))
	}
	for _, d := range r.Differences[:min(len(r.Differences), shownRows)] {
		row := r.estimateRow(d.Mean, keys, totals.Difference)
		row.Axis, row.Baseline = slices.Index(view.Means.Axes, d.Axis), d.Baseline
		for i, key := range keys {
			e := d.Totals[key]
			row.Cells[i].Clear = (e.Low > 0 || e.High < 0) && !totals.Negligible(key, e.Mean)
		}
		view.Differences.Rows = append(view.Differences.Rows, row)
	}
	return view
}

func (r *Results) estimateRow(mean Mean, keys []string, format func(string, float64) string) estimateRow {
	row := estimateRow{Values: r.ValuesAt(mean.Point), Axis: -1, Runs: mean.Runs}
	for _, key := range keys {
		e := mean.Totals[key]
		cell := estimateCell{Key: key, Mean: format(key, e.Mean)}
		if !math.IsNaN(e.High) {
			cell.Margin, _, _ = strings.Cut(totals.Amount(key, e.High-e.Mean), " ")
		}
		if e.N < mean.Runs {
			cell.Fewer = e.N
		}
		row.Cells = append(row.Cells, cell)
	}
	return row
}
