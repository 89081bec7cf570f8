package nodeagent

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/agentlink"
)

// optionsOf sets a protocol's options from the scenario. A lab names and checks only the built-in
// protocols; a user's own gets the scenario's keys as text.
func optionsOf[O any](definition Definition[O], settings agentlink.Settings) (options O, err error) {
	if definition.Options != nil {
		options = definition.Options()
	}
	var target any = &options
	if given := reflect.ValueOf(options); given.Kind() == reflect.Pointer {
		if given.IsNil() {
			options = reflect.New(given.Type().Elem()).Interface().(O)
		}
		target = options
	}
	if settings.Protocol == "" {
		err = decodeText(settings.Options, target)
	} else {
		err = json.Unmarshal(settings.Options, target)
	}
	return options, err
}

// decodeText reads JSON whose values are all strings as the YAML that they were written in.
func decodeText(keys []byte, options any) error {
	var document yaml.Node
	if err := yaml.Unmarshal(keys, &document); err != nil {
		return err
	}
	unquote(&document)
	text, err := yaml.Marshal(&document)
	if err != nil {
		return err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	err = decoder.Decode(options)
	if validator, ok := options.(interface{ Validate() error }); ok && err == nil {
		err = validator.Validate()
	}
	if err != nil {
		return fmt.Errorf("the keys under routing: %w", err)
	}
	return nil
}

func unquote(n *yaml.Node) {
	n.Tag, n.Style = "", 0
	for _, child := range n.Content {
		unquote(child)
	}
}
