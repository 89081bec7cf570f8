package loader

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	savedName = "scenario.yaml"
	inputsDir = "inputs"
)

var unsafeInFileName = regexp.MustCompile(`^[.-]|[^A-Za-z0-9._-]`)

// Save writes dir/scenario.yaml with every default and override filled in, and copies imported files
// to dir/inputs. Loading that file gives the same plan, but for the folder in which commands start.
func (r *Resolved) Save(dir string) error {
	copies, err := r.copyInputs(dir)
	if err != nil {
		return err
	}
	s := r.filled
	s.Mobility.Trace = copies[s.Mobility.Trace]
	s.Routing.Config = copies[s.Routing.Config]
	s.Nodes = slices.Clone(s.Nodes)
	for i := range s.Nodes {
		s.Nodes[i].Mobility.Trace = copies[s.Nodes[i].Mobility.Trace]
		s.Nodes[i].Routing.Config = copies[s.Nodes[i].Routing.Config]
	}
	if s.Topology != nil {
		s.Topology = new(*s.Topology)
		s.Topology.File = copies[s.Topology.File]
	}
	root := encode(reflect.ValueOf(s))
	for _, section := range root.Content {
		for _, entry := range section.Content {
			if entry.Kind != yaml.ScalarNode {
				entry.Style = yaml.FlowStyle // one line for each node, link, flow or event
			}
		}
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(root), encoder.Close()); err != nil {
		return fmt.Errorf("writing the scenario: %w", err)
	}
	return replaceFile(filepath.Join(dir, savedName), &text)
}

// copyInputs returns the path of each copy, by the name that the scenario used.
func (r *Resolved) copyInputs(dir string) (map[string]string, error) {
	copies, taken := map[string]string{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(r.inputs)) {
		base := unsafeInFileName.ReplaceAllString(filepath.Base(name), "_")
		base = base[max(0, len(base)-100):]
		safe := base
		for i := 2; taken[strings.ToLower(safe)]; i++ {
			safe = fmt.Sprintf("%d-%s", i, base)
		}
		taken[strings.ToLower(safe)] = true
		copies[name] = inputsDir + "/" + safe
		if err := r.inputs[name].copyTo(filepath.Join(dir, inputsDir, safe)); err != nil {
			return nil, fmt.Errorf("copying %s: %w", name, err)
		}
	}
	return copies, nil
}

func (in input) copyTo(target string) error {
	source, err := os.Open(in.path)
	if err != nil {
		return err
	}
	defer source.Close()
	now, err := source.Stat()
	if err != nil {
		return err
	}
	if now.Size() != in.info.Size() || !now.ModTime().Equal(in.info.ModTime()) {
		return errors.New("the file has changed since it was read; run again")
	}
	if there, err := os.Stat(target); err == nil && os.SameFile(now, there) {
		return nil
	}
	return replaceFile(target, source)
}

// replaceFile never leaves half a file under the target's name.
func replaceFile(target string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	partial := target + ".partial~"
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	_, err = io.Copy(file, content)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, target)
}
