// Package results makes a run's results folder, and turns a finished one into its summary.
package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/filelock"
	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/loader"
)

// The folders in a results folder, beside the logs.
const (
	ScratchDir = "nodes"
	inputsDir  = "inputs"
	stagingDir = ".staging"
)

// What a run puts at the top of its folder.
var (
	sources  = []string{evidence.ScenarioFile, inputsDir}
	records  = []string{evidence.EventsFile, evidence.TrafficFile, evidence.CaptureFile, evidence.LogsDir, ScratchDir}
	verdicts = []string{evidence.SummaryFile, evidence.JUnitFile, evidence.ReportFile}
	written  = slices.Concat(sources, records, verdicts, []string{stagingDir, evidence.RunFile})
)

// ErrTaken means that a folder holds something that a run must not replace.
var ErrTaken = errors.New("choose another folder with --out")

// Folder is a results folder that one run has to itself.
type Folder struct {
	Path  string // absolute
	Shown string // as the user would type it
	Lock  *os.File
}

// Close lets other runs have the folder.
func (f *Folder) Close() error { return f.Lock.Close() }

// Claim makes out ready for a run, with the resolved scenario in it. It replaces an earlier run's
// results and nothing else. Without out it takes results/NAME-SEED, or the first free name like it.
func Claim(out string, scenario *loader.Resolved, clock string) (*Folder, error) {
	if out != "" {
		return claim(out, scenario, clock)
	}
	p := scenario.Plan()
	base := filepath.Join("results", fmt.Sprintf("%s-%d", p.Name, p.Seed))
	folder, err := claim(base, scenario, clock)
	for n := 2; errors.Is(err, ErrTaken); n++ {
		folder, err = claim(fmt.Sprintf("%s.%d", base, n), scenario, clock)
	}
	return folder, err
}

func claim(dir string, scenario *loader.Resolved, clock string) (_ *Folder, err error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; %w", dir, ErrTaken)
	}
	folder := &Folder{Shown: dir}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, host.ExplainResults(fmt.Errorf("making the results folder: %w", err))
	}
	if folder.Path, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if folder.Path, err = filepath.EvalSymlinks(folder.Path); err != nil {
		return nil, err
	}
	if folder.Lock, err = os.Open(dir); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			folder.Close()
		}
	}()
	if !filelock.Try(folder.Lock) {
		return nil, fmt.Errorf("another run is writing to %s; %w", dir, ErrTaken)
	}
	if err := checkReplaceable(dir); err != nil {
		return nil, err
	}
	if err := reset(dir, scenario, clock); err != nil {
		return nil, host.ExplainResults(fmt.Errorf("writing the results folder: %w", err))
	}
	return folder, nil
}

// Reopen takes the folder of a lab that has ended.
func Reopen(dir string) (*Folder, error) {
	lock, err := os.Open(dir)
	if err != nil {
		return nil, fmt.Errorf("opening the lab's results: %w", err)
	}
	// The lab's own lock may be the last thing that its supervisor lets go of.
	for try := 0; !filelock.Try(lock); try++ {
		if try == 200 {
			lock.Close()
			return nil, fmt.Errorf("another run is now writing to %s", dir)
		}
		time.Sleep(10 * time.Millisecond)
	}
	return &Folder{Path: dir, Shown: dir, Lock: lock}, nil
}

func checkReplaceable(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	_, err = evidence.ReadRun(dir)
	ours := err == nil || errors.Is(err, evidence.ErrCutOff)
	for _, entry := range entries {
		if isPartlyWritten(entry.Name()) {
			continue
		}
		if !ours || !slices.Contains(written, entry.Name()) {
			return fmt.Errorf("%s holds %s, which is not from a run; %w", dir, entry.Name(), ErrTaken)
		}
	}
	logs, _ := os.ReadDir(filepath.Join(dir, evidence.LogsDir))
	for _, entry := range logs {
		if filepath.Ext(entry.Name()) != ".log" {
			return fmt.Errorf("%s holds %s, which is not from a run; %w", dir, filepath.Join(evidence.LogsDir, entry.Name()), ErrTaken)
		}
	}
	return nil
}

// reset may be killed at any step, so the old verdict goes first, and the old evidence before the new
// scenario comes. The scenario is saved before that, since it may be the folder's own.
func reset(dir string, scenario *loader.Resolved, clock string) error {
	if err := errors.Join(remove(dir, verdicts), RemovePartlyWritten(dir)); err != nil {
		return err
	}
	if err := evidence.WriteRun(dir, evidence.Run{Format: evidence.Format, Clock: clock}); err != nil {
		return err
	}
	staging := filepath.Join(dir, stagingDir)
	if err := errors.Join(os.RemoveAll(staging), os.Mkdir(staging, 0o777)); err != nil {
		return err
	}
	if err := scenario.Save(staging); err != nil {
		return err
	}
	if err := remove(dir, records); err != nil {
		return err
	}
	for _, name := range sources {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
		if err := os.Rename(filepath.Join(staging, name), filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return errors.Join(os.Remove(staging), os.Mkdir(filepath.Join(dir, evidence.LogsDir), 0o777), os.Mkdir(filepath.Join(dir, ScratchDir), 0o777))
}

func remove(dir string, names []string) error {
	for _, name := range names {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// RemovePartlyWritten tidies up after a crash. The caller must have the folder to itself.
func RemovePartlyWritten(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if isPartlyWritten(entry.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// isPartlyWritten recognises what a crash leaves of a file that was being replaced.
func isPartlyWritten(name string) bool {
	return slices.ContainsFunc(written, func(file string) bool { return strings.HasPrefix(name, "."+file+"-") })
}
