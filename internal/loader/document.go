package loader

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/yamlfile"
)

// A document is a scenario as a tree of text, without aliases, merge keys or repeated keys.
type document struct {
	*report
	root  *yaml.Node
	flags map[*yaml.Node]string // the nodes that --set made
}

// parse reads the one YAML document of a text.
func (d *document) parse(text []byte) {
	switch root, fault := yamlfile.Parse(text, "scenario"); {
	case fault != nil:
		d.failAt(place{line: fault.Line, column: fault.Column}, "", "%s", fault.Message)
	case root == nil:
		d.failAt(place{line: 1, column: 1}, "", `the file is empty; "manetbed new" writes a scenario to start from`)
	case root.Kind != yaml.MappingNode:
		d.failAt(d.placeOf(root), "", `this is neither a scenario nor a file that can be imported; a scenario has keys such as "duration: 1m", and --set mobility.format=NAME or topology.format=NAME names a format`)
	default:
		d.root = d.expand("", root)
	}
}

func isEmpty(n *yaml.Node) bool { return yamlfile.IsEmpty(n) }

func (d *document) placeOf(n *yaml.Node) place {
	if flag, set := d.flags[n]; set {
		return place{flag: flag}
	}
	return place{line: n.Line, column: n.Column}
}

// expand returns a deep copy of a key's value, with aliases and merge keys written out, and keys in lower case.
func (d *document) expand(key string, n *yaml.Node) *yaml.Node {
	expander := yamlfile.Expander{
		Fail:      func(at *yaml.Node, format string, args ...any) { d.failAt(d.placeOf(at), "", format, args...) },
		KeepsCase: func(key string) bool { return strings.EqualFold(key, yamlfile.IDsKey) },
		Copied: func(from, to *yaml.Node) {
			if flag, set := d.flags[from]; set {
				d.flags[to] = flag
			}
		},
	}
	return expander.Expand(key, n)
}

// checkLengths refuses a list that is too long before any work is spent on its entries.
func (d *document) checkLengths() {
	for key, most := range map[string]int{"nodes": address.MaxNodes, "flows": maxFlows, "events": maxEvents} {
		if list := lookup(d.root, key); list != nil && list.Kind == yaml.SequenceNode && len(list.Content) > most {
			d.failAt(d.placeOf(list.Content[most]), path(key), "more than %d %s; use fewer", most, key)
		}
	}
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
