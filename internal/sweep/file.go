package sweep

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/yamlfile"
)

var (
	fileKeys = []string{"version", "name", scenarioKey, "seeds", "duration", "virtual", "backend", "reports", "set", "vary"}
	// sweepKey finds a top-level key that no scenario has, even in a file that is not valid YAML.
	sweepKey  = regexp.MustCompile(`(?mi)^["']?(scenario|vary)["']?\s*:`)
	plainName = regexp.MustCompile(`^[^/\\\x00-\x1f]+$`)
)

// Read returns the sweep that a sweep file describes. Anything else is the scenario of a sweep that varies nothing yet.
func Read(path string, warn func(string)) (Spec, error) {
	plain := Spec{Scenario: path}
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return plain, nil // loading the scenario tells what is wrong
	} else if !info.Mode().IsRegular() {
		return plain, fmt.Errorf("%s is not a plain file; a sweep reads it again for each run", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return plain, err
	}
	defer file.Close()
	reader, err := textfile.NewReader(file)
	if err != nil {
		return plain, inFile(path, err)
	}
	if !isSweepFile(reader.Head()) {
		return plain, nil
	}
	text, err := reader.All(yamlfile.MaxSize, func(warning string) { warn(path + ": " + warning) })
	if err != nil {
		return plain, inFile(path, err)
	}
	root, fault := yamlfile.Parse(text, "sweep")
	if fault != nil {
		return plain, inFile(path, fault)
	} else if root == nil {
		return plain, nil
	}
	f := &sweepFile{path: path}
	expander := yamlfile.Expander{Fail: f.fail, KeepsCase: func(string) bool { return true }} // cases have names
	if root = expander.Expand("", root); len(f.faults) > 0 {
		return plain, errors.Join(f.faults...)
	}
	spec := f.spec(root)
	return spec, errors.Join(f.faults...)
}

func inFile(path string, err error) error {
	if at, placed := errors.AsType[*textfile.Error](err); placed {
		return fmt.Errorf("%s:%d: %s", path, at.Line, at.Message)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func isSweepFile(head []byte) bool {
	root, _ := yamlfile.Parse(head, "sweep")
	if root == nil || root.Kind != yaml.MappingNode {
		return sweepKey.Match(head)
	}
	for pair := range slices.Chunk(root.Content, 2) {
		if key := yamlfile.KeyPath(pair[0].Value); key == scenarioKey || key == "vary" {
			return true
		}
	}
	return false
}

type sweepFile struct {
	path   string
	faults []error
}

func (f *sweepFile) place(n *yaml.Node) string {
	return fmt.Sprintf("%s:%d:%d", f.path, n.Line, n.Column)
}

func (f *sweepFile) fail(n *yaml.Node, format string, args ...any) {
	f.faults = append(f.faults, fmt.Errorf("%s: %s", f.place(n), fmt.Sprintf(format, args...)))
}

func (f *sweepFile) spec(root *yaml.Node) Spec {
	base := strings.TrimSuffix(filepath.Base(f.path), ".gz")
	spec := Spec{Name: strings.TrimSuffix(base, filepath.Ext(base))}
	spellKeys(root)
	f.entries(root, "a sweep file", "scenario: demo", func(key, value *yaml.Node) {
		var err error
		switch key.Value {
		case "version":
			if f.text(value) != "1" {
				f.fail(value, "this manetbed reads version 1")
			}
		case "name":
			if spec.Name = f.text(value); !plainName.MatchString(spec.Name) || value.Kind != yaml.ScalarNode {
				f.fail(value, "the name becomes a folder's; give one without a slash")
			}
		case scenarioKey:
			spec.Scenario = f.scenario(value)
		case "seeds":
			spec.Seeds, err = ParseSeeds(strings.Trim(f.text(value), "[]"))
		case "duration":
			var text string
			if text, err = units.WithPoints(f.text(value)); err != nil {
				break
			}
			if spec.Duration, err = units.ParseDuration(text); err == nil && spec.Duration <= 0 {
				f.fail(value, "a run must last longer than 0s")
			}
		case "virtual":
			if value.Decode(&spec.Virtual) != nil || value.Tag == "!!null" {
				f.fail(value, "virtual is true or false")
			}
		case "reports":
			if value.Decode(&spec.Reports) != nil || value.Tag == "!!null" {
				f.fail(value, "reports is true or false")
			}
		case "backend":
			if spec.Backend = strings.ToLower(f.text(value)); !slices.Contains([]string{"auto", "kernel", "user"}, spec.Backend) {
				f.fail(value, "unknown backend %q; choose auto, kernel or user", spec.Backend)
			}
		case "set":
			spec.Set = f.settings(value, "set")
		case "vary":
			f.entries(value, "vary", "routing.metric: [hop, rssi]", func(name, cases *yaml.Node) {
				spec.Axes = append(spec.Axes, f.axis(name, cases))
			})
		default:
			fix := "the keys are " + strings.Join(fileKeys, ", ")
			if nearest := spelling.Nearest(key.Value, fileKeys); nearest != "" {
				fix = fmt.Sprintf("did you mean %q?", nearest)
			}
			f.fail(key, "unknown key %q in a sweep file; %s", key.Value, fix)
		}
		if err != nil {
			f.fail(value, "%s: %v", key.Value, err)
		}
	})
	return spec
}

// axis reads a list of one key's values, or a mapping of named cases.
func (f *sweepFile) axis(name, cases *yaml.Node) Axis {
	axis := Axis{Name: name.Value, Place: f.place(name)}
	switch {
	case len(cases.Content) == 0:
		f.fail(name, "%s needs a list of values, as in [a, b], or named cases, as in {fast: {mobility.speed: 20m/s}}", name.Value)
	case cases.Kind == yaml.SequenceNode:
		axis.Name = yamlfile.KeyPath(name.Value)
		for _, item := range cases.Content {
			values, err := expandSpan(f.text(item))
			switch {
			case err != nil:
				f.fail(item, "%v", err)
			case axis.Name == scenarioKey || len(values) == 1 && values[0] == f.text(item) || item.Style != 0:
				axis.Cases = append(axis.Cases, Case{f.text(item), []Setting{f.setting(axis.Name, item, item)}})
			default:
				for _, value := range values {
					axis.Cases = append(axis.Cases, Case{value, []Setting{{axis.Name, value, f.place(item)}}})
				}
			}
		}
	default:
		f.entries(cases, name.Value, "", func(key, value *yaml.Node) {
			axis.Cases = append(axis.Cases, Case{key.Value, f.settings(value, fmt.Sprintf("the case %q", key.Value))})
		})
	}
	return axis
}

func (f *sweepFile) settings(n *yaml.Node, what string) (set []Setting) {
	spellKeys(n)
	f.entries(n, what, "{routing.protocol: dsr}", func(key, value *yaml.Node) { set = append(set, f.setting(key.Value, key, value)) })
	return set
}

func (f *sweepFile) setting(key string, at, value *yaml.Node) Setting {
	text := f.text(value)
	switch {
	case key == scenarioKey:
		text = f.scenario(value)
	case value.Kind == yaml.ScalarNode && text != "" && strings.ContainsAny(text[:1], `[{"'`):
		text = "'" + strings.ReplaceAll(text, "'", "''") + "'" // text, which --set would read as YAML
	}
	return Setting{key, text, f.place(at)}
}

// scenario finds a file beside the sweep file, or else a shipped scenario.
func (f *sweepFile) scenario(n *yaml.Node) string {
	name := f.text(n)
	if name == "" || n.Kind == yaml.SequenceNode || n.Kind == yaml.MappingNode {
		f.fail(n, "scenario names one file or shipped scenario; list several under vary")
	}
	beside := filepath.Join(filepath.Dir(f.path), name)
	info, err := os.Stat(beside)
	isShipped := slices.ContainsFunc(loader.List(), func(s loader.Shipped) bool { return s.Name == name })
	if filepath.IsAbs(name) || isShipped && (err != nil || info.IsDir()) {
		return name
	}
	return beside
}

// spellKeys writes a mapping's keys, which are not the user's own names, in their usual letter case.
func spellKeys(n *yaml.Node) {
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		n.Content[i].Value = yamlfile.KeyPath(n.Content[i].Value)
	}
}

func (f *sweepFile) entries(n *yaml.Node, what, example string, each func(key, value *yaml.Node)) {
	if n.Kind != yaml.MappingNode {
		f.fail(n, "%s needs keys with values, as in %s", what, example)
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		switch {
		case key.Value == "":
			f.fail(key, "a key in %s must be a plain name", what)
		case seen[key.Value]:
			f.fail(key, "%q stands twice in %s; keep one", key.Value, what)
		default:
			seen[key.Value] = true
			each(key, value)
		}
	}
}

// text is a value as --set takes it: lists and mappings on one line, and null as nothing.
func (f *sweepFile) text(n *yaml.Node) string {
	if n.Tag == "!!null" {
		return ""
	} else if n.Kind == yaml.ScalarNode {
		return n.Value
	}
	text, err := yaml.Marshal(oneLine(n))
	if err != nil {
		f.fail(n, "%v", err)
	}
	return strings.TrimSpace(string(text))
}

func oneLine(n *yaml.Node) *yaml.Node {
	bare := &yaml.Node{Kind: n.Kind, Tag: n.Tag, Value: n.Value, Style: n.Style | yaml.FlowStyle}
	for _, child := range n.Content {
		bare.Content = append(bare.Content, oneLine(child))
	}
	return bare
}
