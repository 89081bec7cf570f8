package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/totals"
)

const figuresDir = "figures"

// ownColumns are those of the tables that are neither an axis nor a total.
var ownColumns = []string{"seed", "status", "reason", "run", "total", "n", "mean", "low", "high", "axis", "baseline", "difference"}

// Write puts the tables, the JSON, the figures and the page in their folder.
func (r *Results) Write(f *Folder) error {
	whole, err := marshal(r)
	if err != nil {
		return err
	}
	files := map[string][]byte{"runs.csv": r.runsCSV(), "means.csv": r.meansCSV(), "differences.csv": r.differencesCSV(), "results.json": whole}
	faults := []error{os.MkdirAll(filepath.Join(f.Dir, figuresDir), 0o777)}
	figures := map[string][]byte{}
	for name, plot := range r.Figures() {
		svg, err := plot.SVG()
		if faults = append(faults, err); err == nil {
			files[filepath.Join(figuresDir, name+".svg")], figures[name] = svg, svg
		}
	}
	html, err := r.page(f, figures)
	if faults = append(faults, err); err == nil {
		files[evidence.ReportFile] = html
	}
	for name, text := range files {
		faults = append(faults, publish(filepath.Join(f.Dir, name), text, os.Rename))
	}
	return errors.Join(faults...)
}

func (r *Results) runsCSV() []byte {
	rows := [][]string{slices.Concat(r.AxisNames(), []string{"seed"}, totals.Keys, []string{"status", "reason", "run"})}
	for _, run := range r.Runs {
		row := append(r.ValuesAt(run.Point), strconv.FormatInt(run.Seed, 10))
		for key := range totals.Keys {
			row = append(row, number(totals.Value(run.Totals, key)))
		}
		rows = append(rows, append(row, string(run.Status), run.Reason, strconv.Itoa(run.Run)))
	}
	return table(rows)
}

func (r *Results) meansCSV() []byte {
	rows := [][]string{append(r.AxisNames(), "total", "n", "mean", "low", "high")}
	for _, mean := range r.Means {
		rows = append(rows, mean.rows(r.ValuesAt(mean.Point))...)
	}
	return table(rows)
}

func (r *Results) differencesCSV() []byte {
	rows := [][]string{append(r.AxisNames(), "axis", "baseline", "total", "n", "difference", "low", "high")}
	for _, d := range r.Differences {
		rows = append(rows, d.rows(append(r.ValuesAt(d.Point), d.Axis, d.Baseline))...)
	}
	return table(rows)
}

func (m Mean) rows(lead []string) (rows [][]string) {
	for _, key := range totals.Keys {
		e := m.Totals[key]
		rows = append(rows, slices.Concat(lead, []string{key, strconv.Itoa(e.N), number(e.Mean), number(e.Low), number(e.High)}))
	}
	return rows
}

func number(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// table puts an apostrophe before text that a spreadsheet would take for a formula.
func table(rows [][]string) []byte {
	for _, row := range rows {
		for i, cell := range row {
			start := strings.TrimLeft(cell, " \t\r\n")
			if _, unit, isNumber := quantity(cell); start != "" && strings.ContainsAny(start[:1], "=+-@") && (!isNumber || unit != "") {
				row[i] = "'" + cell
			}
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer takes everything
	return text.Bytes()
}
