package linkstability

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/steadiness"
)

// network is Table V.
type network struct {
	density, diameter, radius, edgeConnectivity, meanPath float64
	degrees                                               map[int]int     // nodes by degree
	neighbours                                            map[int]float64 // connectivity by degree
	centre, periphery, articulations                      []int
}

// adjacent gives the index of the link between two nodes.
func adjacent(links []link) map[int]map[int]steadiness.Index {
	graph := map[int]map[int]steadiness.Index{}
	for _, l := range links {
		for _, ends := range [][2]int{{l.a, l.b}, {l.b, l.a}} {
			if graph[ends[0]] == nil {
				graph[ends[0]] = map[int]steadiness.Index{}
			}
			graph[ends[0]][ends[1]] = l.index()
		}
	}
	return graph
}

// cost adds up a path as a request does on its way.
func cost(links []link, path []int) float64 {
	graph := adjacent(links)
	var score steadiness.Score
	for i, node := range path[1:] {
		score = score.With(graph[path[i]][node])
	}
	return fraction(score.Sum)
}

// describe holds for a tree, as Table IV is one: each link is a cut, and each relay an articulation node.
func describe(tree []link, found routes) network {
	graph := adjacent(tree)
	nodes := slices.Sorted(maps.Keys(graph))
	pairs, linkEnds := float64(len(nodes)*(len(nodes)-1)), float64(2*len(tree))
	n := network{density: linkEnds / pairs, edgeConnectivity: math.Inf(1), degrees: map[int]int{}, neighbours: map[int]float64{}}
	farthest, relays := map[int]float64{}, map[int]bool{}
	for _, node := range nodes {
		degree := len(graph[node])
		n.degrees[degree]++
		for _, other := range nodes {
			if other == node {
				continue
			}
			path := found[[2]int{node, other}]
			length := cost(tree, path)
			n.meanPath += length / pairs
			farthest[node] = max(farthest[node], length)
			for _, relay := range path[1 : len(path)-1] {
				relays[relay] = true
			}
			if index, linked := graph[node][other]; linked {
				n.neighbours[degree] += float64(len(graph[other])) / linkEnds
				n.edgeConnectivity = min(n.edgeConnectivity, fraction(index))
			}
		}
	}
	spans := slices.Collect(maps.Values(farthest))
	n.radius, n.diameter = slices.Min(spans), slices.Max(spans)
	n.centre = slices.DeleteFunc(slices.Clone(nodes), func(node int) bool { return farthest[node] != n.radius })
	n.periphery = slices.DeleteFunc(slices.Clone(nodes), func(node int) bool { return farthest[node] != n.diameter })
	n.articulations = slices.Sorted(maps.Keys(relays))
	return n
}

type entry[T any] struct {
	name  string
	value T
}

// parameters are the table's single numbers.
func (n network) parameters() []entry[float64] {
	return []entry[float64]{
		{"density", n.density}, {"diameter", n.diameter}, {"radius", n.radius},
		{"edge connectivity", n.edgeConnectivity}, {"mean shortest path", n.meanPath},
	}
}

// lists are its other rows, to the printed precision.
func (n network) lists() []entry[string] {
	return []entry[string]{
		{"degree histogram", byDegree(n.degrees, "%d:%d")}, {"neighbour connectivity", byDegree(n.neighbours, "%d:%.3f")},
		{"centre", names(n.centre)}, {"periphery", names(n.periphery)}, {"articulation nodes", names(n.articulations)},
	}
}

func byDegree[T any](values map[int]T, format string) string {
	var all []string
	for _, degree := range slices.Sorted(maps.Keys(values)) {
		all = append(all, fmt.Sprintf(format, degree, values[degree]))
	}
	return strings.Join(all, " ")
}
