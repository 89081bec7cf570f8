//go:build linux

package tests

import (
	"reflect"
	"testing"
)

// samples has a small file of each format, in which three nodes can reach each other. No name tells the format.
var samples = map[string]string{
	"ns2": `$node_(0) set X_ 0
$node_(0) set Y_ 0
$node_(1) set X_ 100
$node_(1) set Y_ 0
$node_(2) set X_ 0
$node_(2) set Y_ 100
$ns_ at 1 "$node_(2) setdest 90 90 5"
`,
	"bonnmotion": "0.0 10.0 10.0 30.0 60.0 10.0\n0.0 110.0 10.0 30.0 110.0 50.0\n0.0 10.0 110.0 30.0 90.0 90.0\n",
	"sumo": `<fcd-export>
  <timestep time="0"><vehicle id="car" x="0" y="0"/><vehicle id="bus" x="100" y="0"/></timestep>
  <timestep time="1"><vehicle id="car" x="5" y="0"/><vehicle id="bus" x="98" y="0"/><person id="ann" x="0" y="80"/></timestep>
  <timestep time="30"><vehicle id="car" x="150" y="0"/><vehicle id="bus" x="40" y="0"/><person id="ann" x="30" y="80"/></timestep>
</fcd-export>
`,
	"gpx": `<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">
  <trk><name>ann</name><trkseg>
    <trkpt lat="52.5200" lon="13.4000"><time>2024-05-01T10:00:00Z</time></trkpt>
    <trkpt lat="52.5203" lon="13.4000"><time>2024-05-01T10:00:30Z</time></trkpt>
  </trkseg></trk>
  <trk><name>bob</name><trkseg>
    <trkpt lat="52.5200" lon="13.4010"><time>2024-05-01T10:00:00Z</time></trkpt>
    <trkpt lat="52.5200" lon="13.4015"><time>2024-05-01T10:00:30Z</time></trkpt>
  </trkseg></trk>
  <trk><name>eve</name><trkseg>
    <trkpt lat="52.5208" lon="13.4000"><time>2024-05-01T10:00:00Z</time></trkpt>
    <trkpt lat="52.5208" lon="13.4005"><time>2024-05-01T10:00:30Z</time></trkpt>
  </trkseg></trk>
</gpx>
`,
	"csv of positions":       "time,node,x,y\n0,a,0,0\n0,b,100,0\n0,c,0,100\n30,c,90,90\n",
	"csv of links":           "from,to,delay (ms)\na,b,2\nb,c,3\nc,a,1\n",
	"csv of links over time": "time,from,to,rssi\n0,a,b,-60\n0,b,a,-61\n0,b,c,-70\n0,c,b,-71\n1,a,c,-65\n1,c,a,-66\n5,a,b,-75\n",
	"eel":                    "0.0 nem:1 pathloss nem:2,60,60 nem:3,70,70\n1.0 nem:2 pathloss nem:3,65,65\n",
	"meshnet-lab":            `{"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}, {"source": 2, "target": 0}]}`,
	"netjson": `{"type": "NetworkGraph", "protocol": "olsr", "version": "0.6", "metric": "etx",
 "nodes": [{"id": "10.0.0.1"}, {"id": "10.0.0.2"}, {"id": "10.0.0.3"}],
 "links": [{"source": "10.0.0.1", "target": "10.0.0.2", "cost": 1}, {"source": "10.0.0.2", "target": "10.0.0.3", "cost": 1},
           {"source": "10.0.0.3", "target": "10.0.0.1", "cost": 1}]}`,
	"graphml": `<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">
  <node id="a"/><node id="b"/><node id="c"/>
  <edge source="a" target="b"/><edge source="b" target="c"/><edge source="c" target="a"/>
</graph></graphml>
`,
	"brite": `Topology: ( 3 Nodes, 3 Edges )
Model (1 - RTWaxman): 3 1000 100 1 2 0.15 0.2 1 1 10.0 1024.0

Nodes: ( 3 )
0 0 0 2 2 -1 RT_NODE
1 300 0 2 2 -1 RT_NODE
2 0 400 2 2 -1 RT_NODE

Edges: ( 3 )
0 0 1 300.0 1.0 10.0 -1 -1 E_RT U
1 1 2 500.0 1.7 10.0 -1 -1 E_RT U
2 2 0 400.0 1.3 10.0 -1 -1 E_RT U
`,
	"core": `<?xml version="1.0" encoding="UTF-8"?>
<scenario>
  <networks><network id="9" name="air" model="basic_range" type="WIRELESS_LAN"><position x="50" y="50"/></network></networks>
  <devices>
    <device id="1" name="a" type="mdr"><position x="100" y="100"/></device>
    <device id="2" name="b" type="mdr"><position x="200" y="100"/></device>
    <device id="3" name="c" type="router"><position x="900" y="600"/></device>
  </devices>
  <links>
    <link node1="1" node2="9"/><link node1="2" node2="9"/>
    <link node1="1" node2="3"><options delay="2000"/></link><link node1="2" node2="3"/>
  </links>
  <session_origin lat="47.5" lon="-122.1" alt="2" scale="150"/>
</scenario>
`,
}

func TestAFileOfEachFormatRunsInNamespaces(t *testing.T) {
	t.Parallel()
	for format, text := range samples {
		t.Run(format, func(t *testing.T) {
			d := newLabDesk(t)
			d.write("sample", text)
			d.runNamed("sample", "--duration", "8s").exits(0)
			summary := d.summary()
			equal(t, "clock", summary.Clock, "real")
			equal(t, "nodes", summary.Nodes, 3)
			equal(t, "flows", len(summary.Flows), 4)
			for _, flow := range summary.Flows {
				if flow.Delivered == 0 {
					t.Errorf("none of %d packets from %s arrived at %s", flow.Sent, flow.From, flow.To)
				}
			}
		})
	}
}

func TestAFileOfEachFormatGivesTheSameRunOnceConverted(t *testing.T) {
	t.Parallel()
	for format, text := range samples {
		t.Run(format, func(t *testing.T) {
			d := newDesk(t)
			d.write("sample", text)
			d.manetbed("run", "sample", "--duration", "20s", "--virtual", "--out", "out").exits(0)
			want := d.summary()
			d.manetbed("convert", "sample", "s.yaml", "--duration", "20s").exits(0)
			d.manetbed("run", "s.yaml", "--virtual", "--out", "out").exits(0)
			if got := d.summary(); want.Totals.Delivered == 0 || !reflect.DeepEqual(got.Flows, want.Flows) || !reflect.DeepEqual(got.Totals, want.Totals) {
				t.Errorf("got %+v, want %+v from\n%s", got.Flows, want.Flows, d.read("s.yaml"))
			}
		})
	}
}
