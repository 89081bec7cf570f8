package graphml

import (
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

const quirks = `<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="label"/>
<key id="d1" for="node" attr.name="Latitude"/>
<key id="d2" for="node" attr.name="Longitude"/>
<key id="d3" for="node" attr.name="Country"/>
<key id="d0" for="edge" attr.name="LinkSpeedRaw"/>
<key id="d4" for="edge" attr.name="delay"><default>5 ms</default></key>
<key id="d5" attr.name="style"/>
<graph edgedefault="undirected">
 <edge source="0" target="1"><data key="d0">1.0E9</data></edge>
 <node id="0"><data key="d0">None</data><data key="d1">40.75</data><data key="d2">-74</data><data key="d3">US</data></node>
 <node id="1"><data key="d0">None</data><data key="d1">41</data></node>
 <node id="alone"><port name="north"/><data key="d5"><shape/></data></node>
 <edge source="1" target="0"/>
 <edge source="1" target="1"/>
 <edge source="1" target="new" directed="true"><data key="d4">0.25s</data></edge>
 <hyperedge><endpoint node="0"/></hyperedge>
</graph>
<graph><node id="other"/></graph>
</graphml>`

func TestQuirks(t *testing.T) {
	formattest.IsGraph(t, formattest.MustRead(t, Format, quirks, formats.Options{}), `
		0 "None" at 40.75N -74E
		1 "None"
		alone
		new
		0>1 delay 5ms rate 1e+09
		1>0 delay 5ms rate 1e+09
		1>new delay 250ms
		unused: 1 graph(s) after the first
		unused: the elements "hyperedge", "port", "shape"
		unused: the node keys "country"
		unused: the incomplete or impossible coordinates of 1 node(s)
		unused: links from 1 node(s) to themselves`)
}

func TestDirections(t *testing.T) {
	const directed = `<graphml><graph edgedefault="directed">
		<edge source="a" target="b"><data key="loss_pc">10</data></edge>
		<edge source="b" target="a"/>
		<edge source="b" target="c"/>
		<edge source="c" target="d" directed="false"/></graph></graphml>`
	for setting, want := range map[*bool]string{
		nil:        "a>b loss 0.1\nb>a\nb>c\nc>d\nd>c",
		new(true):  "a>b loss 0.1\nb>a\nb>c\nc>d",
		new(false): "a>b loss 0.1\nb>a\nb>c\nc>b\nc>d\nd>c",
	} {
		formattest.IsGraph(t, formattest.MustRead(t, Format, directed, formats.Options{Directed: setting}), "a\nb\nc\nd\n"+want)
	}
}

const drawn = `<graphml xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d6" yfiles.type="nodegraphics"/>
<key for="edge" id="d9" yfiles.type="edgegraphics"/>
<key for="graphml" id="d7" yfiles.type="resources"/>
<graph edgedefault="directed" id="G">
 <node id="n0"><data key="d6"><y:ShapeNode>
  <y:Geometry height="30.0" width="40.0" x="100.0" y="200.0"/>
  <y:NodeLabel x="5" y="6">Town
   hall<y:LabelModel/></y:NodeLabel><y:NodeLabel>second</y:NodeLabel></y:ShapeNode></data></node>
 <node id="n1" yfiles.foldertype="group"><graph edgedefault="directed">
  <node id="n1::n0"><data key="d6"><y:GenericNode><y:Geometry height="2" width="2" x="-11" y="-21"/></y:GenericNode></data></node>
 </graph></node>
 <edge source="n0" target="n1::n0"><data key="d9"><y:PolyLineEdge><y:EdgeLabel>wire</y:EdgeLabel></y:PolyLineEdge></data></edge>
</graph>
<data key="d7"><y:Resources/></data>
</graphml>`

func TestYEd(t *testing.T) {
	formattest.IsGraph(t, formattest.MustRead(t, Format, drawn, formats.Options{}), `
		n0 "Town hall" at 120 -215 0
		n1::n0 at -10 20 0
		n0>n1::n0
		doubt: every link is one-way, since the edges are directed; topology.directed=false makes them two-way
		unused: yEd's drawing, but for the nodes' labels and places
		unused: the nesting of graphs`)
}

func TestFaultsNameTheirLine(t *testing.T) {
	within := func(element string) string { return "<graphml><graph>\n" + element + "</graph></graphml>" }
	for text, words := range map[string]string{
		"<graphml><graph>\n<node id=": "cut short",
		"\n<gpx/>":                    "not <graphml>",
		"\n<graphml/>":                "no <graph>",
		"<graphml>\n<graph edgedefault='both'/></graphml>": "directed or undirected",
		"<graphml><graph/>\n<key id='late'/></graphml>":    "after a graph",
		within(`<node/>`):                                     "no id",
		within(`<node id="a">`):                               "not valid XML",
		within(`<edge source="a"/>`):                          "its target",
		within(`<edge source="a" target="b" directed="up"/>`): "true or false",
		within(`<edge source="a" target="b"><data key="delay_ms">-1</data></edge>`): `delay_ms is "-1"`,
	} {
		formattest.Refuses(t, Format, text, formats.Options{}, 2, words)
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, quirks, drawn) }
