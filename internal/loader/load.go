package loader

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/formats/core"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/yamlfile"
	"github.com/manetbed/manetbed/topologies"
)

const maxScenarioSize = yamlfile.MaxSize

// Resolved is a valid scenario with its overrides applied and its files read.
type Resolved struct {
	filled  topologies.Scenario // with the defaults written out
	plan    *plan.Plan
	inputs  map[string]input // by the name that the scenario uses
	aliases map[string]int
}

// Plan returns what a run needs. The caller must not change it.
func (r *Resolved) Plan() *plan.Plan { return r.plan }

// Load reads a scenario file, a shipped scenario, or a movement or graph file, which it runs with
// defaults. Every error is bad input, and has one line for each fault.
func Load(nameOrPath string, o Options) (*Resolved, error) {
	file, err := os.Open(nameOrPath)
	if err == nil {
		defer file.Close()
		if info, err := file.Stat(); err == nil && !info.IsDir() {
			return load(file, nameOrPath, filepath.Dir(nameOrPath), o)
		}
	}
	var names []string
	for _, shipped := range List() {
		if shipped.Name == nameOrPath {
			return load(bytes.NewReader(shipped.Text), shipped.Name, ".", o)
		}
		names = append(names, shipped.Name)
	}
	switch {
	case err == nil:
		return nil, fmt.Errorf("%s: this is a folder; name a file, as in %s", nameOrPath, filepath.Join(nameOrPath, savedName))
	case !errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: cannot read it: %w; check the path and its permissions", nameOrPath, errors.Unwrap(err))
	}
	fix := `check the path, or see "manetbed list"`
	if best := cmp.Or(spelling.Nearest(nameOrPath, names), nearestFile(nameOrPath)); best != "" {
		fix = fmt.Sprintf("did you mean %q?", best)
	}
	return nil, fmt.Errorf("%s: no such file or shipped scenario; %s", nameOrPath, fix)
}

func load(source io.Reader, file, dir string, o Options) (*Resolved, error) {
	text, err := textfile.NewReader(source)
	if err != nil {
		return nil, inFile(file, err)
	}
	d := &document{report: newReport(file)}
	if core.Is(text.Head()) {
		return d.loadCORE(text, dir, o)
	}
	if bare := bareScenario(file, text.Head(), o); bare != nil {
		addBareDefaults(bare, o)
		d.root = encode(reflect.ValueOf(bare))
		return d.resolve(dir, o, true)
	}
	all, err := text.All(maxScenarioSize, d.warnAbout(file))
	if err != nil {
		return nil, inFile(file, err)
	}
	if d.parse(all); d.failed() {
		return nil, d.err()
	}
	return d.resolve(dir, o, false)
}

// Resolve validates a scenario made in Go, and leaves it unchanged. Its paths are relative to dir.
func Resolve(s *topologies.Scenario, dir string, o Options) (*Resolved, error) {
	d := &document{report: newReport(""), root: encode(reflect.ValueOf(s))}
	for i, flow := range s.Flows {
		if flow.Rate != nil && flow.Rate.Bits != 0 && flow.Rate.Packets != 0 {
			d.fail(path("flows").item(i).key("rate"), "rate has both Bits and Packets; give one")
		}
	}
	return d.resolve(dir, o, false)
}

// resolve applies the overrides and validates. bare says that the file is an imported one.
func (d *document) resolve(dir string, o Options, bare bool) (*Resolved, error) {
	var written time.Duration
	_, _ = parseScalar(reflect.ValueOf(&written).Elem(), textOf(d.root, "duration")) // a fault shows when decoding
	d.flags = map[*yaml.Node]string{}
	for _, assignment := range o.Set {
		setter{d, "--set " + assignment, func() []string { return d.impliedNodes(dir) }}.apply(assignment)
	}
	if d.checkLengths(); d.failed() {
		return nil, d.err()
	}
	d.index(d.root, "")
	if version, _ := strconv.Atoi(textOf(d.root, "version")); version > formatVersion { // its keys are then no faults
		d.refuseVersion(version)
		return nil, d.err()
	}
	r := newResolver(d.report, dir, o.Protocols)
	r.written, r.bare = written, bare
	if d.decode(d.root, reflect.ValueOf(&r.s).Elem(), ""); d.failed() {
		return nil, d.err()
	}
	if r.resolve(o.Seed, o.Duration); d.failed() {
		return nil, d.err()
	}
	if o.Warn != nil {
		for _, warning := range d.warnings {
			o.Warn(warning)
		}
	}
	return &Resolved{r.s, r.plan, r.inputs, r.aliases}, nil
}

// impliedNodes names the nodes as the document stands. Its faults are left for the real pass.
func (d *document) impliedNodes(dir string) []string {
	r := newResolver(newReport(d.file), dir, nil)
	r.decode(d.root, reflect.ValueOf(&r.s).Elem(), "")
	r.listNodes()
	return r.plan.Names()
}

// nameOfFile is the scenario's name if it gives none.
func nameOfFile(file string) string {
	name := strings.TrimSuffix(filepath.Base(file), ".gz")
	name = strings.TrimSuffix(name, filepath.Ext(name))
	if !isScenarioName(name) {
		return "scenario"
	}
	return name
}
