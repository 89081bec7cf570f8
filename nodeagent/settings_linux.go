package nodeagent

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/agentlink"
)

// choose finds the protocol that a lab asked for, and its options. A lab names and checks only the
// built-in ones; a user's own gets the scenario's keys as text.
func choose(definitions []Definition, settings agentlink.Settings) (Definition, any, error) {
	chosen := slices.IndexFunc(definitions, func(d Definition) bool { return d.Name == settings.Protocol })
	switch own := settings.Protocol == ""; {
	case own && len(definitions) != 1:
		return Definition{}, nil, fmt.Errorf("an agent's program must give Main one protocol, not %d", len(definitions))
	case own:
		var target any = &struct{}{}
		if definitions[0].Options != nil {
			target = definitions[0].Options()
		}
		return definitions[0], target, decodeText(settings.Options, target)
	case chosen < 0:
		return Definition{}, nil, fmt.Errorf("this program has no protocol %q", settings.Protocol)
	}
	target := definitions[chosen].Options()
	return definitions[chosen], target, json.Unmarshal(settings.Options, target)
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
