package promises

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/promised"
	"github.com/manetbed/manetbed/internal/protocols"
)

func TestPromisedScenarioKeys(t *testing.T) {
	text, err := loader.Schema(protocols.Options())
	must(t, err)
	var schema map[string]any
	must(t, json.Unmarshal(text, &schema))
	lines := schemaKeys("scenario", schema)
	for name, definition := range schema["definitions"].(map[string]any) {
		lines = append(lines, schemaKeys(name, definition)...)
	}
	for _, shipped := range loader.List() {
		lines = append(lines, "shipped "+shipped.Name)
	}
	promised.Check(t, "testdata/scenario.txt", lines)
}

// schemaKeys has a line for each key of a section, with the section or the quantity that it takes,
// and for each choice.
func schemaKeys(place string, schema any) (lines []string) {
	if list, isList := schema.([]any); isList {
		for _, item := range list {
			lines = append(lines, schemaKeys(place, item)...)
		}
	}
	object, _ := schema.(map[string]any)
	for keyword, value := range object {
		switch keyword {
		case "properties":
			for key, inner := range value.(map[string]any) {
				if inner == true { // the keys of routing, which each protocol's options let pass
					continue
				}
				below := schemaKeys(place+"."+key, inner)
				if below == nil {
					below = []string{place + "." + key}
				}
				lines = append(lines, below...)
			}
		case "enum":
			for _, choice := range value.([]any) {
				lines = append(lines, fmt.Sprint(place, " = ", choice))
			}
		case "$ref":
			lines = append(lines, place+" takes "+strings.TrimPrefix(value.(string), "#/definitions/"))
		case "allOf", "anyOf", "oneOf", "items":
			lines = append(lines, schemaKeys(place, value)...)
		}
	}
	return lines
}

func TestPromisedSummaryKeys(t *testing.T) {
	promised.Check(t, "testdata/summary.txt", jsonKeys("", reflect.TypeFor[analysis.Summary]()))
}

func jsonKeys(place string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			lines = append(lines, jsonKeys(place+"."+field.Tag.Get("json"), field.Type)...)
		}
		return lines
	case reflect.Slice:
		return jsonKeys(place+"[]", t.Elem())
	case reflect.Map:
		return jsonKeys(place+".*", t.Elem())
	case reflect.Pointer:
		if t.Elem().Kind() == reflect.Struct {
			return jsonKeys(place, t.Elem())
		}
		return []string{fmt.Sprint(place, " ", t.Elem().Kind(), " or null")}
	}
	return []string{fmt.Sprint(place, " ", t.Kind())}
}
