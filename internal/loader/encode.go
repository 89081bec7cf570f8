package loader

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// encode is the inverse of decode. It leaves out the zero fields of a scenario's own structs.
func encode(v reflect.Value) *yaml.Node {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if !v.IsValid() {
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"}
	}
	switch value := v.Interface().(type) {
	case topologies.Point:
		if value.Z == 0 {
			return coordinateList(value.X, value.Y)
		}
		return coordinateList(value.X, value.Y, value.Z)
	case topologies.Area:
		return coordinateList(value.Width, value.Height)
	}
	if text, scalar := formatScalar(v); scalar {
		return scalarNode(text)
	}
	out := &yaml.Node{Kind: yaml.MappingNode}
	switch v.Kind() {
	case reflect.Slice, reflect.Array:
		out.Kind = yaml.SequenceNode
		for i := range v.Len() {
			out.Content = append(out.Content, encode(v.Index(i)))
		}
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) })
		for _, key := range keys {
			out.Content = append(out.Content, encode(key), encode(v.MapIndex(key)))
		}
	case reflect.Struct:
		ours := v.Type().PkgPath() == reflect.TypeFor[topologies.Scenario]().PkgPath()
		for _, f := range fieldsOf(v) {
			switch {
			case f.value.IsZero() && (ours || f.optional || isAbsent(f.value)):
			case f.key == "":
				out.Content = append(out.Content, encode(f.value).Content...)
			default:
				out.Content = append(out.Content, scalarNode(f.key), encode(f.value))
			}
		}
	}
	return out
}

// isAbsent reports a value that has no text: nil, or the zero of a type such as netip.Prefix.
func isAbsent(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface, reflect.Func:
		return v.IsNil()
	}
	text, scalar := formatScalar(v)
	return scalar && text == ""
}

func scalarNode(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if text == "" || text == "~" || text == "<<" || strings.ContainsAny(text, "\r\n\u0085\u2028\u2029") {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

func coordinateList(values ...topologies.Metres) *yaml.Node {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, value := range values {
		list.Content = append(list.Content, scalarNode(units.FormatNumber(float64(value))))
	}
	return list
}
