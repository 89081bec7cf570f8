package meshnet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

const quirks = `{"links": [
 {"source": 724, "target": "x", "source_tq": 0.75, "target_tq": 0, "latency_ms": 3, "type": "wifi"},
 {"Source": "x", "TARGET": "724", "source_tq": "0.5", "bandwidth_mbit": "100"},
 {"source": "x", "target": "010", "loss_pc": 2, "target_tq": null, "delay": 4},
 {"source": "x", "target": "x"}],
"nodes": [
 {"id": "alone", "x": 0, "y": 0},
 {"id": "724", "name": "old", "x": 51.25, "y": 12.5},
 {"id": 724.0, "name": "Café", "clients": 3}],
"timestamp": 1}`

func TestQuirks(t *testing.T) {
	formattest.IsGraph(t, formattest.MustRead(t, Format, quirks, formats.Options{Quality: true}), `
		alone
		724 "Café" at 51.25N 12.5E
		x
		010
		724>x loss 0.25 delay 3ms rate 1e+08
		x>724 loss 0.5 delay 3ms rate 1e+08
		x>010 loss 0.02
		010>x loss 0.02
		unused: the node keys "clients"
		unused: the link keys "type"
		unused: the link keys that need a unit (as in delay_ms, loss_pc or rate_mbit) "delay"
		unused: the keys "timestamp"
		unused: the incomplete or impossible coordinates of 1 node(s)
		unused: the earlier values of 1 link(s) listed again with others
		unused: links from 1 node(s) to themselves`)
}

func TestQualitiesBecomeLossOnlyWhenAskedFor(t *testing.T) {
	const text = `{"links": [{"source": "a", "target": "b", "source_tq": 0.9, "target_tq": 0}]}`
	formattest.IsGraph(t, formattest.MustRead(t, Format, text, formats.Options{Quality: true}), "a\nb\na>b loss 0.1\nb>a loss 1")
	formattest.IsGraph(t, formattest.MustRead(t, Format, text, formats.Options{}),
		"a\nb\na>b\nb>a\nunused: source_tq and target_tq, which topology.quality=true turns into loss")
}

func TestOnlyAMapIsInDegrees(t *testing.T) {
	for name, test := range map[string]struct {
		places  [][2]float64
		degrees bool
	}{
		"map":              {[][2]float64{{51.3, 12.4}, {51.4, 12.3}}, true},
		"map with strays":  {[][2]float64{{-33.9, 151.2}, {-33.8, 151.1}, {0, 0}, {513, 124}}, true},
		"grid":             {[][2]float64{{0, 0}, {2, 0}, {2, 3}}, false},
		"ring":             {[][2]float64{{0, 1}, {0.866, -0.5}, {-0.866, -0.5}}, false},
		"clusters":         {[][2]float64{{0.25, 0.25}, {2.25, 2.25}, {3.75, 3.25}}, false},
		"orbits":           {[][2]float64{{6371000.5, 12.5}, {-90000.25, 6371000}}, false},
		"field, in metres": {[][2]float64{{20.5, 70.5}, {320.5, 410}, {95, 12}}, false},
	} {
		var nodes []string
		for id, p := range test.places {
			nodes = append(nodes, fmt.Sprintf(`{"id": %d, "x": %g, "y": %g}`, id, p[0], p[1]))
		}
		text := `{"links": [], "nodes": [` + strings.Join(nodes, ",") + `]}`
		if got := formattest.MustRead(t, Format, text, formats.Options{}); got.Degrees != test.degrees || got.Nodes[0].Path.Len() != 1 {
			t.Errorf("%s: degrees is %v, and the first node has %d places", name, got.Degrees, got.Nodes[0].Path.Len())
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	const link = "{\"links\": [\n{\"source\": 1"
	for _, fault := range []struct {
		text  string
		line  int
		words string
	}{
		{link, 2, "cut short"},
		{link + ",}]}", 2, "not valid JSON"},
		{link + "}]}", 2, `no "target"`},
		{link + `, "target": true}]}`, 2, `no "target"`},
		{link + ", \"target\": 2,\n\"target_tq\": 255}]}", 3, `target_tq "255" is not a quality`},
		{link + `, "target": 2, "loss_pc": 101}]}`, 2, `loss_pc is "101"`},
		{link + `, "target": 2}]}`, 1, "remove quality"},
		{"{\"links\": [],\n\"links\": []}", 2, "stands twice"},
		{"{\"links\":\n" + strings.Repeat("[", formats.MaxDepth), 2, "nested deeper"},
		{`{"links": [5]}`, 1, "each entry"},
		{`{"links": 5}`, 1, `"links" must`},
		{`{"type": "NetworkGraph"}`, 1, "this is NetJSON"},
		{`{}`, 1, "no links"},
		{`[]`, 1, "must be an object"},
	} {
		formattest.Refuses(t, Format, fault.text, formats.Options{Quality: true}, fault.line, fault.words)
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, quirks) }
