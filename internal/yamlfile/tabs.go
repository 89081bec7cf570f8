package yamlfile

import (
	"bytes"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/textfile"
)

// tabbedIndent matches a line up to the last tab before its content. The dash of an entry counts as indentation.
var tabbedIndent = regexp.MustCompile(`(?m)^(?:[ \t]|- |-\t)*-?\t`)

// parseTabbed reads a text that is indented with tabs, which YAML forbids. The editor's tab width is
// unknown, so all the usual widths that give valid YAML must give the same.
func parseTabbed(text []byte, what string) (root *yaml.Node, fault *textfile.Error) {
	valid := false
	for _, width := range []int{2, 4, 8} {
		reading, failure := parse(withSpaces(text, width), what)
		switch {
		case failure != nil:
			if fault == nil || failure.Line > fault.Line { // the right width gets furthest
				fault = failure
			}
		case !valid:
			root, valid = reading, true
		case root != nil && reading != nil && !same(root, reading):
			return nil, textfile.ErrorAt(text, tabbedIndent.FindIndex(text)[0], "what this file means depends on the width of a tab; indent with spaces, not tabs")
		}
	}
	if valid {
		return root, nil
	}
	return nil, fault
}

func withSpaces(text []byte, tabWidth int) []byte {
	return tabbedIndent.ReplaceAllFunc(text, func(indent []byte) (spaced []byte) {
		for _, b := range indent {
			if b == '\t' {
				spaced = append(spaced, bytes.Repeat([]byte{' '}, tabWidth-len(spaced)%tabWidth)...)
			} else {
				spaced = append(spaced, b)
			}
		}
		return spaced
	})
}

func same(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, same)
}
