package topologies

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestCorpusRunsAsItIs(t *testing.T) {
	for name, want := range map[string][2]int{
		"meshnet-lab/17_node_mesh_network.json": {18, 25}, "meshnet-lab/freifunk-aachen.json": {1972, 5164},
		"meshnet-lab/freifunk-berlin.json": {761, 1123}, "meshnet-lab/freifunk-leipzig.json": {210, 413},
		"meshnet-lab/freifunk_mesh_cloud.json": {7, 13}, "meshnet-lab/grid4-0049.json": {49, 84},
		"meshnet-lab/line-0050.json": {50, 49}, "meshnet-lab/split.json": {4, 3}, "meshnet-lab/two_way.json": {4, 4},
		"ns2/bonnmotion-rwp_10.ns_movements": {10}, "ns2/cmu-scen-3-test": {3}, "ns2/cmu-scen-670x670-50-600-20-0": {50},
		"ns2/core-sample1.scen": {4}, "ns2/core-tutorial3-movements1.txt": {3}, "ns2/ns3-bonnmotion.ns_movements": {1},
		"ns2/pons-ns2_example_-500_3600_-482_3508.txt": {3},
	} {
		var warnings string
		p := mustLoad(t, testenv.Corpus(t, filepath.FromSlash(name)), Options{Warn: func(text string) { warnings += text }})
		equal(t, name, [2]int{len(p.Nodes), len(p.Links) / 2}, want)
		if jumps := strings.Contains(name, "tutorial3"); jumps != strings.Contains(warnings, "speed_zero=jump") || !jumps && warnings != "" {
			t.Errorf("%s: warnings %q", name, warnings)
		}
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
