package papers

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/results"
)

const (
	claimsFile = "claims.json"
	rerunFile  = "rerun.json"
)

// rerun is rerun.json: what the folder holds.
type rerun struct {
	Format      int      `json:"format"`
	Paper       string   `json:"paper"`
	Authors     string   `json:"authors"`
	Title       string   `json:"title"`
	Quick       bool     `json:"quick"`
	Assumptions []string `json:"assumptions"`
	Files       []string `json:"files"`
}

// Prepare makes sure, before the long run, that dir can be written and holds nothing but an earlier
// rerun of the same paper.
func Prepare(dir string, paper study.Paper) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file; %w", dir, results.ErrTaken)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("making the results folder: %w", err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	earlier := readRerun(dir)
	if len(entries) == 0 {
		earlier = rerun{Format: evidence.Format, Paper: paper.Name}
	} else if earlier.Paper != paper.Name {
		return fmt.Errorf("%s holds %s, and is no rerun of %s; %w", dir, entries[0].Name(), paper.Name, results.ErrTaken)
	}
	return writeJSON(filepath.Join(dir, rerunFile), earlier)
}

func readRerun(dir string) (r rerun) {
	if text, err := os.ReadFile(filepath.Join(dir, rerunFile)); err != nil || json.Unmarshal(text, &r) != nil {
		return rerun{}
	}
	return r
}

// Write puts a study's findings in its folder, in place of an earlier rerun's.
func Write(paper study.Paper, s *study.Study) error {
	files, err := render(s)
	if err != nil {
		return err
	}
	if files[evidence.ReportFile], err = pageOf(paper, s, files); err != nil {
		return err
	}
	for _, name := range readRerun(s.Dir).Files {
		if files[name] == nil && name == filepath.Base(name) && filepath.IsLocal(name) {
			if err := os.Remove(filepath.Join(s.Dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	for name, content := range files {
		if err := evidence.Replace(filepath.Join(s.Dir, name), content); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(s.Dir, rerunFile), rerun{
		evidence.Format, paper.Name, paper.Authors, paper.Title, s.Quick, paper.Assumptions, slices.Sorted(maps.Keys(files)),
	})
}

func render(s *study.Study) (files map[string][]byte, err error) {
	files = map[string][]byte{}
	if files[claimsFile], err = indented(s.Claims); err != nil {
		return nil, err
	}
	for _, figure := range s.Figures {
		if files[figure.Name+".svg"], err = figure.SVG(); err != nil {
			return nil, fmt.Errorf("drawing %s: %w", figure.Name, err)
		}
	}
	tables := slices.Clone(s.Tables)
	if len(s.Comparisons) > 0 {
		beside := study.Table{Name: "real", Header: []string{"point", "measure", "virtual", "real", "valid"}}
		for _, c := range s.Comparisons {
			beside.Rows = append(beside.Rows, []any{c.Point, c.Measure, c.Virtual, c.Real, c.Valid})
		}
		tables = append(tables, beside)
	}
	for _, table := range tables {
		rows := [][]string{table.Header}
		for _, row := range table.Rows {
			rows = append(rows, cells(row))
		}
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
			return nil, err
		}
		files[table.Name+".csv"] = text.Bytes()
	}
	return files, nil
}

func cells(row []any) []string {
	texts := make([]string, len(row))
	for i, cell := range row {
		if number, is := cell.(float64); !is {
			texts[i] = fmt.Sprint(cell)
		} else if !math.IsNaN(number) {
			texts[i] = strconv.FormatFloat(number, 'g', 10, 64)
		}
	}
	return texts
}

func indented(value any) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "  ")
	return append(text, '\n'), err
}

func writeJSON(path string, value any) error {
	text, err := indented(value)
	if err != nil {
		return err
	}
	return evidence.Replace(path, text)
}
