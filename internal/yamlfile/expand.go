package yamlfile

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	maxDepth  = 32
	maxCopies = 1_000_000 // values that aliases may add
)

var tooDeep = fmt.Sprintf("the nesting is deeper than the limit of %d; check the brackets, and that no alias stands inside its own anchor", maxDepth)

// An Expander copies trees with their aliases and merge keys written out, and refuses repeated keys.
type Expander struct {
	Fail func(at *yaml.Node, format string, args ...any)
	// KeepsCase says whether the keys under a key stay as they are. Others come out in lower case.
	KeepsCase func(key string) bool
	Copied    func(from, to *yaml.Node) // may be nil

	copies, copiedSize int
	gaveUp             bool
}

// Expand returns a deep copy of the value of a key.
func (e *Expander) Expand(key string, n *yaml.Node) *yaml.Node { return e.expand(key, n, nil, 0) }

// expand takes the outermost alias through which n was reached, if any.
func (e *Expander) expand(key string, n, alias *yaml.Node, depth int) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		if alias == nil {
			alias = n
		}
		n = n.Alias
	}
	if alias != nil {
		e.copies, e.copiedSize = e.copies+1, e.copiedSize+len(n.Value)
	}
	out := *n
	out.Content, out.Anchor = nil, ""
	if e.Copied != nil {
		e.Copied(n, &out)
	}
	switch {
	case e.gaveUp:
	case depth > maxDepth:
		e.gaveUp = true
		e.Fail(n, "%s", tooDeep)
	case e.copies > maxCopies || e.copiedSize > MaxSize:
		e.gaveUp = true
		e.Fail(alias, "aliases repeat more than the limit of %d values or %d MiB; use fewer aliases within aliases", maxCopies, MaxSize>>20)
	case n.Tag == "!!binary" && n.Decode(&out.Value) != nil: // how text that is not UTF-8 is saved
		e.Fail(n, "this is not valid base64; remove the !!binary tag")
	}
	for i := 0; i < len(n.Content) && !e.gaveUp; i++ {
		var childKey string
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			childKey = n.Content[i-1].Value
		}
		out.Content = append(out.Content, e.expand(childKey, n.Content[i], alias, depth+1))
	}
	if e.gaveUp {
		out.Content = nil
	} else if out.Kind == yaml.MappingNode {
		e.mergeKeys(&out, e.KeepsCase(key))
	}
	return &out
}

func (e *Expander) mergeKeys(mapping *yaml.Node, keepCase bool) {
	var own, merged []*yaml.Node
	seen := map[string]*yaml.Node{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key, value := mapping.Content[i], mapping.Content[i+1]
		if key.Style == 0 && strings.HasPrefix(key.Value, "\u00a0") { // it would land at another level than it seems to
			e.Fail(key, "this line is indented with no-break spaces; replace them with plain ones")
		}
		if key.Value = strings.TrimSpace(key.Value); !keepCase {
			key.Value = strings.ToLower(key.Value)
		}
		switch {
		case key.Kind != yaml.ScalarNode:
			e.Fail(key, "a key must be a word; check the brackets")
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case seen[key.Value] != nil:
			e.Fail(key, "key %q is given twice, first at line %d; keep one", key.Value, seen[key.Value].Line)
		default:
			seen[key.Value] = key
			own = append(own, key, value)
		}
	}
	for _, source := range merged {
		if source.Kind != yaml.MappingNode {
			e.Fail(source, "<< merges keys; give it an alias of something with keys")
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
