// Package graphml reads the first graph of a GraphML file.
package graphml

import (
	"cmp"
	"maps"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Format is GraphML.
var Format = formats.Format{Name: "graphml", Settings: []string{"directed"}, Recognise: recognise, Read: read}

func recognise(head []byte) formats.Kind {
	if xmlfile.Root(head) == "graphml" {
		return formats.Graph
	}
	return formats.Other
}

type reader struct {
	*graphdata.Graph
	xml      *xmlfile.Reader
	directed *bool
	keys     map[keyID]string
	defaults map[string]graphdata.Values // for "node" and "edge"
	graphs   int
	edges    []edge // wait for the nodes, which may come after them

	graphKeys, nodeKeys, linkKeys, elements formats.Names // that are not used
}

type edge struct {
	formats.Link
	line           int
	source, target string
	way            graphdata.Way
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	xml, root, err := xmlfile.Open(text)
	if err != nil {
		return nil, err
	}
	if root.Name != "graphml" {
		return nil, root.Errorf("the file starts with <%.40s>, not <graphml>; check that this is the right file", root.Name)
	}
	r := &reader{
		Graph: graphdata.New(), xml: xml, directed: o.Directed,
		keys: map[keyID]string{}, defaults: map[string]graphdata.Values{"node": {}, "edge": {}},
		graphKeys: formats.Names{}, nodeKeys: formats.Names{}, linkKeys: formats.Names{}, elements: formats.Names{},
	}
	if err := r.document(root); err != nil {
		return nil, err
	}
	if err := r.joinEdges(); err != nil {
		return nil, err
	}
	// yEd calls every graph directed, whatever its arrows.
	if o.Directed == nil && len(r.Links) > 0 && r.Unanswered() == len(r.Links) {
		r.Doubt("every link is one-way, since the edges are directed; topology.directed=false makes them two-way")
	}
	if r.graphs > 1 {
		r.Skip("%d graph(s) after the first", r.graphs-1)
	}
	r.SkipNames("elements", r.elements)
	r.SkipNames("node keys", r.nodeKeys)
	r.SkipLinkKeys(r.linkKeys)
	r.SkipNames("graph keys", r.graphKeys)
	return r.Finish(), nil
}

func (r *reader) document(root xmlfile.Element) error {
	values, err := r.children("graphml", func(e xmlfile.Element) error {
		switch e.Name {
		case "key":
			return r.key(e)
		case "graph":
			if r.graphs++; r.graphs == 1 {
				return r.graph(e)
			}
		default:
			r.elements[e.Name] = true
		}
		return nil
	})
	values.Leave(r.graphKeys)
	if err == nil && r.graphs == 0 {
		return root.Errorf("the file has no <graph>; export it again")
	}
	return err
}

// children returns the data of the current element, and hands its other children to visit.
func (r *reader) children(kind string, visit func(xmlfile.Element) error) (graphdata.Values, error) {
	values := graphdata.Values{}
	maps.Copy(values, r.defaults[kind])
	return values, r.xml.Children(func(e xmlfile.Element) error {
		if e.Name == "data" {
			return r.data(e, kind, values)
		}
		return visit(e)
	})
}

func (r *reader) graph(e xmlfile.Element) error {
	edgeDefault := strings.ToLower(cmp.Or(e.Attribute("edgedefault"), "undirected"))
	if edgeDefault != "directed" && edgeDefault != "undirected" {
		return e.Errorf("edgedefault is %.40q; give directed or undirected", edgeDefault)
	}
	values, err := r.children("graph", func(child xmlfile.Element) error {
		switch child.Name {
		case "node":
			return r.node(child)
		case "edge":
			return r.edge(child, edgeDefault == "directed")
		}
		r.elements[child.Name] = true
		return nil
	})
	values.Take("name", "label") // a title
	values.Leave(r.graphKeys)
	return err
}

// inner reads a node or an edge. A graph within it is flattened.
func (r *reader) inner(kind string) (values graphdata.Values, nested bool, err error) {
	values, err = r.children(kind, func(child xmlfile.Element) error {
		if child.Name != "graph" {
			r.elements[child.Name] = true
			return nil
		}
		nested = true
		r.Skip("the nesting of graphs")
		return r.graph(child)
	})
	return values, nested, err
}

func (r *reader) node(e xmlfile.Element) error {
	id := e.Attribute("id")
	if id == "" {
		return e.Errorf("this node has no id; give it one")
	}
	values, nested, err := r.inner("node")
	if err != nil || nested { // a group becomes a node only as the end of an edge
		return err
	}
	node, err := r.Node(id)
	if err != nil {
		return e.Errorf("%v", err)
	}
	r.Describe(node, values)
	values.Leave(r.nodeKeys)
	return nil
}

func (r *reader) edge(e xmlfile.Element, byDefault bool) error {
	own := edge{line: e.Line, source: e.Attribute("source"), target: e.Attribute("target")}
	directed, err := strconv.ParseBool(cmp.Or(e.Attribute("directed"), strconv.FormatBool(byDefault)))
	switch {
	case err != nil:
		return e.Errorf("directed is %.40q; give true or false", e.Attribute("directed"))
	case own.source == "" || own.target == "":
		return e.Errorf("this edge lacks its source or its target; give both")
	case len(r.edges) >= formats.MaxLinks:
		return e.Errorf("more than %d links; split the file", formats.MaxLinks)
	case *cmp.Or(r.directed, &directed):
		own.way = graphdata.OneWay
	case directed:
		own.way = graphdata.Implied
	default:
		own.way = graphdata.BothWays
	}
	values, _, err := r.inner("edge")
	if err != nil {
		return err
	}
	if own.Link, err = values.Link(); err != nil {
		return e.Errorf("%v", err)
	}
	values.Leave(r.linkKeys)
	r.edges = append(r.edges, own)
	return nil
}

func (r *reader) joinEdges() error {
	for _, e := range r.edges {
		var errSource, errTarget error
		e.From, errSource = r.Node(e.source)
		e.To, errTarget = r.Node(e.target)
		if err := cmp.Or(errSource, errTarget, r.Add(e.Link, e.way)); err != nil {
			return &textfile.Error{Line: e.line, Message: err.Error()}
		}
	}
	return nil
}
