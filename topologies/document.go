package topologies

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	maxDepth  = 32
	maxCopies = 1_000_000 // values that aliases may add
)

// A document is a scenario as a tree of text, without aliases, merge keys or repeated keys.
type document struct {
	*report
	root   *yaml.Node
	flags  map[*yaml.Node]string // the nodes that --set made
	copies int
}

var syntaxLine = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)

// parse reads the one YAML document of a text.
func (d *document) parse(text []byte) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var next yaml.Node
		err := decoder.Decode(&next)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			d.syntaxError(text, err)
			return
		}
		switch {
		case len(next.Content) == 0 || isEmpty(next.Content[0]):
		case d.root != nil:
			d.failAt(d.placeOf(&next), "", `a second document starts here; keep one scenario in a file`)
			return
		default:
			d.root = next.Content[0]
		}
	}
	switch {
	case d.root == nil:
		d.failAt(place{line: 1, column: 1}, "", `the file is empty; "manetbed new" writes a scenario to start from`)
	case d.root.Kind != yaml.MappingNode:
		d.failAt(d.placeOf(d.root), "", `this is neither a scenario nor a file that can be imported; a scenario has keys such as "duration: 1m", and --set mobility.format=NAME or topology.format=NAME names a format`)
	default:
		d.root = d.expand(d.root, 0, false)
	}
}

func (d *document) syntaxError(text []byte, err error) {
	line, cause, fix := 1, err.Error(), "check the indentation, brackets and quotes from here on"
	if parts := syntaxLine.FindStringSubmatch(cause); parts != nil {
		line, _ = strconv.Atoi(parts[1])
		line, cause = max(line, 1), parts[2]
	}
	lines := strings.Split(string(text), "\n")
	for i := max(line-2, 0); i < min(line+1, len(lines)); i++ { // the parser may be a line off
		if slip := invisibleSlip(lines[i]); slip != "" {
			line, fix = i+1, slip
			break
		}
	}
	d.failAt(place{line: line}, "", "not valid YAML: %s; %s", cause, fix)
}

// isEmpty reports a key with nothing after it. The word null is text like any other.
func isEmpty(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Tag == "!!null" && (n.Value == "" || n.Value == "~")
}

func (d *document) placeOf(n *yaml.Node) place {
	if flag, set := d.flags[n]; set {
		return place{flag: flag}
	}
	return place{line: n.Line, column: n.Column}
}

// expand returns a deep copy with aliases and merge keys written out, and keys in lower case.
func (d *document) expand(n *yaml.Node, depth int, aliased bool) *yaml.Node {
	return d.expandUnder("", n, depth, aliased)
}

// idsKey is the one key whose own keys are a user's text, and so keep their letter case.
const idsKey = "names"

func (d *document) expandUnder(key string, n *yaml.Node, depth int, aliased bool) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		n, aliased = n.Alias, true
	}
	if aliased {
		d.copies++
	}
	out := *n
	out.Content = nil
	if n.Tag == "!!binary" && n.Decode(&out.Value) != nil { // how text that is not UTF-8 is saved
		d.failAt(d.placeOf(n), "", "this is not valid base64; remove the !!binary tag")
	}
	if flag, set := d.flags[n]; set {
		d.flags[&out] = flag
	}
	if depth > maxDepth || d.copies > maxCopies {
		if !d.failed() {
			d.failAt(d.placeOf(n), "", "nesting deeper than %d, or aliases that repeat more than %d values; write it out more simply", maxDepth, maxCopies)
		}
		return &out
	}
	for i, child := range n.Content {
		var childKey string
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			childKey = n.Content[i-1].Value
		}
		out.Content = append(out.Content, d.expandUnder(childKey, child, depth+1, aliased))
	}
	if out.Kind == yaml.MappingNode {
		d.mergeKeys(&out, strings.EqualFold(key, idsKey))
	}
	return &out
}

func (d *document) mergeKeys(mapping *yaml.Node, keepCase bool) {
	var own, merged []*yaml.Node
	seen := map[string]*yaml.Node{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key, value := mapping.Content[i], mapping.Content[i+1]
		if key.Value = strings.TrimSpace(key.Value); !keepCase {
			key.Value = strings.ToLower(key.Value)
		}
		switch {
		case key.Kind != yaml.ScalarNode:
			d.failAt(d.placeOf(key), "", "a key must be a word; check the brackets")
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case seen[key.Value] != nil:
			d.failAt(d.placeOf(key), "", "key %q is given twice, first at line %d; keep one", key.Value, seen[key.Value].Line)
		default:
			seen[key.Value] = key
			own = append(own, key, value)
		}
	}
	for _, source := range merged {
		if source.Kind != yaml.MappingNode {
			d.failAt(d.placeOf(source), "", "<< merges keys; give it an alias of something with keys")
			continue
		}
		for i := 0; i < len(source.Content); i += 2 {
			if key := source.Content[i]; seen[key.Value] == nil {
				seen[key.Value] = key
				own = append(own, key, source.Content[i+1])
			}
		}
	}
	mapping.Content = own
}

// index notes where every key and value stands.
func (d *document) index(n *yaml.Node, p path) {
	if at := d.placeOf(n); at != (place{}) && !isEmpty(n) {
		d.values[p] = at
	}
	for i, child := range n.Content {
		switch {
		case n.Kind == yaml.SequenceNode:
			d.index(child, p.item(i))
		case i%2 == 0:
			d.keys[p.key(child.Value)] = d.placeOf(child)
		default:
			d.index(child, p.key(n.Content[i-1].Value))
		}
	}
}

// lookup returns a mapping's value for a key, or nil.
func lookup(mapping *yaml.Node, key string) *yaml.Node {
	for i := 0; mapping.Kind == yaml.MappingNode && i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == key {
			return mapping.Content[i+1]
		}
	}
	return nil
}

// textOf returns the text under a key, or "".
func textOf(mapping *yaml.Node, key string) string {
	if value := lookup(mapping, key); value != nil {
		return value.Value
	}
	return ""
}

// invisibleSlip gives the fix for what an editor or a pasted page may have put into a line.
func invisibleSlip(line string) string {
	switch {
	case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
		return "indent with spaces, not tabs"
	case strings.Contains(line, "\u00a0"):
		return "replace the no-break space in this line with a plain one"
	case strings.HasPrefix(line, "```"):
		return "remove the ``` lines"
	}
	return ""
}
