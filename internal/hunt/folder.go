package hunt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
)

const (
	caseFile     = "minimal.yaml"
	resultFile   = "hunt.json"
	replayDir    = "replay"
	templatesDir = "inputs"
)

func (h *hunter) path(name string) string { return filepath.Join(h.Dir, name) }

// claimFolder replaces what an earlier hunt wrote, and nothing else.
func (h *hunter) claimFolder() (release func(), err error) {
	if info, err := os.Stat(h.Dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; %w", h.Dir, results.ErrTaken)
	}
	if err := os.MkdirAll(h.Dir, 0o777); err != nil {
		return nil, HostError{fmt.Errorf("making the hunt's folder: %w", err)}
	}
	folder, err := results.Reopen(h.Dir)
	if err != nil {
		return nil, fmt.Errorf("%w; %w", err, results.ErrTaken)
	}
	if err := h.clearFolder(); err != nil {
		folder.Close()
		return nil, err
	}
	return func() { folder.Close() }, nil
}

func (h *hunter) clearFolder() error {
	entries, err := os.ReadDir(h.Dir)
	if err != nil {
		return HostError{err}
	}
	_, notOurs := os.Stat(h.path(resultFile))
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), partial)
		if notOurs != nil || !slices.Contains([]string{caseFile, resultFile, replayDir, templatesDir}, name) && !strings.HasPrefix(name, ".lab-") {
			return fmt.Errorf("%s holds %s, which is not from a hunt; %w", h.Dir, entry.Name(), results.ErrTaken)
		}
	}
	own, _ := os.Stat(h.Dir)
	if source, err := os.Stat(h.Scenario.Plan().Dir); err == nil && len(entries) > 0 && os.SameFile(own, source) {
		return fmt.Errorf("%s holds the scenario itself, which the hunt would replace; %w", h.Dir, results.ErrTaken)
	}
	for _, entry := range entries {
		if err := os.RemoveAll(h.path(entry.Name())); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return HostError{err}
		}
	}
	return h.saveResult()
}

// copyTemplates puts the daemons' configuration templates beside the case.
func (h *hunter) copyTemplates(s *specimen, dir string) error {
	copies := map[string]string{"": ""}
	for _, routing := range routings(s) {
		source := routing.Config
		if _, copied := copies[source]; !copied {
			copies[source] = fmt.Sprintf("%s/%d-%s", templatesDir, len(copies), filepath.Base(source))
			path := source
			if !filepath.IsAbs(path) {
				path = filepath.Join(dir, path)
			}
			text, err := os.ReadFile(path)
			if err == nil {
				err = errors.Join(os.MkdirAll(h.path(templatesDir), 0o777), replaceFile(h.path(copies[source]), text))
			}
			if err != nil {
				return HostError{fmt.Errorf("copying %s: %w", source, err)}
			}
		}
		routing.Config = copies[source]
	}
	return nil
}

func (h *hunter) saveCase() error {
	scenario, err := loader.Text(h.best.specimen.scenario())
	if err != nil {
		return err
	}
	r, flag := h.result, " --virtual"
	if h.Real {
		flag = ""
	}
	lines := r.explanation()
	lines[0] = "Fails: " + lines[0]
	lines = append(lines, "",
		fmt.Sprintf("From %s with seed %d: %s.", h.Origin, r.Found.Seed, r.Found.Size()),
		"To see it: manetbed run "+caseFile+flag)
	var text bytes.Buffer
	for _, line := range lines {
		fmt.Fprintln(&text, strings.TrimSpace("# "+report.Harmless(strings.Join(strings.Fields(line), " "))))
	}
	if err := replaceFile(h.path(caseFile), append(text.Bytes(), scenario...)); err != nil {
		return err
	}
	r.File = h.path(caseFile)
	return nil
}

func (h *hunter) saveResult() error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(h.result); err != nil {
		return err
	}
	if err := replaceFile(h.path(resultFile), text.Bytes()); err != nil {
		return HostError{err}
	}
	return nil
}

const partial = ".partial~"

// replaceFile never leaves half a file under the target's name.
func replaceFile(target string, content []byte) error {
	if err := os.WriteFile(target+partial, content, 0o666); err != nil {
		return err
	}
	return os.Rename(target+partial, target)
}
