// Package convert writes a resolved scenario as a file to edit, or as one for another tool.
package convert

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats/export"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/spelling"
)

// Options says where and how a scenario is written.
type Options struct {
	Dir       string        // the folder of the output, to which its paths are relative
	At        time.Duration // of the links, for a Kind that shows one moment
	Protocols map[string]func() any
	Warn      func(string)
}

// A Kind is a format that can be written.
type Kind struct {
	Name       string
	OneMoment  bool
	extensions []string
	write      func(io.Writer, *loader.Resolved, Options) error
}

var kinds = []Kind{
	{"yaml", false, []string{".yaml", ".yml"}, writeScenario},
	{"ns2", false, []string{".ns2", ".ns_movements", ".tcl", ".scen"}, writeMovement},
	{"netjson", true, []string{".json", ".netjson"}, writeLinks("NetJSON", export.NetJSON)},
	{"graphml", true, []string{".graphml"}, writeLinks("GraphML", export.GraphML)},
}

// Names lists the kinds.
func Names() (names []string) {
	for _, kind := range kinds {
		names = append(names, kind.Name)
	}
	return names
}

// Named finds a kind by its name, in any letter case.
func Named(name string) (Kind, error) {
	for _, kind := range kinds {
		if strings.EqualFold(kind.Name, name) {
			return kind, nil
		}
	}
	if best := spelling.Nearest(name, Names()); best != "" {
		return Kind{}, fmt.Errorf("cannot write %q; did you mean %q?", name, best)
	}
	return Kind{}, fmt.Errorf("cannot write %q; choose one of %s", name, strings.Join(Names(), ", "))
}

// OfFile finds a kind by a file's extension.
func OfFile(path string) (Kind, error) {
	var usual []string
	for _, kind := range kinds {
		if slices.Contains(kind.extensions, strings.ToLower(filepath.Ext(path))) {
			return kind, nil
		}
		usual = append(usual, kind.extensions[0])
	}
	return Kind{}, fmt.Errorf("%s: the name does not tell what to write; end it in one of %s, or add --to %s",
		path, strings.Join(usual, ", "), strings.Join(Names(), "|"))
}

// Text returns the file's content. What that cannot hold is named in a warning.
func (k Kind) Text(scenario *loader.Resolved, o Options) ([]byte, error) {
	var text bytes.Buffer
	err := k.write(&text, scenario, o)
	return text.Bytes(), err
}
