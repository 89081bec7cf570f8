package compare

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/totals"
)

//go:embed page.gohtml
var pageBody string

var comparePage = page.Kind{Body: pageBody, Funcs: template.FuncMap{
	"side":   func(side int) string { return sideNames[side] },
	"arrows": func(text string) string { return strings.ReplaceAll(text, " -> ", " → ") },
	"gain":   func(pair Pair[analysis.Flow]) string { return totals.Difference("delivery", deliveryGain(pair)) },
	"flow":   flowName, "cuts": cutSum, "loop": loopRow, "measurement": report.Measurement,
}}

// mark is how page.gohtml begins. Users' text cannot put it on another page, since that is escaped.
const mark = `<header data-page="manetbed compare">`

// What the page holds at most.
const (
	shownSettings = 500
	shownFlows    = 200
	shownLoops    = 100
)

// pageView is what page.gohtml shows.
type pageView struct {
	*Comparison
	Runs                     [2]runView
	Chosen, Following        []Setting
	HasSettings, SettingsCut bool
	ShownTotals              []Total
	ShownFlows               []Pair[analysis.Flow]
	Length                   float64 // of the longer run, and so of the timelines
}

type runView struct {
	*Run
	Summary           *analysis.Summary
	Tone, Setup, Link string
	Loops             []analysis.Loop
}

// Share is a span of time as a part of the timelines.
func (v pageView) Share(from, to float64) float64 {
	return (min(to, v.Length) - min(from, v.Length)) / v.Length
}

// CheckPage refuses a path that holds anything but an earlier comparison.
func CheckPage(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%w; choose another file with --out", err)
	}
	if info.Mode().IsRegular() {
		if file, err := os.Open(path); err == nil {
			defer file.Close()
			head, _ := io.ReadAll(io.LimitReader(file, 1<<20)) // what cannot be read is not replaced
			if bytes.HasPrefix(head, []byte("<!doctype html>")) && bytes.Contains(head, []byte(mark)) {
				return nil
			}
		}
	}
	return fmt.Errorf("%s exists, and is not an earlier comparison; choose another file with --out", path)
}

// WritePage writes the comparison as a page, at a path that CheckPage has passed.
func (c *Comparison) WritePage(path string) error {
	view := pageView{
		Comparison: c, HasSettings: c.Settings != nil, ShownTotals: c.measuredTotals(), Length: max(c.A.summary.Duration, c.B.summary.Duration, 0.001),
		ShownFlows: c.changedFirst()[:min(len(c.Flows), shownFlows)],
	}
	chosen, following := c.splitSettings()
	view.Chosen, view.Following = chosen[:min(len(chosen), shownSettings)], following[:min(len(following), shownSettings)]
	view.SettingsCut = max(len(chosen), len(following)) > shownSettings
	for side, run := range c.Sides() {
		loops := *c.Loops.Sides()[side]
		view.Runs[side] = runView{
			Run: run, Summary: run.summary, Tone: report.Tone(run.summary), Setup: strings.Join(report.Setup(run.summary), " · "),
			Loops: loops[:min(len(loops), shownLoops)],
		}
		if run.Report != nil {
			view.Runs[side].Link = page.Link(filepath.Dir(path), *run.Report)
		}
	}
	html, err := comparePage.Render(c.A.Path+" beside "+c.B.Path, view)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err == nil {
		err = evidence.Replace(path, html)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}
