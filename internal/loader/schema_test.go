package loader

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/protocols"
)

// schemaCheck returns what an editor does: read YAML by the standard, and check it against the schema.
func schemaCheck(t *testing.T) func(text string) error {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	text, err := Schema(protocols.Options())
	must(err)
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	must(err)
	compiler := jsonschema.NewCompiler()
	must(compiler.AddResource("schema.json", document))
	schema, err := compiler.Compile("schema.json")
	must(err)
	return func(text string) error {
		var value any
		must(yaml.Unmarshal([]byte(text), &value))
		asJSON, err := json.Marshal(value)
		must(err)
		value, err = jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		must(err)
		return schema.Validate(value)
	}
}

func loadText(t *testing.T, text string) (*Resolved, error) {
	t.Helper()
	return load(strings.NewReader(text), "s.yaml", t.TempDir(), Options{Protocols: protocols.Options()})
}

const nodesAB = "nodes: [{name: a}, {name: b}]\n"

func TestSchemaAcceptsScenariosAsWrittenAndAsSaved(t *testing.T) {
	check := schemaCheck(t)
	texts := []string{
		byGraph,
		nodesAB + "routing: {agent: ./mine, anything: [1, 2]}\nradio:\nflows:\nexpect: delivery > 0",
		nodesAB + "radio: {range: 1..2 KM, delay: 0}\nmobility: {model: random-waypoint, speed: '0,5..3m/s'}",
		nodesAB + "flows: [{from: a, to: b, rate: 5pps, on_time: exponential 5s, off_time: 1..2s}]\narp: yes",
		"routing: {protocol: olsr}\nnodes: [{name: a, routing: {metric: etx}}, {name: b, routing: {protocol: aodv, hellos: true}}]",
	}
	for _, shipped := range List() {
		texts = append(texts, string(shipped.Text))
	}
	for name := range protocols.Options() {
		texts = append(texts, nodesAB+"routing: {protocol: "+name+"}")
	}
	for _, text := range texts {
		resolved, err := loadText(t, text)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		dir := t.TempDir()
		if err := resolved.Save(dir); err != nil {
			t.Fatal(err)
		}
		saved, _ := os.ReadFile(filepath.Join(dir, savedName))
		for _, text := range []string{text, string(saved)} {
			if err := check(text); err != nil {
				t.Errorf("%v\n%s", err, text)
			}
		}
	}
}

func TestSchemaRefusesTyposAsLoadingDoes(t *testing.T) {
	check := schemaCheck(t)
	texts := []string{
		"nodes: [{nayme: a}]", "nodes: {name: a}", "nodes: [{name: a, position: [1]}]", "nodes: [{name: a, count: many}]",
		"routing: {protocol: olsr}\nnodes: [{name: a, routing: {metrc: etx}}]", "routing: {command: x}\nnodes: [{name: a, routing: {metric: etx}}]",
	}
	for _, slip := range []string{
		"duraton: 1m", "duration: 60", "duration: 1 fortnight", "capture: ful", "arp: maybe", "area: [1, 2, 3]", "area: [1s, 2]",
		"radio: {range: 300}", "radio: {range: 3s}", "radio: {rnage: 3m}", "radio: {tx_power: 0}", "radio: {loss: 0.1}", "radio: {rate: 0}",
		"mobility: {model: random-waypiont}", "mobility: {model: random-walk, speed: 1..3}", "routing: {protocol: oslr}",
		"routing: {protocol: olsr, metric: rsi}", "routing: {protocol: aodv, metric: hop}", "routing: {protocol: olsr, tc_interval: 5}",
		"routing: {protocol: oracle, metric: hop}", "routing: {command: x, metric: hop}", "routing: {protcol: olsr}",
		"flows: [{from: a, to: b, rate: 5}]", "events: [{at: 1s, link: {from: a, to: b, los: 5%}}]",
	} {
		texts = append(texts, nodesAB+slip)
	}
	for _, text := range texts {
		if _, err := loadText(t, text); err == nil || check(text) == nil {
			t.Errorf("loading gives %v, and the schema %v, for\n%s", err, check(text), text)
		}
	}
}

func TestSchemaOffersTheChoicesThatLoadingTakes(t *testing.T) {
	const unknown = "qqqqqqqqqqqq"
	around := map[string]string{
		"Scenario": "?", "Radio": "radio: {?}", "Mobility": "mobility: {trace: walk.ns, ?}", "Topology": "topology: {file: my graph.json, ?}",
		"Radio.standard": "radio: {mac: csma, ?}", "Topology.shape": "topology: {size: 2, ?}",
		"Flow": "flows: [{from: a, to: b, ?}]", "Fault": "faults: [{?}]",
	}
	for place, choices := range keyChoices {
		section, key, _ := strings.Cut(place, ".")
		inFolder(t, nodesAB+strings.Replace(cmp.Or(around[place], around[section]), "?", key+": "+unknown, 1))
		if _, err := Load("s.yaml", Options{}); err == nil || !strings.Contains(err.Error()+"\n", suggest(unknown, choices)+"\n") {
			t.Errorf("%s has %q, but loading says %v", place, choices, err)
		}
	}
	for name, fresh := range protocols.Options() {
		for _, f := range fieldsOf(reflect.ValueOf(fresh()).Elem()) {
			if f.choices == "" {
				continue
			}
			start := nodesAB + "routing: {protocol: " + name + ", " + f.key + ": "
			_, err := loadText(t, start+unknown+"}")
			if err == nil || !strings.HasSuffix(strings.NewReplacer(", ", ",", " or ", ",").Replace(err.Error()), "use "+f.choices) {
				t.Errorf("%s has %s, but loading says %v", f.key, f.choices, err)
			}
		}
	}
}

func TestSchemaDescribesOnlyKeysThatExist(t *testing.T) {
	text, err := Schema(nil)
	for place, meaning := range keyMeanings {
		if quoted, _ := json.Marshal(meaning); err != nil || !bytes.Contains(text, quoted) {
			t.Errorf("%s is not in the schema: %v", place, err)
		}
	}
}
