package yamlfile

import (
	"regexp"
	"slices"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/textfile"
)

// joinDecimals mends the numbers that YAML splits at a decimal comma inside brackets.
func joinDecimals(n *yaml.Node) *textfile.Error {
	switch {
	case n.Style&yaml.FlowStyle == 0:
	case n.Kind == yaml.MappingNode:
		joinInMapping(n)
	case n.Kind == yaml.SequenceNode:
		if fault := joinInList(n); fault != nil {
			return fault
		}
	}
	for _, child := range n.Content {
		if fault := joinDecimals(child); fault != nil {
			return fault
		}
	}
	return nil
}

// splitAtComma reports two plain words with nothing but a comma between a digit of each.
func splitAtComma(left, right *yaml.Node) bool {
	isWord := func(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Value != "" }
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	return isWord(left) && isWord(right) && isDigit(left.Value[len(left.Value)-1]) && isDigit(right.Value[0]) &&
		left.Line == right.Line && left.Column+utf8.RuneCountInString(left.Value)+1 == right.Column
}

// joinInMapping has nothing to guess: {range: 1,5km} would have a key 5km with no value.
func joinInMapping(mapping *yaml.Node) {
	var kept []*yaml.Node
	var last yaml.Node // the word before, as it was parsed
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, value := pair[0], pair[1]
		if len(kept) > 0 && IsEmpty(value) && splitAtComma(&last, key) {
			last = *key
			join(kept[len(kept)-1], key)
		} else {
			last, kept = *value, append(kept, key, value)
		}
	}
	mapping.Content = kept
}

func join(left, right *yaml.Node) { left.Value, left.Tag = left.Value+","+right.Value, "!!str" }

var wholeNumber = regexp.MustCompile(`^[+-]?\d+$`)

// joinInList goes by the spaces: [1,5] and [1, 5] are two numbers, and so is [1,5, 2,5].
func joinInList(list *yaml.Node) *textfile.Error {
	items := list.Content
	var tight []int
	spaced := false
	for i := 0; i+1 < len(items); i++ {
		left, right := items[i], items[i+1]
		if splitAtComma(left, right) && wholeNumber.MatchString(left.Value) {
			tight = append(tight, i)
		} else if left.Line == right.Line && right.Column > left.Column+utf8.RuneCountInString(left.Value)+1 {
			spaced = true
		}
	}
	if len(tight) == 0 || !spaced {
		return nil
	}
	for pair, at := range tight {
		if at != 2*pair || len(items) != 2*len(tight) {
			left, right := items[at].Value, items[at+1].Value
			return errorAt(items[at], "%[1]s,%[2]s may be one number or two; write %[1]s.%[2]s, or put a space after the comma", left, right)
		}
	}
	list.Content = nil
	for pair := range slices.Chunk(items, 2) {
		join(pair[0], pair[1])
		list.Content = append(list.Content, pair[0])
	}
	return nil
}
