package topologies

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/manetbed/manetbed/internal/formats/meshnet"
	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
)

const (
	maxGraphSize = 128 << 20
	zeroStops    = "stop"
	zeroJumps    = "jump"
)

// An input is an imported file, as it was when it was read.
type input struct {
	path string // absolute
	info fs.FileInfo
}

type traceKey struct {
	file  string
	jumps bool
}

// shownPath is where a file that the scenario names lies, seen from the working folder.
func (r *resolver) shownPath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(r.dir, name)
}

// importFile hands a file's text to read. A fault in the text is shown in that file.
func (r *resolver) importFile(p path, name string, read func(text *textfile.Reader, warn func(string)) error) {
	shown := r.shownPath(name)
	info, err := os.Stat(shown)
	if err == nil && !info.Mode().IsRegular() {
		r.fail(p, "%s is not a plain file; name one that can be read again and copied", shown)
		return
	}
	file, err := os.Open(shown)
	if err != nil {
		fix := "paths are relative to the scenario file"
		if best := nearestFile(shown); best != "" && errors.Is(err, fs.ErrNotExist) {
			fix = fmt.Sprintf("did you mean %q?", filepath.Join(filepath.Dir(name), filepath.Base(best)))
		}
		r.fail(p, "cannot read %s: %v; %s", shown, errors.Unwrap(err), fix)
		return
	}
	defer file.Close()
	text, err := textfile.NewReader(file)
	if err == nil {
		err = read(text, r.warnAbout(shown))
	}
	if err != nil {
		r.add(problem{r.locate(p), inFile(shown, err).Error()})
		return
	}
	absolute, _ := filepath.Abs(shown) // a lost working folder is reported with the header
	r.inputs[name] = input{absolute, info}
}

// nearestFile returns the file that a missing one is most likely a slip for, or "".
func nearestFile(missing string) string {
	entries, _ := os.ReadDir(filepath.Dir(missing)) // no folder, no suggestion
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && entry.Name() != filepath.Base(missing) {
			names = append(names, entry.Name())
		}
	}
	if best := spelling.Nearest(filepath.Base(missing), names); best != "" {
		return filepath.Join(filepath.Dir(missing), best)
	}
	return ""
}

// trace reads the movement file of the mobility at p, once. It returns nil after a fault.
func (r *resolver) trace(p path, m Mobility) *ns2.Trace {
	key := traceKey{m.Trace, strings.EqualFold(m.SpeedZero, zeroJumps)}
	if trace, tried := r.traces[key]; tried {
		return trace
	}
	r.traces[key] = nil
	r.importFile(p.key("trace"), m.Trace, func(text *textfile.Reader, warn func(string)) error {
		trace, err := ns2.Read(text, key.jumps)
		if err != nil {
			return err
		}
		for _, warning := range trace.Warnings {
			warn(warning)
		}
		if trace.LooksLikeJumps && m.SpeedZero == "" {
			warn("most setdest lines have speed 0, which stops a node; if CORE wrote this file, set mobility.speed_zero=jump")
		}
		r.traces[key] = trace
		return nil
	})
	return r.traces[key]
}

func (r *resolver) importGraph(name string, quality bool) (edges []edge) {
	r.importFile("topology.file", name, func(text *textfile.Reader, warn func(string)) error {
		all, err := text.All(maxGraphSize, warn)
		if err != nil {
			return err
		}
		graph, err := meshnet.Read(all, quality)
		if err != nil {
			return err
		}
		for _, warning := range graph.Warnings {
			warn(warning)
		}
		for _, id := range graph.IDs {
			if !r.addNode("topology.file", r.importedName(id), id, -1) {
				return nil
			}
		}
		rated := false
		for _, link := range graph.Links {
			ends := pair{link.Source, link.Target}
			edges = append(edges, edge{ends, lossOf(link.Forward)}, edge{ends.reversed(), lossOf(link.Back)})
			rated = rated || link.Forward != nil || link.Back != nil
		}
		if quality && !rated {
			r.failKey("topology.quality", "%s has no source_tq or target_tq; remove quality", name)
		}
		return nil
	})
	return edges
}

func lossOf(quality *float64) *Ratio {
	if quality == nil {
		return nil
	}
	return new(Ratio(1 - *quality))
}
