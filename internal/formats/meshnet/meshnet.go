// Package meshnet reads the JSON graphs of meshnet-lab.
package meshnet

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

// Graph is a file's nodes and links, each once.
type Graph struct {
	IDs      []string // the declared nodes in order, then those that only links name
	Links    []Link
	Warnings []string
}

// Link joins two indexes of IDs in both directions.
type Link struct {
	Source, Target int
	// Forward is the quality from Source to Target, and Back the other. They are nil where the file
	// gives none, or where they were not asked for.
	Forward, Back *float64
}

var signature = regexp.MustCompile(`(?is)\A\s*(//[^\n]*\s*)*\{.*"(source|target|id)"\s*:`)

// Recognise reports whether a text that starts with head is in this format.
func Recognise(head []byte) bool { return signature.Match(head) }

// An object is one entry of a list, with its keys in lower case.
type object struct {
	offset int
	values map[string]any
}

type reader struct {
	text   []byte
	graph  Graph
	index  map[string]int
	unused map[string]bool
}

// Read reads a graph, and with quality also the links' qualities.
func Read(text []byte, quality bool) (*Graph, error) {
	r := &reader{text: text, index: map[string]int{}, unused: map[string]bool{}}
	lists, err := r.lists()
	if err != nil {
		return nil, err
	}
	for _, node := range lists["nodes"] {
		if _, err := r.node(node, "id"); err != nil {
			return nil, err
		}
		r.noteUnused(node, "id", "name", "x", "y")
	}
	if err := r.links(lists["links"], quality); err != nil {
		return nil, err
	}
	if _, found := lists["links"]; !found || len(r.graph.IDs) == 0 {
		return nil, textfile.ErrorAt(text, 0, `the file has no links; a meshnet-lab graph is {"links": [{"source": 1, "target": 2}]}`)
	}
	if len(r.unused) > 0 {
		r.graph.Warnings = append(r.graph.Warnings, fmt.Sprintf("keys that are not used: %q", slices.Sorted(maps.Keys(r.unused))))
	}
	return &r.graph, nil
}

// lists reads the top level. The text is checked first, so that the decoder meets no bad syntax.
func (r *reader) lists() (map[string][]object, error) {
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(r.text, &struct{}{})); bad {
		return nil, textfile.ErrorAt(r.text, int(syntax.Offset)-1, "not valid JSON: %v; mend the file or export it again", syntax)
	}
	decoder := json.NewDecoder(bytes.NewReader(r.text))
	decoder.UseNumber()
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return nil, textfile.ErrorAt(r.text, 0, `not a meshnet-lab graph; it must be an object with "links"`)
	}
	lists := map[string][]object{}
	for decoder.More() {
		offset := r.next(decoder)
		token, _ := decoder.Token()
		key := strings.ToLower(strings.TrimSpace(fmt.Sprint(token)))
		if key != "nodes" && key != "links" {
			var value any
			if err := decoder.Decode(&value); err != nil {
				return nil, err
			}
			if key == "type" && (value == "NetworkGraph" || value == "NetworkCollection") {
				return nil, textfile.ErrorAt(r.text, offset, "this is NetJSON, which cannot be imported; give a meshnet-lab graph")
			}
			r.unused[key] = true
			continue
		}
		_, twice := lists[key]
		if token, _ := decoder.Token(); token != json.Delim('[') || twice {
			return nil, textfile.ErrorAt(r.text, offset, "%q must stand once, and be a list in [ ]", key)
		}
		lists[key] = nil
		for decoder.More() {
			entry := object{r.next(decoder), map[string]any{}}
			var values map[string]any
			if decoder.Decode(&values) != nil {
				return nil, textfile.ErrorAt(r.text, entry.offset, "each entry of %q must be an object in { }", key)
			}
			for _, name := range slices.Sorted(maps.Keys(values)) {
				entry.values[strings.ToLower(strings.TrimSpace(name))] = values[name]
			}
			lists[key] = append(lists[key], entry)
		}
		_, _ = decoder.Token() // the closing bracket
	}
	return lists, nil
}

// next returns the offset of the decoder's next token.
func (r *reader) next(decoder *json.Decoder) int {
	return len(r.text) - len(bytes.TrimLeft(r.text[decoder.InputOffset():], ", \t\n"))
}

func (r *reader) noteUnused(entry object, known ...string) {
	for key := range entry.values {
		if !slices.Contains(known, key) {
			r.unused[key] = true
		}
	}
}

// node returns the index of the node that a key names, and adds the node if it is new.
func (r *reader) node(entry object, key string) (int, error) {
	var id string
	switch value := entry.values[key].(type) {
	case string:
		id = strings.TrimSpace(value)
	case json.Number:
		id = strings.TrimSuffix(value.String(), ".0")
	}
	if id == "" {
		return 0, textfile.ErrorAt(r.text, entry.offset, "this entry has no %q; give a node's id, as a string or a number", key)
	}
	if _, known := r.index[id]; !known {
		r.index[id] = len(r.graph.IDs)
		r.graph.IDs = append(r.graph.IDs, id)
	}
	return r.index[id], nil
}

func (r *reader) links(entries []object, quality bool) error {
	position := map[[2]int]int{}
	loops := 0
	for _, entry := range entries {
		source, err1 := r.node(entry, "source")
		target, err2 := r.node(entry, "target")
		link := Link{Source: source, Target: target}
		var err3, err4 error
		if quality {
			link.Forward, err3 = r.quality(entry, "source_tq")
			link.Back, err4 = r.quality(entry, "target_tq")
		}
		for _, err := range []error{err1, err2, err3, err4} {
			if err != nil {
				return err
			}
		}
		r.noteUnused(entry, "source", "target", "source_tq", "target_tq", "type")
		pair := [2]int{min(source, target), max(source, target)}
		switch at, repeated := position[pair]; {
		case source == target:
			loops++
		case repeated:
			r.graph.Links[at].merge(link)
		default:
			position[pair] = len(r.graph.Links)
			r.graph.Links = append(r.graph.Links, link)
		}
	}
	if loops > 0 {
		r.graph.Warnings = append(r.graph.Warnings, fmt.Sprintf("left out %d link(s) from a node to itself", loops))
	}
	return nil
}

// merge takes the qualities of a later entry for the same pair.
func (l *Link) merge(later Link) {
	if later.Source != l.Source {
		later.Forward, later.Back = later.Back, later.Forward
	}
	if later.Forward != nil {
		l.Forward = later.Forward
	}
	if later.Back != nil {
		l.Back = later.Back
	}
}

func (r *reader) quality(entry object, key string) (*float64, error) {
	given := entry.values[key]
	if given == nil {
		return nil, nil
	}
	value, err := units.ParseNumber(fmt.Sprint(given))
	if err != nil || value < 0 || value > 1 {
		return nil, textfile.ErrorAt(r.text, entry.offset, "%s %q is not a quality; give a number from 0 to 1", key, fmt.Sprint(given))
	}
	return &value, nil
}

// Format is the JSON graph of meshnet-lab.
var Format = formats.Format{Name: "meshnet-lab", Settings: []string{"quality"}, Read: contents, Recognise: func(head []byte) formats.Kind {
	if Recognise(head) {
		return formats.Graph
	}
	return formats.Other
}}

func contents(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	c := &formats.Contents{}
	all, err := text.All(formats.MaxWhole, func(doubt string) { c.Doubts = append(c.Doubts, doubt) })
	if err != nil {
		return nil, err
	}
	graph, err := Read(all, o.Quality)
	if err != nil {
		return nil, err
	}
	c.Doubts = append(c.Doubts, graph.Warnings...)
	for _, id := range graph.IDs {
		if _, err := c.Node(id); err != nil {
			return nil, err
		}
	}
	rated := false
	for _, l := range graph.Links {
		rated = rated || l.Forward != nil || l.Back != nil
		if err := c.Join(formats.Link{From: l.Source, To: l.Target, Loss: lossOf(l.Forward)}, formats.Link{From: l.Target, To: l.Source, Loss: lossOf(l.Back)}); err != nil {
			return nil, err
		}
	}
	if o.Quality && !rated {
		return nil, textfile.ErrorAt(all, 0, "the file has no source_tq or target_tq; remove quality")
	}
	return c, nil
}

func lossOf(quality *float64) *units.Ratio {
	if quality == nil {
		return nil
	}
	return new(units.Ratio(1 - *quality))
}
