package meshnet

import (
	"reflect"
	"strings"
	"testing"
)

const quirks = `{"links": [
 {"source": 724, "target": "x", "source_tq": 0, "latency_ms": 3},
 {"source": "x", "target": "724", "source_tq": 0.5},
 {"source": "x", "target": "x"}],
"nodes": [{"id": "alone"}, {"id": "724"}, {"id": 724}]}`

func TestQuirks(t *testing.T) {
	got, err := Read([]byte(quirks), true)
	want := &Graph{
		IDs:      []string{"alone", "724", "x"},
		Links:    []Link{{1, 2, new(0.0), new(0.5)}},
		Warnings: []string{"left out 1 link(s) from a node to itself", `keys that are not used: ["latency_ms"]`},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"{\"links\": [\n{\"source\": 1":                                       "line 2: not valid JSON",
		"{\"links\": [\n\n{\"source\": 1}]}":                                  `line 3: this entry has no "target"`,
		"{\"links\": [\n{\"source\": 1, \"target\": 2, \"target_tq\": 255}]}": `line 2: target_tq "255" is not a quality`,
		`{"links": [5]}`:           "line 1: each entry",
		`{"links": 5}`:             `line 1: "links" must`,
		`{"type": "NetworkGraph"}`: "line 1: this is NetJSON",
		`{}`:                       "line 1: the file has no links",
		`[]`:                       "line 1: not a meshnet-lab graph",
	} {
		if _, err := Read([]byte(text), true); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(quirks))
	f.Fuzz(func(t *testing.T, text []byte) {
		graph, err := Read(text, true)
		if err != nil {
			return
		}
		for _, link := range graph.Links {
			if graph.IDs[link.Source] == graph.IDs[link.Target] {
				t.Fatalf("link from a node to itself: %+v", link)
			}
		}
	})
}
