package loader

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/manetbed/manetbed/topologies"
	"go.yaml.in/yaml/v3"
)

// Scenario returns the scenario with its defaults and overrides filled in. Its paths are relative to
// the folder that it was resolved in. The caller must not change what its fields refer to.
func (r *Resolved) Scenario() topologies.Scenario { return r.filled }

// Text writes the keys that are given as a scenario file, with one line for each short section.
func Text(s *topologies.Scenario) ([]byte, error) {
	const shortList, shortSection = 8, 5
	root := encode(reflect.ValueOf(s))
	for i := 1; i < len(root.Content); i += 2 {
		key, section := root.Content[i-1].Value, root.Content[i]
		onlyNames := key == "nodes" && !slices.ContainsFunc(section.Content, func(n *yaml.Node) bool { return len(n.Content) > 2 })
		if onlyNames && len(section.Content) <= shortList || section.Kind == yaml.MappingNode && len(section.Content) <= 2*shortSection {
			section.Style = yaml.FlowStyle
		}
		for _, entry := range section.Content {
			if entry.Kind != yaml.ScalarNode {
				entry.Style = yaml.FlowStyle
			}
			if key == "nodes" {
				unfoldWaypoints(entry, shortSection)
			}
		}
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(root), encoder.Close()); err != nil {
		return nil, fmt.Errorf("writing the scenario: %w", err)
	}
	return text.Bytes(), nil
}

// unfoldWaypoints gives each waypoint a line, if a node has more than a few.
func unfoldWaypoints(node *yaml.Node, few int) {
	for i := 1; i < len(node.Content); i += 2 {
		mobility := node.Content[i]
		if node.Content[i-1].Value != "mobility" {
			continue
		}
		if waypoints := lookup(mobility, "waypoints"); waypoints != nil && len(waypoints.Content) > few {
			node.Style = 0
			for _, waypoint := range waypoints.Content {
				waypoint.Style = yaml.FlowStyle
			}
		}
	}
}
