// Package export writes the links at one moment in formats that other tools read.
package export

import (
	"encoding/json"
	"io"
	"net/netip"

	"github.com/manetbed/manetbed/internal/view"
)

type networkGraph struct {
	Type     string      `json:"type"`
	Protocol string      `json:"protocol"`
	Version  string      `json:"version"`
	Metric   string      `json:"metric"`
	Label    string      `json:"label,omitempty"`
	Nodes    []graphNode `json:"nodes"`
	Links    []graphLink `json:"links"`
}

type graphNode struct {
	ID         string         `json:"id"`
	Label      string         `json:"label,omitempty"`
	Addresses  []netip.Addr   `json:"local_addresses,omitempty"`
	Properties map[string]any `json:"properties"`
}

type graphLink struct {
	Source     string         `json:"source"`
	Target     string         `json:"target"`
	Cost       int            `json:"cost"`
	Properties map[string]any `json:"properties"`
}

// NetJSON writes a NetworkGraph with one link for each direction.
func NetJSON(w io.Writer, name string, network view.Network) error {
	graph := networkGraph{
		Type: "NetworkGraph", Protocol: "static", Version: "0", Metric: "hop_count", Label: name,
		Nodes: []graphNode{}, Links: []graphLink{},
	}
	for _, node := range network.Nodes {
		entry := graphNode{ID: node.Name, Label: node.Label, Properties: properties(nodeNumbers(node))}
		for _, address := range []netip.Addr{node.Address, node.Address6} {
			if address.IsValid() {
				entry.Addresses = append(entry.Addresses, address)
			}
		}
		graph.Nodes = append(graph.Nodes, entry)
	}
	for _, link := range network.Links {
		entry := graphLink{Source: link.From, Target: link.To, Cost: 1, Properties: properties(linkNumbers(link))}
		entry.Properties["one_way"] = link.OneWay // NetJSON itself cannot say so
		graph.Links = append(graph.Links, entry)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(graph)
}

func properties(numbers []number) map[string]any {
	named := map[string]any{}
	for _, n := range numbers {
		named[n.name] = n.value
	}
	return named
}
