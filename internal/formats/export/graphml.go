package export

import (
	"encoding/xml"
	"io"
	"strconv"

	"github.com/manetbed/manetbed/internal/view"
)

type document struct {
	XMLName xml.Name `xml:"http://graphml.graphdrawing.org/xmlns graphml"`
	Keys    []key    `xml:"key"`
	Graph   graph    `xml:"graph"`
}

type key struct {
	ID   string `xml:"id,attr"`
	For  string `xml:"for,attr"`
	Name string `xml:"attr.name,attr"`
	Type string `xml:"attr.type,attr"`
}

type graph struct {
	EdgeDefault string    `xml:"edgedefault,attr"`
	Data        []datum   `xml:"data"`
	Nodes       []element `xml:"node"`
	Edges       []element `xml:"edge"`
}

type element struct {
	ID     string  `xml:"id,attr,omitempty"`
	Source string  `xml:"source,attr,omitempty"`
	Target string  `xml:"target,attr,omitempty"`
	Data   []datum `xml:"data"`
}

type datum struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

// GraphML writes a directed graph with one edge for each direction.
func GraphML(w io.Writer, name string, network view.Network) error {
	d := document{
		Keys:  []key{{"name", "graph", "name", "string"}, {"label", "node", "label", "string"}},
		Graph: graph{EdgeDefault: "directed", Data: []datum{{"name", name}}},
	}
	for _, n := range nodeNumbers(view.Node{}) {
		d.Keys = append(d.Keys, key{n.name, "node", n.name, "double"})
	}
	for _, n := range linkNumbers(view.Link{}) {
		d.Keys = append(d.Keys, key{n.name, "edge", n.name, "double"})
	}
	for _, node := range network.Nodes {
		entry := element{ID: node.Name, Data: data(nodeNumbers(node))}
		if node.Label != "" {
			entry.Data = append(entry.Data, datum{"label", node.Label})
		}
		d.Graph.Nodes = append(d.Graph.Nodes, entry)
	}
	for _, link := range network.Links {
		d.Graph.Edges = append(d.Graph.Edges, element{Source: link.From, Target: link.To, Data: data(linkNumbers(link))})
	}
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	encoder := xml.NewEncoder(w)
	encoder.Indent("", "  ")
	if err := encoder.Encode(d); err != nil {
		return err
	}
	_, err := io.WriteString(w, "\n")
	return err
}

func data(numbers []number) (all []datum) {
	for _, n := range numbers {
		all = append(all, datum{n.name, strconv.FormatFloat(n.value, 'f', -1, 64)})
	}
	return all
}
