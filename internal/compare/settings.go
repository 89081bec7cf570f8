package compare

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/evidence"
)

// Setting is a key of the scenario in which the runs differ. A side that lacks it has nil.
type Setting struct {
	Key string  `json:"key"`
	A   *string `json:"a"`
	B   *string `json:"b"`
	// Follows says that it is an option of a protocol or a model that only one run uses.
	Follows bool `json:"follows"`
}

// settings is a resolved scenario, flattened.
type settings struct {
	entries []entry
	// orders has each list's items, for the lists whose entries do not tell their place.
	orders map[string][]string
}

// entry is one value. One that is listed is known by that value, so that an event more does not shift the rest.
type entry struct {
	key, value string
	listed     bool
}

func (e entry) identity() entry {
	if !e.listed {
		e.value = ""
	}
	return e
}

func readSettings(dir string) (*settings, error) {
	path := filepath.Join(dir, evidence.ScenarioFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	} else if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s is not a scenario; restore it, or remove it to compare the results alone", path)
	}
	s := &settings{orders: map[string][]string{}}
	s.add("", document.Content[0])
	return s, s.addImports(dir)
}

func (s *settings) add(key string, n *yaml.Node) {
	switch {
	case n.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			s.add(strings.TrimPrefix(key+"."+pair[0].Value, "."), pair[1])
		}
	case n.Kind != yaml.SequenceNode || strings.Contains(key, ".") || key == "area":
		s.entries = append(s.entries, entry{key: key, value: oneLine(n)})
	default:
		for i, item := range n.Content {
			s.addItem(key, i, item)
		}
	}
}

// addItem names flows by number and nodes by name, as --set does.
func (s *settings) addItem(list string, index int, item *yaml.Node) {
	var named struct{ Name string }
	switch {
	case list == "flows":
		s.add(list+"."+strconv.Itoa(index), item)
	case list == "nodes" && item.Decode(&named) == nil && named.Name != "":
		s.add(list+"."+named.Name, item)
		s.orders[list] = append(s.orders[list], named.Name)
	default:
		text := oneLine(item)
		s.entries, s.orders[list] = append(s.entries, entry{list, text, true}), append(s.orders[list], text)
	}
}

func oneLine(n *yaml.Node) string {
	var parts []string
	for _, child := range n.Content {
		parts = append(parts, oneLine(child))
	}
	switch n.Kind {
	case yaml.SequenceNode:
		return "[" + strings.Join(parts, ", ") + "]"
	case yaml.MappingNode:
		var pairs []string
		for pair := range slices.Chunk(parts, 2) {
			pairs = append(pairs, strings.Join(pair, ": "))
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	}
	return n.Value
}

// addImports sums up the files that the scenario reads, since two of one name may differ.
func (s *settings) addImports(dir string) error {
	folder := os.DirFS(dir)
	return fs.WalkDir(folder, "inputs", func(name string, file fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) || err == nil && file.IsDir() {
			return nil
		}
		var text []byte
		if err == nil {
			text, err = fs.ReadFile(folder, name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
		s.entries = append(s.entries, entry{key: name, value: fmt.Sprintf("%d bytes, sha256 %.6x", len(text), sha256.Sum256(text))})
		return nil
	})
}

// differingSettings leads with the keys that both have, and ends with the many that follow from a change of protocol.
func differingSettings(a, b *settings) []Setting {
	changed, oneSided := []Setting{}, []Setting{}
	for _, pair := range match(a.entries, b.entries, entry.identity) {
		switch {
		case pair.B == nil:
			oneSided = append(oneSided, Setting{Key: pair.A.key, A: &pair.A.value})
		case pair.A == nil:
			oneSided = append(oneSided, Setting{Key: pair.B.key, B: &pair.B.value})
		case pair.A.value != pair.B.value:
			changed = append(changed, Setting{Key: pair.A.key, A: &pair.A.value, B: &pair.B.value})
		}
	}
	for _, list := range slices.Sorted(maps.Keys(a.orders)) {
		first, second := shared(a.orders[list], b.orders[list]), shared(b.orders[list], a.orders[list])
		for i := range first {
			if first[i] != second[i] {
				changed = append(changed, Setting{Key: list + " (order)", A: new(first[i] + " before " + second[i]), B: new(second[i] + " before " + first[i])})
				break
			}
		}
	}
	switched := map[string]bool{}
	for _, s := range changed {
		if section, name := splitKey(s.Key); name == "protocol" || name == "model" {
			switched[section] = true
		}
	}
	var following []Setting
	for _, s := range oneSided {
		section, _ := splitKey(s.Key)
		if s.Follows = switched[section]; s.Follows {
			following = append(following, s)
		} else {
			changed = append(changed, s)
		}
	}
	return append(changed, following...)
}

func splitKey(key string) (section, name string) {
	at := strings.LastIndex(key, ".") + 1
	return key[:at], key[at:]
}

// shared is those of the items that the others have too, in their order.
func shared(items, others []string) (both []string) {
	for _, pair := range match(items, others, func(item string) string { return item }) {
		if pair.A != nil && pair.B != nil {
			both = append(both, *pair.A)
		}
	}
	return both
}
