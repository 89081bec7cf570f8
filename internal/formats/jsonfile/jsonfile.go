// Package jsonfile reads a JSON text within the limits on nesting and size, and knows the line of each value.
package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Value is a part of a valid text. The zero Value is an absent one.
type Value struct {
	text       []byte
	start, end int
}

// Object has its keys in lower case and without spaces around them, and leaves out null members.
type Object struct {
	Value
	members map[string]Value
}

// A comment is not JSON, but a file that starts with one should be told so.
var objectStart = regexp.MustCompile(`\A\s*(//[^\n]*\s*)*\{`)

// StartsObject reports whether a text that starts with head looks like a JSON object.
func StartsObject(head []byte) bool { return objectStart.Match(head) }

// Read reads a whole text, and notes its guesses in c.
func Read(reader *textfile.Reader, c *formats.Contents) (Value, error) {
	text, err := reader.All(formats.MaxWhole, func(doubt string) { c.Doubts = append(c.Doubts, doubt) })
	if err != nil {
		return Value{}, err
	}
	if err := checkDepth(text); err != nil {
		return Value{}, err
	}
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &struct{}{})); bad {
		if strings.Contains(syntax.Error(), "unexpected end") {
			return Value{}, textfile.ErrorAt(text, len(text)-1, "not valid JSON: the text ends too early; is the file cut short?")
		}
		return Value{}, textfile.ErrorAt(text, int(syntax.Offset)-1, "not valid JSON: %v; mend the file or export it again", syntax)
	}
	return Value{text, len(text) - len(bytes.TrimLeft(text, " \t\n")), len(text)}, nil
}

func checkDepth(text []byte) error {
	depth, quoted := 0, false
	for at := 0; at < len(text); at++ {
		switch b := text[at]; {
		case b == '"':
			quoted = !quoted
		case quoted && b == '\\':
			at++
		case quoted:
		case b == '}' || b == ']':
			depth--
		case b == '{' || b == '[':
			if depth++; depth > formats.MaxDepth {
				return textfile.ErrorAt(text, at, "lists and objects are nested deeper than %d; check that this is the right file", formats.MaxDepth)
			}
		}
	}
	return nil
}

// Errorf places a message at a value that is given.
func (v Value) Errorf(format string, args ...any) error {
	return textfile.ErrorAt(v.text, v.start, format, args...)
}

// Given reports whether the file has the value.
func (v Value) Given() bool { return v.end > 0 }

func (v Value) startsWith(marks string) bool {
	return v.Given() && strings.IndexByte(marks, v.text[v.start]) >= 0
}

// Text is a string without the spaces around it, or any other value as it is written.
func (v Value) Text() string {
	text := string(v.text[v.start:v.end])
	if v.startsWith(`"`) {
		_ = json.Unmarshal(v.text[v.start:v.end], &text) // valid
	}
	return strings.TrimSpace(text)
}

// ID is the text of a string or a number, so that 724, 724.0 and "724" are one. It is "" for other values.
func (v Value) ID() string {
	switch {
	case v.startsWith(`"`):
		return v.Text()
	case v.startsWith("-0123456789"):
		return strings.TrimSuffix(v.Text(), ".0")
	}
	return ""
}

// children visits the items of a list, or the members of an object.
func (v Value) children(visit func(key string, child Value) error) error {
	decoder := json.NewDecoder(bytes.NewReader(v.text[v.start:v.end]))
	var raw json.RawMessage
	for opening, _ := decoder.Token(); decoder.More(); {
		var key string
		if opening == json.Delim('{') {
			token, _ := decoder.Token() // valid
			key, _ = token.(string)
		}
		if err := decoder.Decode(&raw); err != nil {
			return v.Errorf("not valid JSON: %v", err)
		}
		end := v.start + int(decoder.InputOffset())
		if err := visit(key, Value{v.text, end - len(raw), end}); err != nil {
			return err
		}
	}
	return nil
}

// Items visits the items of a list, which messages call name. An absent list has none.
func (v Value) Items(name string, visit func(Value) error) error {
	switch {
	case !v.Given():
		return nil
	case !v.startsWith("["):
		return v.Errorf("%q must be a list in [ ]", name)
	}
	return v.children(func(_ string, item Value) error { return visit(item) })
}

// Objects visits the items of a list of objects.
func (v Value) Objects(name string, visit func(Object) error) error {
	what := `each entry of "` + name + `"`
	return v.Items(name, func(item Value) error {
		object, err := item.Object(what)
		if err != nil {
			return err
		}
		return visit(object)
	})
}

// Object reads an object, which messages call what. An absent one has no members.
func (v Value) Object(what string) (Object, error) {
	o := Object{v, map[string]Value{}}
	switch {
	case !v.Given():
		return o, nil
	case !v.startsWith("{"):
		return o, v.Errorf("%s must be an object in { }", what)
	}
	return o, v.children(func(key string, member Value) error {
		key = strings.ToLower(strings.TrimSpace(key))
		if earlier := o.members[key]; earlier.startsWith("[") {
			return member.Errorf("the list %.40q stands twice; make one of them", key)
		} else if earlier.Given() {
			o.members[key+" (repeated)"] = earlier // so that it is named as not used
		}
		if !member.startsWith("n") {
			o.members[key] = member
		}
		return nil
	})
}

// Take removes a member and returns it.
func (o Object) Take(key string) Value {
	member := o.members[key]
	delete(o.members, key)
	return member
}

// TakeID removes a member that must name a node.
func (o Object) TakeID(key string) (string, error) {
	id := o.Take(key).ID()
	if id == "" {
		return "", o.Errorf("this entry has no %q; give a node's id, as a string or a number", key)
	}
	return id, nil
}

// Rest is the text of each member that has not been taken.
func (o Object) Rest() map[string]string {
	rest := make(map[string]string, len(o.members))
	for key, member := range o.members {
		rest[key] = member.Text()
	}
	return rest
}
