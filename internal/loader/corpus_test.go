package loader

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestCorpusTracesRunAsTheyAre(t *testing.T) {
	for name, want := range map[string]int{
		"ns2/bonnmotion-rwp_10.ns_movements": 10, "ns2/cmu-scen-3-test": 3, "ns2/cmu-scen-670x670-50-600-20-0": 50,
		"ns2/core-sample1.scen": 4, "ns2/core-tutorial3-movements1.txt": 3, "ns2/ns3-bonnmotion.ns_movements": 1,
		"ns2/pons-ns2_example_-500_3600_-482_3508.txt": 3,
	} {
		var warnings string
		p := mustLoad(t, testenv.Corpus(t, filepath.FromSlash(name)), Options{Warn: func(text string) { warnings += text }})
		equal(t, name, [2]int{len(p.Nodes), len(p.Links)}, [2]int{want, 0})
		if jumps := strings.Contains(name, "tutorial3"); jumps != strings.Contains(warnings, "speed_zero=jump") || !jumps && warnings != "" {
			t.Errorf("%s: warnings %q", name, warnings)
		}
	}
}

// A graphShape counts each link once, and the nodes that the file places.
type graphShape struct{ nodes, links, placed int }

func TestCorpusGraphsRunAsTheyAre(t *testing.T) {
	// From the raw entries in the corpus's SOURCES.tsv: less repeats and self-loops, plus undeclared ends.
	shapes := map[string]graphShape{
		"brite/cloudsim-topology.brite":                   {5, 8, 5},
		"brite/fnss-as.brite":                             {1000, 2000, 1000},
		"brite/fnss-bottomup.brite":                       {100, 200, 100},
		"brite/simrouting-RTBarabasi5.brite":              {5, 7, 5},
		"graphml/Abilene.graphml":                         {11, 14, 11},
		"graphml/Arpanet196912.graphml":                   {4, 4, 4},
		"graphml/Cogentco.graphml":                        {197, 245 - 2, 197 - 11},
		"graphml/Interoute.graphml":                       {110, 158 - 10 - 2, 110 - 14},
		"meshnet-lab/17_node_mesh_network.json":           {17 + 1, 25, 0},
		"meshnet-lab/freifunk-aachen.json":                {1971 + 1, 5164, 1657},
		"meshnet-lab/freifunk-berlin.json":                {976 - 216 + 1, 1123, 685},
		"meshnet-lab/freifunk-leipzig.json":               {210, 413, 173},
		"meshnet-lab/freifunk_mesh_cloud.json":            {7, 14 - 1, 0},
		"meshnet-lab/grid4-0049.json":                     {49, 84, 0},
		"meshnet-lab/line-0050.json":                      {50, 49, 0},
		"meshnet-lab/split.json":                          {4, 3, 0},
		"meshnet-lab/two_way.json":                        {4, 4, 0},
		"netjson/graphjs-netjson-multipleInterfaces.json": {6, 4 - 1 - 1, 0}, // one joins two addresses of a node
		"netjson/graphjs-netjson.json":                    {147, 191, 0},
		"netjson/graphjs-netjsongraph-multipleLinks.json": {3, 6 - 3, 0},
		"netjson/netdiff-netjson-2-links.json":            {3, 2, 0},
		"netjson/netdiff-netjson-nodes-1.json":            {3, 2, 0},
	}
	for name, want := range shapes {
		p := mustLoad(t, testenv.Corpus(t, filepath.FromSlash(name)), Options{Warn: func(string) {}})
		got := graphShape{nodes: len(p.Nodes), links: len(p.Links) / 2}
		for _, node := range p.Nodes {
			if node.Mobility.Start != nil {
				got.placed++
			}
		}
		equal(t, name, got, want)
	}
	for _, folder := range []string{"brite", "graphml", "meshnet-lab", "netjson"} {
		files, err := os.ReadDir(testenv.Corpus(t, folder))
		equal(t, "the fault in "+folder, err, nil)
		for _, file := range files {
			if _, listed := shapes[folder+"/"+file.Name()]; !listed {
				t.Errorf("%s/%s has no counts here", folder, file.Name())
			}
		}
	}
}

func TestCorpusPlacesAreInMetres(t *testing.T) {
	p := mustLoad(t, testenv.Corpus(t, "graphml/Abilene.graphml"), Options{})
	from, to := p.Nodes[0], p.Nodes[1]
	equal(t, "labels", [2]string{from.Label, to.Label}, [2]string{"New York", "Chicago"})
	// They are 1,146 km apart, and 4,000 km from the map's origin, where it stretches by a few percent.
	a, b := from.Mobility.Start, to.Mobility.Start
	if km := math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) / 1000; math.Abs(km-1146) > 50 || a.X < b.X {
		t.Errorf("New York is at %v and Chicago at %v, %.0f km apart", a, b, km)
	}
}

func TestLeipzigHasItsKnownShape(t *testing.T) {
	p := mustLoad(t, testenv.Corpus(t, "meshnet-lab/freifunk-leipzig.json"), Options{})
	neighbours := make([][]int, len(p.Nodes))
	for _, link := range p.Links {
		neighbours[link.From] = append(neighbours[link.From], link.To)
	}
	var diameter, degree int
	for source := range neighbours {
		degree = max(degree, len(neighbours[source]))
		hops := map[int]int{source: 0}
		for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
			for _, next := range neighbours[queue[0]] {
				if _, seen := hops[next]; !seen {
					hops[next], queue = hops[queue[0]]+1, append(queue, next)
					diameter = max(diameter, hops[next])
				}
			}
		}
	}
	equal(t, "diameter and largest degree", [2]int{diameter, degree}, [2]int{14, 58})
}
