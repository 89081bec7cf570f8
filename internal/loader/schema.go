package loader

import (
	"encoding"
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// Schema returns a JSON Schema of the scenario file, for editors. protocols is as in Options. It knows
// keys, choices and units; how keys bear on each other is left to Load.
func Schema(protocols map[string]func() any) ([]byte, error) {
	b := schemaBuilder{definitions: object{}, protocols: protocols}
	root := b.keysOf(reflect.ValueOf(topologies.Scenario{}))
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "manetbed scenario"
	root["definitions"], root["allOf"] = b.definitions, b.inheritedOptions()
	text, err := json.MarshalIndent(root, "", "  ")
	return append(text, '\n'), err
}

type object = map[string]any

type schemaBuilder struct {
	definitions object
	protocols   map[string]func() any
}

// A quantitySpelling is a quantity's name in the schema, its pattern and its examples.
type quantitySpelling struct{ name, pattern, examples string }

var quantitySpellings = map[reflect.Type]quantitySpelling{
	reflect.TypeFor[time.Duration]():       {"time", units.DurationPattern, "500ms, 90s or 1m30s"},
	reflect.TypeFor[topologies.Metres]():   {"distance", units.MetresPattern, "300m or 1.5km"},
	reflect.TypeFor[topologies.Speed]():    {"speed", units.SpeedPattern, "1.5m/s or 5km/h"},
	reflect.TypeFor[topologies.DBm]():      {"power", units.DBmPattern, "-70dBm or 100mW"},
	reflect.TypeFor[topologies.Decibels](): {"gain", units.DecibelsPattern, "3dB"},
	reflect.TypeFor[topologies.Hertz]():    {"frequency", units.HertzPattern, "868MHz or 2.4GHz"},
	reflect.TypeFor[topologies.Ratio]():    {"share", units.RatioPattern, "10%"},
	reflect.TypeFor[topologies.BitRate]():  {"rate", units.BitRatePattern, "20kbit, 2Mbit or unlimited"},
	reflect.TypeFor[topologies.FlowRate](): {"flow-rate", "(" + units.BitRatePattern + "|" + units.PacketRatePattern + ")", "20kbit or 5pps"},
	reflect.TypeFor[topologies.Period](): {
		"period", "(" + units.AnyCase(exponential) + `\s*` + units.DurationPattern + "|" + spanPattern(units.DurationPattern) + ")", "5s, 2s..8s or exponential 5s",
	},
}

func spanPattern(end string) string {
	return "((" + units.NumberPattern + "|" + end + `)\s*\.\.\s*)?` + end
}

func (q quantitySpelling) schema() object {
	text := object{"type": "string", "pattern": `^\s*` + q.pattern + `\s*$`, "patternErrorMessage": "Write it as in " + q.examples + "."}
	if regexp.MustCompile("^" + q.pattern + "$").MatchString("0") { // to YAML, that is no text
		text["type"], text["minimum"], text["maximum"] = []string{"string", "number"}, 0, 0
	}
	text["description"] = "as in " + q.examples
	return text
}

// define makes a definition once, and refers to it.
func (b schemaBuilder) define(name string, build func() object) object {
	if b.definitions[name] == nil {
		b.definitions[name] = build()
	}
	return object{"$ref": "#/definitions/" + name}
}

// of mirrors decode.
func (b schemaBuilder) of(t reflect.Type) object {
	if t.Kind() == reflect.Pointer {
		return b.of(t.Elem())
	}
	if q, known := quantitySpellings[t]; known {
		return b.define(q.name, q.schema)
	}
	if end, isSpan := spanOf(t); isSpan {
		q := quantitySpellings[end]
		q = quantitySpelling{q.name + "-span", spanPattern(q.pattern), q.examples + ", or a span LOW..HIGH"}
		return b.define(q.name, q.schema)
	}
	_, isText := reflect.New(t).Interface().(encoding.TextUnmarshaler)
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[topologies.Point]():
		return b.coordinates(3)
	case t == reflect.TypeFor[topologies.Area]():
		return b.coordinates(2)
	case t == reflect.TypeFor[topologies.Routing]():
		return b.define("routing", b.routing)
	case isText || t.Kind() == reflect.String: // an editor's YAML takes names such as 010, true and null for other things
		return object{"type": []string{"string", "number", "boolean", "null"}}
	case t.Kind() == reflect.Bool:
		return b.define("truth", func() object { return object{"enum": []any{true, false, "yes", "no", "on", "off"}} })
	case zero.CanInt():
		return object{"type": "integer"}
	case zero.CanUint():
		return object{"type": "integer", "minimum": 0}
	case zero.CanFloat():
		return b.define("number", func() object {
			return object{"type": []string{"number", "string"}, "pattern": "^" + units.NumberPattern + "$"}
		})
	case t.Kind() == reflect.Map:
		return object{"type": "object", "additionalProperties": b.of(t.Elem())}
	case t.Kind() == reflect.Slice:
		list := object{"type": []string{"array", "null"}, "items": b.of(t.Elem())}
		if scalar, _ := parseScalar(reflect.New(t.Elem()).Elem(), ""); scalar {
			return object{"anyOf": []object{list, b.of(t.Elem())}}
		}
		return list
	case t.Kind() == reflect.Struct && t.PkgPath() == reflect.TypeFor[topologies.Scenario]().PkgPath():
		return b.define(strings.ToLower(t.Name()), func() object { return b.keysOf(zero) })
	case t.Kind() == reflect.Struct:
		return b.keysOf(zero)
	}
	return object{}
}

func (b schemaBuilder) coordinates(most int) object {
	coordinate := object{"anyOf": []object{b.of(reflect.TypeFor[float64]()), b.of(reflect.TypeFor[topologies.Metres]())}}
	return object{"type": "array", "minItems": 2, "maxItems": most, "items": coordinate}
}

// keysOf describes a struct, whose values are the defaults.
func (b schemaBuilder) keysOf(v reflect.Value) object {
	properties := object{}
	for _, f := range fieldsOf(v) {
		if f.key == "" || properties[f.key] != nil { // as in decoding, the first field of a key takes it
			continue
		}
		// Draft 7 ignores all that stands beside a reference.
		property, place := object{"allOf": []object{b.of(f.value.Type())}}, v.Type().Name()+"."+f.key
		if choices := keyChoices[place]; choices != nil {
			property = object{"enum": choices}
		} else if f.choices != "" {
			property = object{"enum": strings.Split(f.choices, ",")}
		}
		if meaning := keyMeanings[place]; meaning != "" {
			property["description"] = meaning
		} else if text, scalar := formatScalar(f.value); scalar && !f.value.IsZero() {
			property["description"] = "by default " + text
		}
		properties[f.key] = property
	}
	keys := object{"type": "object", "properties": properties, "additionalProperties": false}
	if isSection(v.Type()) {
		keys["type"] = []string{"object", "null"}
	}
	return keys
}

// routing allows the options of the protocol that it names. An agent's are known only to the agent.
func (b schemaBuilder) routing() object {
	routing := b.keysOf(reflect.ValueOf(topologies.Routing{}))
	delete(routing, "additionalProperties")
	protocol := routing["properties"].(object)["protocol"].(object)
	delete(protocol, "allOf")
	protocol["enum"] = protocolNames(b.protocols)
	routing["allOf"] = b.forEachRouter(func(chosen, options object) object { return object{"if": chosen, "then": options} })
	return routing
}

// inheritedOptions covers a routing that does not say what routes: a node's has the scenario's options.
func (b schemaBuilder) inheritedOptions() []object {
	unlessChosen := func(options object) object {
		says := []object{{"required": []string{"protocol"}}, {"required": []string{"command"}}, {"required": []string{"agent"}}}
		return object{"properties": object{"routing": object{"if": object{"anyOf": says}, "else": options}}}
	}
	rules := b.forEachRouter(func(chosen, options object) object {
		return object{
			"if":   object{"required": []string{"routing"}, "properties": object{"routing": chosen}},
			"then": object{"properties": object{"nodes": object{"items": unlessChosen(options)}}},
		}
	})
	return append(rules, unlessChosen(b.options(plan.ProtocolNone)))
}

// forEachRouter makes a rule for a command and for each protocol, from how it is chosen and which keys it has.
func (b schemaBuilder) forEachRouter(rule func(chosen, options object) object) []object {
	rules := []object{rule(object{"type": "object", "required": []string{"command"}}, b.options(plan.ProtocolNone))}
	for _, name := range protocolNames(b.protocols) {
		chosen := object{"type": "object", "required": []string{"protocol"}, "properties": object{"protocol": object{"const": name}}}
		rules = append(rules, rule(chosen, b.options(name)))
	}
	return rules
}

func (b schemaBuilder) options(protocol string) object {
	return b.define("options-of-"+protocol, func() object {
		defaults := reflect.ValueOf(struct{}{})
		if fresh := b.protocols[protocol]; fresh != nil && fresh() != nil {
			defaults = reflect.ValueOf(fresh()).Elem()
		}
		options := b.keysOf(defaults)
		delete(options, "type")
		for _, f := range fieldsOf(reflect.ValueOf(topologies.Routing{})) {
			if f.key != "" {
				options["properties"].(object)[f.key] = true
			}
		}
		return options
	})
}
