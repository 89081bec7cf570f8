//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

// withFixtures has a copy of the files of format 1. They must open in every release, so never edit them.
func withFixtures(t *testing.T) *desk {
	t.Helper()
	t.Parallel()
	d := newDesk(t)
	must(t, os.CopyFS(d.dir, os.DirFS("testdata/v1")))
	return d
}

func TestVersion1ScenariosOpen(t *testing.T) {
	d := withFixtures(t)
	for name, nodes := range map[string]int{"geometry.yaml": 10, "graph.yaml": 6, "lab.yaml": 3, "loop-and-cut/scenario.yaml": 4} {
		d.manetbed("inspect", name).exits(0, fmt.Sprintf(": %d nodes", nodes))
	}
	for name, flows := range map[string]int{"geometry.yaml": 10, "graph.yaml": 1} {
		equal(t, name+": warnings", d.runNamed(name, "--virtual", "--quiet").exits(0, "PASS").stderr, "")
		equal(t, name+": flows", len(d.summary().Flows), flows)
	}
}

func TestVersion1ResultsOpen(t *testing.T) {
	d := withFixtures(t)
	must(t, os.CopyFS(d.path("out"), os.DirFS(d.path("loop-and-cut"))))
	must(t, os.Remove(d.path("out/summary.json")))
	equal(t, "warnings", d.manetbed("analyze", "out").exits(0, "PASS", "b -> c -> b").stderr, "")

	var stored, computed any
	must(t, json.Unmarshal([]byte(d.read("loop-and-cut/summary.json")), &stored))
	must(t, json.Unmarshal([]byte(d.read("out/summary.json")), &computed))
	keepsValues(t, "summary", computed, stored)
	totals := d.summary().Totals
	equal(t, "sent, delivered, looped, cuts", [4]int64{totals.Sent, totals.Delivered, *totals.LoopPackets, *totals.FlowCuts}, [4]int64{10, 5, 2, 2})

	d.manetbed("compare", "loop-and-cut", "out").exits(0, "The scenarios are the same")
}

// keepsValues lets a later release add keys, and reword sentences.
func keepsValues(t *testing.T, place string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			if now, has := object[key]; !has {
				t.Errorf("%s.%s is gone", place, key)
			} else if key != "detail" && key != "after" {
				keepsValues(t, place+"."+key, now, value)
			}
		}
	case []any:
		list, _ := got.([]any)
		equal(t, place+": length", len(list), len(want))
		for i := range min(len(list), len(want)) {
			keepsValues(t, fmt.Sprint(place, ".", i), list[i], want[i])
		}
	default:
		equal[any](t, place, got, want)
	}
}

// A newer file also has keys that this release does not know, or knows with another type.
func TestANewerFormatIsRefused(t *testing.T) {
	d := withFixtures(t)
	d.write("new.yaml", strings.Replace(d.read("graph.yaml"), "version: 1", "weather: rain\nversion: 2", 1))
	for _, args := range [][]string{{"inspect", "new.yaml"}, {"run", "--virtual", "new.yaml"}} {
		refusal := d.manetbed(args...).exits(2, "new.yaml:2:10: version 2", "upgrade manetbed").stderr
		equal(t, "lines of "+refusal, strings.Count(refusal, "\n"), 1)
	}

	must(t, os.CopyFS(d.path("new"), os.DirFS(d.path("loop-and-cut"))))
	for _, text := range []string{`{"format": 2}`, `{"clock": {"kind": "real"}, "format": 2}`} {
		d.write("new/run.json", text)
		d.write("new/summary.json", text)
		d.manetbed("analyze", "new").exits(2, "run.json: format 2 needs a newer manetbed")
		d.manetbed("compare", "loop-and-cut", "new").exits(2, "format 2 needs a newer manetbed")
		d.manetbed("run", "--virtual", "graph.yaml", "--out", "new").exits(2, "choose another folder")
		equal(t, "the newer summary", d.read("new/summary.json"), text)
	}
}
