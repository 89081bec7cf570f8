// Package yamlfile reads the YAML of scenario and sweep files as people type it, into a tree of text.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/textfile"
)

// MaxSize is the most bytes of a file.
const MaxSize = 32 << 20

// Parse returns the root of a text's one document, or nil if it is empty. A message calls the document what.
// A root that comes with a fault is valid YAML whose meaning is in doubt.
func Parse(text []byte, what string) (*yaml.Node, *textfile.Error) {
	root, fault := parse(text, what)
	if fault != nil && tabbedIndent.Match(text) {
		root, fault = parseTabbed(text, what)
	}
	if fault != nil || root == nil {
		return nil, fault
	}
	return root, joinDecimals(root)
}

func parse(text []byte, what string) (root *yaml.Node, fault *textfile.Error) {
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(text, err)
		case len(next.Content) == 0 || IsEmpty(next.Content[0]):
		case root != nil:
			return nil, errorAt(&next, "a second document starts here; keep one %s in a file", what)
		default:
			root = next.Content[0]
		}
	}
}

func errorAt(n *yaml.Node, format string, args ...any) *textfile.Error {
	return &textfile.Error{Line: n.Line, Column: n.Column, Message: fmt.Sprintf(format, args...)}
}

var syntaxLine = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)

func syntaxError(text []byte, err error) *textfile.Error {
	line, cause, fix := 1, err.Error(), "check the indentation, brackets and quotes from here on"
	if parts := syntaxLine.FindStringSubmatch(cause); parts != nil {
		line, _ = strconv.Atoi(parts[1])
		line, cause = max(line, 1), parts[2]
	}
	if strings.HasPrefix(cause, "exceeded max depth") { // the parser's own limit, far beyond ours
		return &textfile.Error{Line: line, Message: tooDeep}
	}
	lines := strings.Split(string(text), "\n")
	for i := max(line-2, 0); i < min(line+1, len(lines)); i++ { // the parser may be a line off
		if slip := invisibleSlip(lines[i]); slip != "" {
			line, fix = i+1, slip
			break
		}
	}
	return &textfile.Error{Line: line, Message: fmt.Sprintf("not valid YAML: %s; %s", cause, fix)}
}

// invisibleSlip gives the fix for what an editor or a pasted page may have put into a line.
func invisibleSlip(line string) string {
	switch {
	case strings.Contains(line, "\u00a0"):
		return "replace the no-break space in this line with a plain one"
	case strings.HasPrefix(line, "```"):
		return "remove the ``` lines"
	}
	return ""
}

// IsEmpty reports a key with nothing after it. The word null is text like any other.
func IsEmpty(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Tag == "!!null" && (n.Value == "" || n.Value == "~")
}

// IDsKey is the one key of a scenario whose own keys are a user's text, and so keep their letter case.
const IDsKey = "names"

// KeyPath writes a path such as Nodes.Gate.Radio.Range in lower case, but for a node's name or id.
func KeyPath(text string) string {
	steps := strings.Split(strings.TrimSpace(text), ".")
	for i := 0; i < len(steps); i++ {
		if steps[i] = strings.ToLower(steps[i]); steps[i] == IDsKey || i == 0 && steps[i] == "nodes" {
			i++
		}
	}
	return strings.Join(steps, ".")
}
