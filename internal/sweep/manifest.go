package sweep

import (
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/loader"
)

const format = 1

// Manifest says which sweep a folder holds. Points and runs are numbered from 0: the last axis changes
// fastest, and the seed faster still.
type Manifest struct {
	Format  int      `json:"format"`
	Name    string   `json:"name"`
	Build   string   `json:"build"`
	Command string   `json:"command"` // repeats the sweep; no part of its identity
	Clock   string   `json:"clock"`
	Backend string   `json:"backend"`
	Axes    []Values `json:"axes"`
	Seeds   []int64  `json:"seeds"`
	Points  []Point  `json:"points"`
}

// Values is an axis by its names alone.
type Values struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// Point is one value of each axis.
type Point struct {
	Command string `json:"command"` // holds paths, and so is no part of the sweep's identity
	Nodes   int    `json:"nodes"`
	// Digests has one for each top-level key of the resolved scenario, and for each imported file.
	Digests map[string]string `json:"digests"`
}

// RunCount is the number of runs in the whole sweep.
func (m *Manifest) RunCount() int { return len(m.Points) * len(m.Seeds) }

func (m *Manifest) pointOf(run int) int  { return run / len(m.Seeds) }
func (m *Manifest) seedOf(run int) int64 { return m.Seeds[run%len(m.Seeds)] }
func (m *Manifest) pointCount() int      { return m.stride(-1) }

// stride is how far apart two points are that differ by one step along an axis.
func (m *Manifest) stride(axis int) int {
	stride := 1
	for _, later := range m.Axes[axis+1:] {
		stride *= len(later.Values)
	}
	return stride
}

func (m *Manifest) coordinates(point int) []int {
	at := make([]int, len(m.Axes))
	for i, axis := range m.Axes {
		at[i] = point / m.stride(i) % len(axis.Values)
	}
	return at
}

// AxisNames names the columns that ValuesAt fills.
func (m *Manifest) AxisNames() []string {
	var names []string
	for _, axis := range m.Axes {
		names = append(names, axis.Name)
	}
	return names
}

// ValuesAt is a point's value on each axis.
func (m *Manifest) ValuesAt(point int) []string {
	values := make([]string, len(m.Axes))
	for axis, value := range m.coordinates(point) {
		values[axis] = m.Axes[axis].Values[value]
	}
	return values
}

// Label names a point in a message.
func (m *Manifest) Label(point int) string {
	values := m.ValuesAt(point)
	if len(values) == 0 {
		return m.Name
	}
	for i, axis := range m.Axes {
		values[i] = axis.Name + "=" + values[i]
	}
	return strings.Join(values, ", ")
}

// differences tells how the sweep that is there differs from the one that is asked for.
func differences(there, asked *Manifest) (found []string) {
	compare := func(what, a, b string) {
		if a != b {
			found = append(found, fmt.Sprintf("%s: %s there, but %s here", what, a, b))
		}
	}
	grid := func(m *Manifest) string {
		var axes []string
		for _, axis := range m.Axes {
			axes = append(axes, fmt.Sprintf("%s=%q", axis.Name, axis.Values))
		}
		if axes == nil {
			return "nothing varied"
		}
		return strings.Join(axes, " by ")
	}
	if compare("the clock", there.Clock, asked.Clock); found == nil {
		compare("the back end", there.Backend, asked.Backend)
	}
	compare("the build of manetbed", there.Build, asked.Build)
	compare("the seeds", Spans(there.Seeds), Spans(asked.Seeds))
	if compare("the grid", grid(there), grid(asked)); grid(there) != grid(asked) {
		return found
	}
	for i, point := range asked.Points {
		if parts := changedParts(there.Points[i].Digests, point.Digests); parts != "" {
			return append(found, fmt.Sprintf("the scenario differs in %s (at %s)", parts, asked.Label(i)))
		}
	}
	return found
}

func changedParts(a, b map[string]string) string {
	all := map[string]string{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return strings.Join(slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(part string) bool { return a[part] == b[part] }), ", ")
}

// digest sums up a scenario as a results folder would hold it, which has no comment and no path of this machine.
func digest(scenario *loader.Resolved) (map[string]string, error) {
	dir, err := os.MkdirTemp("", "manetbed-sweep")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := scenario.Save(dir); err != nil {
		return nil, err
	}
	digests, saved := map[string]string{}, os.DirFS(dir)
	sum := func(text []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(text)) }
	err = fs.WalkDir(saved, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := fs.ReadFile(saved, name)
		if name != evidence.ScenarioFile {
			digests["the imported file "+entry.Name()] = sum(text)
			return err
		}
		sections, key := map[string][]byte{}, ""
		for line := range strings.Lines(string(text)) {
			if !strings.ContainsAny(line[:1], " -\n") {
				key, _, _ = strings.Cut(line, ":")
			}
			sections[key] = append(sections[key], line...)
		}
		delete(sections, "seed")
		for key, section := range sections {
			digests[key] = sum(section)
		}
		return err
	})
	return digests, err
}

// thisBuild names a release or a commit wherever it was built. Any other build is known by its bytes.
func thisBuild() (string, error) {
	platform := runtime.Version() + " " + runtime.GOARCH
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") && !strings.HasSuffix(info.Main.Version, "+dirty") {
		return info.Main.Version + " " + platform, nil
	}
	program, err := os.Open(executable())
	if err != nil {
		return "", fmt.Errorf("identifying this build: %w", err)
	}
	defer program.Close()
	sum := crc32.NewIEEE()
	_, err = io.Copy(sum, program)
	return fmt.Sprintf("uncommitted-%08x %s", sum.Sum32(), platform), err
}

// executable is this very program on Linux, even after a new build has taken its path.
func executable() string {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe"
	}
	path, _ := os.Executable() // opening "" then fails
	return path
}
