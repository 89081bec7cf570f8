package netjson

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

const quirks = `{"type": "NetworkGraph", "protocol": "olsr", "version": "0.9", "metric": "ETX", "colour": "red",
"nodes": [
 {"id": "a", "label": "Roof", "local_addresses": ["10.0.0.1", "FE80::1"], "properties": {"location": {"lat": 41.9, "lng": 12.5}}},
 {"id": "b", "properties": {"hostname": "mast", "clients": 2}}],
"links": [
 {"source": "10.0.0.1", "target": "b", "cost": 4, "cost_text": "4.000", "properties": {"delay_ms": 2}},
 {"source": "b", "target": "fe80::1", "cost": 1},
 {"source": "b", "target": "c", "cost": 1.5625, "properties": {"signal": -70, "channel": 6}},
 {"source": "10.0.0.1", "target": "a", "cost": 1}]}`

func TestQuirks(t *testing.T) {
	formattest.IsGraph(t, formattest.MustRead(t, Format, quirks, formats.Options{Quality: true}), `
		a "Roof" at 41.9N 12.5E
		b "mast"
		c
		a>b loss 0.5 delay 2ms
		b>a loss 0
		b>c -70dBm loss 0.2
		c>b -70dBm loss 0.2
		doubt: 1 link(s) are listed in one direction and others in both; all are taken as two-way, unless topology.directed=true
		unused: the node keys "clients"
		unused: the link keys "channel"
		unused: the keys "colour"
		unused: links from 1 node(s) to themselves`)
}

func graphWith(metric string, links ...string) string {
	return fmt.Sprintf("{\"type\": \"NetworkGraph\", \"metric\": %q, \"links\": [\n%s]}", metric, strings.Join(links, ",\n"))
}

func TestDirections(t *testing.T) {
	plain := graphWith("etx", `{"source": "a", "target": "b", "cost": 2}`)
	const costs = "\nunused: the costs, which topology.quality=true turns into loss"
	formattest.IsGraph(t, formattest.MustRead(t, Format, plain, formats.Options{}), "a\nb\na>b\nb>a"+costs)
	formattest.IsGraph(t, formattest.MustRead(t, Format, plain, formats.Options{Directed: new(true)}), "a\nb\na>b"+costs)

	marked := graphWith("", `{"source": "a", "target": "b", "cost": 1, "properties": {"one_way": true}}`)
	formattest.IsGraph(t, formattest.MustRead(t, Format, marked, formats.Options{}), "a\nb\na>b")
	formattest.IsGraph(t, formattest.MustRead(t, Format, marked, formats.Options{Directed: new(false)}), "a\nb\na>b\nb>a")
}

func chain(metric string, costs ...float64) string {
	var links []string
	for i, cost := range costs {
		links = append(links, fmt.Sprintf(`{"source": %d, "target": %d, "cost": %g}`, i, i+1, cost))
	}
	return graphWith(metric, links...)
}

func TestCostsBecomeLoss(t *testing.T) {
	for _, test := range []struct {
		metric        string
		costs, losses []float64
		doubt         string
	}{
		{"ETX", []float64{0.1, 1, 4, 4096}, []float64{0, 0, 0.5, 63.0 / 64}, ""},
		{"etx_ff", []float64{102, 1024, 4096}, []float64{0, 0, 0.5}, "ETX times 1024"},
		{"TQ", []float64{1, 0.75, 0}, []float64{0, 0.25, 1}, ""},
		{"tq", []float64{255, 51}, []float64{0, 0.8}, "from 0 to 255"},
		{"TQ", []float64{1, 1.25, 2}, []float64{0, 0.2, 0.5}, "255/TQ"},
	} {
		got := formattest.MustRead(t, Format, chain(test.metric, test.costs...), formats.Options{Quality: true})
		for i, link := range got.Links {
			if math.Abs(float64(*link.Loss)-test.losses[i/2]) > 1e-12 {
				t.Errorf("%s %v: link %d has the loss %v", test.metric, test.costs, i/2, *link.Loss)
			}
		}
		doubts := strings.Join(got.Doubts, "")
		if len(got.Links) != 2*len(test.costs) || !strings.Contains(doubts, test.doubt) || test.doubt == "" && doubts != "" {
			t.Errorf("%s %v: %d directions, and the doubts %q", test.metric, test.costs, len(got.Links), doubts)
		}
	}
}

const collection = `{"type": "NetworkCollection", "collection": [
 {"type": "DeviceMonitoring"},
 {"type": "NetworkGraph", "links": [{"source": "a", "target": "b"}]},
 {"type": "NetworkGraph", "links": [{"source": "c", "target": "d"}]}]}`

func TestACollectionGivesItsFirstGraph(t *testing.T) {
	formattest.IsGraph(t, formattest.MustRead(t, Format, collection, formats.Options{}),
		"a\nb\na>b\nb>a\nunused: 2 member(s) of the collection beside its first graph")
}

func TestRecognition(t *testing.T) {
	for head, want := range map[string]formats.Kind{
		quirks:                                formats.Graph,
		collection:                            formats.Graph,
		`{"links": [{"cost": 1,`:              formats.Graph, // the type comes later
		`{"type": "Graph", "router_id": "a"}`: formats.Graph, // to be refused, not misread
		`{"links": [{"source": 1, "target": 2, "cost": 1}]}`: formats.Other,
		`{"links": [{"source": 1, "type": "wifi",`:           formats.Other,
	} {
		if got := Format.Recognise([]byte(head)); got != want {
			t.Errorf("%s is of kind %d", head, got)
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for _, fault := range []struct {
		text  string
		line  int
		words string
	}{
		{quirks[:200], 3, "cut short"},
		{`{"links": []}`, 1, `no "type"`},
		{`{"type": "NetworkRoutes"}`, 1, "lists no links"},
		{`{"type": "NetworkGraph"}`, 1, `no "links"`},
		{`{"type": "NetworkCollection", "collection": []}`, 1, "holds no NetworkGraph"},
		{chain("hop_count", 1), 1, "gives no loss"},
		{chain("etx", 1, -1), 3, "is no etx"},
		{chain("etx", 1, 0), 3, "not on the etx scale"},
		{chain("tq", 255, 200, 256), 4, "not on the tq scale"},
		{graphWith("etx", `{"source": 1, "target": 2}`), 1, "no link has a cost"},
		{graphWith("etx", `{"source": 1}`), 2, `no "target"`},
		{graphWith("etx", `{"source": 1, "target": 2, "one_way": "maybe"}`), 2, "true or false"},
		{strings.Replace(quirks, `"id": "b",`, `"id": "b", "local_addresses": ["10.0.0.1"],`, 1), 6, "several nodes"},
	} {
		formattest.Refuses(t, Format, fault.text, formats.Options{Quality: true}, fault.line, fault.words)
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, quirks, collection) }
