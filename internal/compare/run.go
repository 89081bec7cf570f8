package compare

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/report"
)

// Run is one side of a comparison.
type Run struct {
	Path     string  `json:"path"`
	Verdict  string  `json:"verdict"`
	Scenario string  `json:"scenario"`
	Seed     int64   `json:"seed"`
	Clock    string  `json:"clock"`
	Report   *string `json:"report"` // nil if the run has none

	summary  *analysis.Summary
	file     fs.FileInfo
	settings *settings // nil without a scenario.yaml
}

// Load reads a results folder, or a summary. The files beside a summary are its own only if it has its usual name.
func Load(path string) (*Run, error) {
	file := path
	if info, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%w; name a run's results folder, or its %s", err, evidence.SummaryFile)
	} else if info.IsDir() {
		file = filepath.Join(path, evidence.SummaryFile)
	}
	s, info, err := readSummary(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; name the results folder of one finished run. A sweep keeps those in runs/, with --keep", path, evidence.SummaryFile)
	} else if err != nil {
		return nil, err
	}
	run := &Run{Path: path, Verdict: report.Verdict(s), Scenario: s.Scenario, Seed: s.Seed, Clock: s.Clock, summary: s, file: info}
	if filepath.Base(file) != evidence.SummaryFile {
		return run, nil
	}
	page := filepath.Join(filepath.Dir(file), evidence.ReportFile)
	if _, err := os.Stat(page); err == nil {
		run.Report = &page
	}
	run.settings, err = readSettings(filepath.Dir(file))
	return run, err
}

func readSummary(path string) (*analysis.Summary, fs.FileInfo, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	s := &analysis.Summary{}
	switch err := json.NewDecoder(file).Decode(s); {
	case s.Format > evidence.Format:
		return nil, nil, fmt.Errorf("%s: format %d needs a newer manetbed; this one reads up to %d", path, s.Format, evidence.Format)
	case err != nil:
		return nil, nil, fmt.Errorf("%s is not a run's summary: %w", path, err)
	case s.Format < 1 || s.Scenario == "" || s.Clock == "" || s.Nodes < 1:
		return nil, nil, fmt.Errorf("%s is not a run's summary: it lacks the format, the scenario, the clock or the nodes", path)
	}
	info, err := file.Stat()
	return s, info, err
}
