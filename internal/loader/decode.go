package loader

import (
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// A field is one key of a struct. The map that takes all other keys has the key "".
type field struct {
	key      string
	value    reflect.Value
	optional bool   // not written when zero
	choices  string // of a protocol's option, with commas between
}

func fieldsOf(v reflect.Value) []field {
	var fields []field
	for i := range v.NumField() {
		info := v.Type().Field(i)
		key, flags, _ := strings.Cut(info.Tag.Get("yaml"), ",")
		inline, optional := strings.Contains(flags, "inline"), strings.Contains(flags, "omitempty")
		switch {
		case inline && info.Type.Kind() == reflect.Struct && (info.IsExported() || info.Anonymous):
			fields = append(fields, fieldsOf(v.Field(i))...)
		case !info.IsExported() || key == "-":
		case key == "" && !inline:
			fields = append(fields, field{strings.ToLower(info.Name), v.Field(i), optional, info.Tag.Get("choices")})
		default:
			fields = append(fields, field{key, v.Field(i), optional, info.Tag.Get("choices")})
		}
	}
	return fields
}

// respell writes a choice in its own letter case. The protocol refuses an unknown one.
func (f field) respell() {
	for choice := range strings.SplitSeq(f.choices, ",") {
		if f.value.Kind() == reflect.String && strings.EqualFold(f.value.String(), choice) {
			f.value.SetString(choice)
		}
	}
}

// keysGiven lists the keys of a struct that hold something.
func keysGiven(value any) []string {
	var keys []string
	for _, f := range fieldsOf(reflect.ValueOf(value)) {
		if !f.value.IsZero() {
			keys = append(keys, f.key)
		}
	}
	return keys
}

// inherit returns own, with each key that it lacks taken from defaults.
func inherit[T any](own, defaults T) T {
	inherited := fieldsOf(reflect.ValueOf(defaults))
	for i, f := range fieldsOf(reflect.ValueOf(&own).Elem()) {
		if f.value.IsZero() {
			f.value.Set(inherited[i].value)
		}
	}
	return own
}

// decode sets v from a node. The type of v alone decides what a scalar's text means.
func (r *report) decode(n *yaml.Node, v reflect.Value, p path) {
	switch {
	case r.full():
		return
	case isEmpty(n) && v.Kind() == reflect.Slice: // as when its entries are commented out
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
		return
	case isEmpty(n) && isSection(v.Type()):
		return
	case isEmpty(n):
		r.failKey(p, "%s has no value; give one, or remove it", p.name())
		return
	}
	if v.Kind() == reflect.Pointer {
		fresh := reflect.New(v.Type().Elem())
		if !v.IsNil() {
			fresh.Elem().Set(v.Elem())
		}
		v.Set(fresh)
		v = fresh.Elem()
	}
	switch target := v.Addr().Interface().(type) {
	case *topologies.Point:
		c := r.coordinates(n, p, 3, "[x, y] or [x, y, z]")
		*target = topologies.Point{X: c[0], Y: c[1], Z: c[2]}
		return
	case *topologies.Area:
		c := r.coordinates(n, p, 2, "[width, height]")
		*target = topologies.Area{Width: c[0], Height: c[1]}
		return
	case *map[string]string:
		*target = r.decodeNames(n, p)
		return
	case *any:
		*target = plain(n)
		return
	}
	switch scalar, err := parseScalar(v, n.Value); {
	case scalar && n.Kind != yaml.ScalarNode:
		r.fail(p, "%s takes one value; remove the brackets, or put the text in quotes", p.name())
	case err != nil:
		r.fail(p, "%s %v", p.name(), err)
	case scalar:
	case v.Kind() == reflect.Slice:
		r.decodeList(n, v, p)
	case v.Kind() == reflect.Struct:
		r.decodeStruct(n, v, p)
	default:
		r.fail(p, "%s has the type %s, which a scenario cannot set", p.name(), v.Type())
	}
}

// isSection reports a type whose key may stand with nothing under it.
func isSection(t reflect.Type) bool {
	return t == reflect.TypeFor[topologies.Radio]() || t == reflect.TypeFor[topologies.Mobility]() || t == reflect.TypeFor[topologies.Routing]()
}

func (r *report) coordinates(n *yaml.Node, p path, most int, form string) (values [3]topologies.Metres) {
	if n.Kind != yaml.SequenceNode || len(n.Content) < 2 || len(n.Content) > most {
		r.fail(p, "%s has the wrong form; write %s, in metres", p.name(), form)
		return values
	}
	for i, item := range n.Content {
		var err error
		if values[i], err = parseCoordinate(item.Value); err != nil {
			r.fail(p.item(i), "%s %v", p.name(), err)
		}
	}
	return values
}

func parseCoordinate(text string) (topologies.Metres, error) {
	text, err := units.WithPoints(text)
	if err != nil {
		return 0, err
	}
	if _, unit := units.Split(text); unit != "" {
		return units.ParseMetres(text)
	}
	number, err := units.ParseNumber(text)
	return topologies.Metres(number), err
}

func (r *report) decodeNames(n *yaml.Node, p path) map[string]string {
	if n.Kind != yaml.MappingNode {
		r.fail(p, "%s needs a name for each id; write it as in {0: alice, 1: bob}", p.name())
		return nil
	}
	names := map[string]string{}
	for i := 0; i < len(n.Content); i += 2 {
		var name string
		r.decode(n.Content[i+1], reflect.ValueOf(&name).Elem(), p.key(n.Content[i].Value))
		names[n.Content[i].Value] = name
	}
	return names
}

// decodeList takes one scalar for a list of one.
func (r *report) decodeList(n *yaml.Node, v reflect.Value, p path) {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		if scalar, _ := parseScalar(reflect.New(v.Type().Elem()).Elem(), ""); !scalar || n.Kind != yaml.ScalarNode {
			r.fail(p, `%s must be a list; start each entry with "- ", or put the entries in [ ]`, p.name())
			return
		}
		items = []*yaml.Node{n}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		r.decode(item, v.Index(i), p.item(i))
	}
}

func (r *report) decodeStruct(n *yaml.Node, v reflect.Value, p path) {
	fields := fieldsOf(v)
	var keys []string
	for _, f := range fields {
		keys = append(keys, f.key)
	}
	if n.Kind != yaml.MappingNode {
		r.fail(p, "%s needs keys here; write it as in {%s: ...}", p.name(), strings.Join(keys[:min(1, len(keys))], ""))
		return
	}
	for i := 0; i < len(n.Content); i += 2 {
		key, value := n.Content[i].Value, n.Content[i+1]
		switch known, rest := slices.Index(keys, key), slices.Index(keys, ""); {
		case known >= 0 && key != "":
			r.decode(value, fields[known].value, p.key(key))
			fields[known].respell()
		case rest >= 0:
			others := fields[rest].value
			if others.IsNil() {
				others.Set(reflect.MakeMap(others.Type()))
			}
			entry := reflect.New(others.Type().Elem()).Elem()
			r.decode(value, entry, p.key(key))
			others.SetMapIndex(reflect.ValueOf(key), entry)
		case isEmpty(value) && strings.Contains(key, ":"):
			r.failKey(p.key(key), "unknown key %q in %s; put a space after the colon", key, p.name())
		default:
			r.failKey(p.key(key), "unknown key %q in %s; %s", key, p.name(), suggest(key, keys))
		}
	}
}

// plain keeps a value as text until its type is known.
func plain(n *yaml.Node) any {
	switch n.Kind {
	case yaml.SequenceNode:
		items := []any{}
		for _, item := range n.Content {
			items = append(items, plain(item))
		}
		return items
	case yaml.MappingNode:
		entries := map[string]any{}
		for i := 0; i < len(n.Content); i += 2 {
			entries[n.Content[i].Value] = plain(n.Content[i+1])
		}
		return entries
	}
	return n.Value
}
