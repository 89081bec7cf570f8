package sweep

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/analysis"
)

const (
	manifestFile  = "sweep.json"
	recordsDir    = "records"
	keptDir       = "runs"
	locksDir      = ".locks"
	slurmDir      = "slurm"
	partialPrefix = ".partial-"
)

// Refusal is an error that the user's input is to blame for, and not the host.
type Refusal struct{ error }

func refuse(format string, args ...any) error { return Refusal{fmt.Errorf(format, args...)} }

// Status is how a run ended.
type Status string

// Only the first two count towards the means.
const (
	Passed  Status = "passed"
	Failed  Status = "failed" // an expectation, or a command in events
	Crashed Status = "crashed"
	Invalid Status = "invalid"
	Missing Status = "missing"
)

// Counts says whether a run belongs in the means.
func (s Status) Counts() bool { return s == Passed || s == Failed }

// Record is a finished run.
type Record struct {
	Run    int              `json:"run"`
	Seed   int64            `json:"seed"`
	Status Status           `json:"status"`
	Reason string           `json:"reason"`
	Totals *analysis.Totals `json:"totals"` // nil if the run gave no results
}

// Folder holds one sweep. Each file appears whole or not at all, and a run's first record stands, so
// writers need no lock to be safe from each other or from a crash.
type Folder struct {
	Manifest
	Dir string

	shards []*Folder // that were merged into it, and still hold their runs' folders
}

// DefaultDir is where a sweep goes without --out.
func (m *Manifest) DefaultDir() string { return filepath.Join("results", m.Name+"-sweep") }

// Claim takes a folder that is new, is empty, or holds this same sweep.
func Claim(dir string, m *Manifest) (*Folder, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, refuse("%s is a file; choose a folder with --out", dir)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("making the sweep's folder: %w", err)
	}
	// The listing comes first: whatever another shard has put there by then, its manifest was there before.
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, manifestFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), ".") && entry.Name() != "lost+found" {
				return nil, refuse("%s holds %s, which is not from a sweep; choose another folder with --out", dir, entry.Name())
			}
		}
		if err := createJSON(path, m); err != nil {
			return nil, err
		}
	}
	there, err := Open(dir)
	if err != nil {
		return nil, err
	}
	if found := differences(&there.Manifest, m); found != nil {
		return nil, refuse("%s holds a different sweep:\n  %s\nchoose another folder with --out, or remove that one", dir, strings.Join(found, "\n  "))
	}
	return &Folder{Manifest: *m, Dir: dir}, os.MkdirAll(filepath.Join(dir, recordsDir), 0o777)
}

// Open reads the folder of a sweep that has begun.
func Open(dir string) (*Folder, error) {
	f, path := &Folder{Dir: dir}, filepath.Join(dir, manifestFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, refuse("%s is not a sweep's folder: %w; name one that a sweep was given as --out", dir, err)
	}
	if err := json.Unmarshal(text, &f.Manifest); err != nil || f.Format != format || f.RunCount() == 0 ||
		len(f.Points) != f.pointCount() || !plainName.MatchString(f.Name) {
		return nil, refuse("%s is damaged, or is from another version of manetbed; run the sweep again in a new folder", path)
	}
	if err := refuseLinks(dir); err != nil {
		return nil, err
	}
	return f, nil
}

// SlurmDir is where a job array keeps its script and logs.
func (f *Folder) SlurmDir() string { return filepath.Join(f.Dir, slurmDir) }

// refuseLinks keeps a folder that someone else made from leading a write out of it. Elsewhere, a file
// is replaced whole, and so is a link in its place.
func refuseLinks(dir string) error {
	names := []string{recordsDir, keptDir, figuresDir, locksDir, slurmDir}
	for _, openedInPlace := range []string{locksDir, slurmDir} {
		entries, _ := os.ReadDir(filepath.Join(dir, openedInPlace))
		for _, entry := range entries {
			names = append(names, filepath.Join(openedInPlace, entry.Name()))
		}
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return refuse("%s is a symbolic link, and a sweep writes only inside its folder; remove it, or put a copy in its place", path)
		}
	}
	return nil
}

func (f *Folder) recordPath(run int) string {
	return filepath.Join(f.Dir, recordsDir, strconv.Itoa(run)+".json")
}

// RunDir is where a run's own results folder is, if it has one.
func (f *Folder) RunDir(run int) string { return filepath.Join(f.Dir, keptDir, strconv.Itoa(run)) }

// Records reads a shard's runs in order. A record that is not whole, as after a broken copy, is Missing.
func (f *Folder) Records(shard Shard) ([]Record, error) {
	records := []Record{}
	for run := range f.RunCount() {
		if !shard.has(run) {
			continue
		}
		record, err := f.record(run)
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return records, nil
}

func (f *Folder) record(run int) (Record, error) {
	missing := Record{Run: run, Seed: f.seedOf(run), Status: Missing}
	text, err := os.ReadFile(f.recordPath(run))
	if errors.Is(err, fs.ErrNotExist) {
		return missing, nil
	} else if err != nil {
		return missing, err
	}
	var r Record
	whole := json.Unmarshal(text, &r) == nil && r.Run == run && r.Seed == missing.Seed &&
		(r.Status == Crashed || r.Status == Invalid || r.Status.Counts() && r.Totals != nil)
	if !whole {
		missing.Reason = "its record is damaged"
		return missing, nil
	}
	return r, nil
}

// add records a run, unless the folder has a record of it that is as good.
func (f *Folder) add(r Record) error {
	old, err := f.record(r.Run)
	switch {
	case err != nil || old.Status.Counts():
		return err
	case old.Status == Missing && old.Reason == "":
		return createJSON(f.recordPath(r.Run), r)
	}
	text, err := marshal(r)
	if err != nil {
		return err
	}
	return publish(f.recordPath(r.Run), text, os.Rename)
}

// Merge copies the runs of several folders of one sweep into out, which may be one of them. Without
// out, one folder stays where it is, and several go to the sweep's default folder.
func Merge(dirs []string, out string) (*Folder, error) {
	var sources []*Folder
	for _, dir := range dirs {
		source, err := Open(dir)
		if err != nil {
			return nil, err
		}
		sources = append(sources, source)
		if found := differences(&sources[0].Manifest, &source.Manifest); found != nil {
			return nil, refuse("%s (here) holds a different sweep than %s (there):\n  %s\nmerge only the shards of one sweep",
				dir, dirs[0], strings.Join(found, "\n  "))
		}
	}
	if out == "" && len(dirs) == 1 {
		return sources[0], nil
	} else if out == "" {
		out = sources[0].DefaultDir()
	}
	merged, err := Claim(out, &sources[0].Manifest)
	if err != nil {
		return nil, err
	}
	for _, source := range sources {
		records, err := source.Records(Shard{})
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			if record.Status == Missing {
				continue
			}
			if err := merged.add(record); err != nil {
				return nil, err
			}
		}
	}
	merged.shards = sources
	return merged, nil
}

func marshal(value any) ([]byte, error) {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return []byte(text.String()), err
}

// createJSON writes a file unless it exists. A hard link does that in one step, on NFS too.
func createJSON(path string, value any) error {
	text, err := marshal(value)
	if err != nil {
		return err
	}
	return publish(path, text, func(partial, path string) error {
		if err := os.Link(partial, path); err == nil || errors.Is(err, fs.ErrExist) {
			return nil
		}
		return os.Rename(partial, path) // this file system has no links
	})
}

// publish writes under a name that no other process or machine uses, and then has place give the real one.
func publish(path string, text []byte, place func(partial, path string) error) error {
	partial := filepath.Join(filepath.Dir(path), partialPrefix+rand.Text())
	file, err := os.Create(partial)
	if err == nil {
		defer os.Remove(partial)
		if _, err = file.Write(text); err == nil && filepath.Base(path) == manifestFile {
			err = file.Sync() // all else that a power cut tears can be made again
		}
		if err = errors.Join(err, file.Close()); err == nil {
			err = place(partial, path)
		}
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}
