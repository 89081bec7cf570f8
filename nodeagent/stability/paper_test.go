package stability

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"testing"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// lost stands for a probe that did not arrive.
const lost = 1

func samplesOf(signals ...nodeagent.DBm) (samples []sample) {
	for _, signal := range signals {
		samples = append(samples, sample{arrived: signal != lost, signal: signal})
	}
	return samples
}

func TestTablesIIAndIII(t *testing.T) {
	for name, table := range map[string]struct {
		signals  []nodeagent.DBm
		changes  []string
		counters []int
		s        index
	}{
		"II": {[]nodeagent.DBm{-50, -70, -80, -40, -70}, []string{"40.00", "14.29", "50.00", "75.00"}, []int{0, 1, 1, 2, 3}, 400_000},
		// The paper prints 21.43%, but 20/70 is 28.57%.
		"III": {[]nodeagent.DBm{-50, -70, -90}, []string{"40.00", "28.57"}, []int{0, 1, 2}, 0},
	} {
		var s index
		for row, signal := range table.signals {
			var counter int
			s, counter = defaultOptions().assess(samplesOf(table.signals[:row+1]...))
			equal(t, name+": C", counter, table.counters[row])
			if row > 0 {
				equal(t, name+": change", fmt.Sprintf("%.2f", 100*relativeChange(table.signals[row-1], signal)), table.changes[row-1])
			}
		}
		equal(t, name+": s", s, table.s)
	}
}

func TestTheIndexAtItsEdges(t *testing.T) {
	for name, c := range map[string]struct {
		signals []nodeagent.DBm
		want    index
	}{
		"on the floor":      {[]nodeagent.DBm{-85, -85, -85, -85, -85}, fullIndex},
		"last below it":     {[]nodeagent.DBm{-85, -85, -85, -85, -85.01}, 0},
		"exactly 20%":       {[]nodeagent.DBm{-50, -60, -48, -48, -48}, fullIndex},
		"four transitions":  {[]nodeagent.DBm{-50, -70, -50, -70, -50}, 0},
		"one lost":          {[]nodeagent.DBm{lost, -50, -50, -50, -50}, 800_000},
		"a jump over a gap": {[]nodeagent.DBm{-50, -50, lost, -70, -70}, 600_000},
		"two lost":          {[]nodeagent.DBm{-50, lost, -50, lost, -50}, 0},
		"0 dBm":             {[]nodeagent.DBm{0, 0, 0, -1, -1}, 800_000},
	} {
		s, _ := defaultOptions().assess(samplesOf(c.signals...))
		equal(t, name, s, c.want)
	}
}

// tableIV holds each link's ends and its weight in thousandths. The graph is a tree.
var tableIV = [][3]int{
	{0, 1, 184}, {0, 6, 259}, {0, 8, 271}, {0, 12, 848}, {0, 13, 245}, {0, 14, 506}, {0, 15, 189}, {0, 18, 90}, {0, 19, 366},
	{1, 7, 373}, {1, 9, 360}, {2, 18, 125}, {3, 18, 87}, {4, 8, 259}, {4, 11, 433}, {5, 18, 702}, {10, 18, 645}, {17, 18, 491},
}

func tableIVGraph() map[int]map[int]index {
	graph := map[int]map[int]index{}
	for _, link := range tableIV {
		for _, ends := range [][2]int{{link[0], link[1]}, {link[1], link[0]}} {
			if graph[ends[0]] == nil {
				graph[ends[0]] = map[int]index{}
			}
			graph[ends[0]][ends[1]] = index(link[2]) * 1000
		}
	}
	return graph
}

// floodTableIV passes a request over the wire from link to link. No five samples give these weights,
// so they stand in for the measurement.
func floodTableIV(t *testing.T, source int) map[int]candidate {
	graph, reached := tableIVGraph(), map[int]candidate{}
	var relay func(node int, c candidate)
	relay = func(node int, c candidate) {
		m, err := parseRequest(request{target: address.IPv4(99), candidate: c}.append(nil))
		if err != nil {
			t.Fatal(err)
		}
		for next, weight := range graph[node] {
			if !slices.Contains(m.path, address.IPv4(next)) {
				reached[next] = m.extended(address.IPv4(next), weight, unlimited)
				relay(next, reached[next])
			}
		}
	}
	relay(source, startAt(address.IPv4(source)))
	return reached
}

func pathOf(nodes ...int) (path ondemand.Path) {
	for _, node := range nodes {
		path = append(path, address.IPv4(node))
	}
	return path
}

func TestTableVI(t *testing.T) {
	reached := floodTableIV(t, 11)
	for cost, tail := range map[index][]int{
		1329: {19}, 1152: {15}, 1507: {1, 9}, 1520: {1, 7}, 1222: {6}, 1469: {14},
		1140: {18, 3}, 1698: {18, 10}, 1755: {18, 5}, 1178: {18, 2}, 1208: {13}, 1811: {12},
	} {
		got := reached[tail[len(tail)-1]]
		equal(t, "path", fmt.Sprint(got.path), fmt.Sprint(pathOf(append([]int{11, 4, 8, 0}, tail...)...)))
		equal(t, "cost", got.sum, cost*1000)
		equal(t, "stable links", got.stable, got.hops())
	}
}

func TestTableV(t *testing.T) {
	graph := tableIVGraph()
	nodes := slices.Sorted(maps.Keys(graph))
	var total, links float64
	lightest := fullIndex
	farthest, passed := map[int]index{}, map[netip.Addr]bool{}
	degrees, around := map[int]int{}, map[int]float64{}
	for _, node := range nodes {
		for _, c := range floodTableIV(t, node) {
			total, farthest[node], lightest = total+float64(c.sum), max(farthest[node], c.sum), min(lightest, c.sum)
			for _, relay := range c.path[1:c.hops()] {
				passed[relay] = true
			}
		}
		degrees[len(graph[node])]++
		for next := range graph[node] {
			links++
			around[len(graph[node])] += float64(len(graph[next]))
		}
	}
	for degree := range around {
		around[degree] = math.Round(around[degree]/links*1000) / 1000
	}
	those := func(are func(node int) bool) string {
		return fmt.Sprint(slices.DeleteFunc(slices.Clone(nodes), func(node int) bool { return !are(node) }))
	}
	pairs, spans := float64(len(nodes)*(len(nodes)-1)), slices.Sorted(maps.Values(farthest))
	radius, diameter := spans[0], spans[len(spans)-1]
	equal(t, "density", fmt.Sprintf("%.3f", links/pairs), "0.105")
	equal(t, "diameter", diameter, 1_811_000)
	equal(t, "radius", radius, 963_000)
	equal(t, "edge connectivity", lightest, 87_000)
	equal(t, "degrees", fmt.Sprint(degrees), "map[1:14 2:2 3:1 6:1 9:1]")
	equal(t, "neighbour connectivity", fmt.Sprint(around), "map[1:2.556 2:0.389 3:0.306 6:0.389 9:0.472]")
	equal(t, "mean path", fmt.Sprintf("%.3f", total/pairs/float64(fullIndex)), "0.813")
	equal(t, "centre", those(func(node int) bool { return farthest[node] == radius }), "[0]")
	equal(t, "periphery", those(func(node int) bool { return farthest[node] == diameter }), "[11 12]")
	equal(t, "articulation nodes", those(func(node int) bool { return passed[address.IPv4(node)] }), "[0 1 4 8 18]")
}

// IV.B: beside 100 Mbit/s, 80 to 120 are the same speed.
func TestRatesWithinAFifthAreEqual(t *testing.T) {
	o := defaultOptions()
	o.Variant = variantRate
	link := func(to int, s index, megabits nodeagent.BitRate) candidate {
		return startAt(address.IPv4(0)).extended(address.IPv4(to), s, megabits*1e6)
	}
	for name, c := range map[string]struct {
		copies []candidate // the first must win, in any order
	}{
		"80 is as fast":  {[]candidate{link(1, fullIndex, 80), link(2, 0, 100)}},
		"120 is as fast": {[]candidate{link(1, fullIndex, 100), link(2, 0, 120)}},
		"79 is slower":   {[]candidate{link(1, 0, 100), link(2, fullIndex, 79)}},
		"no drift":       {[]candidate{link(1, 400_000, 85), link(2, 0, 100), link(3, fullIndex, 70)}},
		"no limit":       {[]candidate{link(1, 0, unlimited), link(2, fullIndex, 1000)}},
	} {
		for turn := range 2 * len(c.copies) {
			order := slices.Concat(c.copies[turn/2:], c.copies[:turn/2])
			if turn%2 == 1 {
				slices.Reverse(order)
			}
			var field contest
			for _, one := range order {
				o.enter(&field, one)
			}
			equal(t, name, last(o.winner(field).path), address.IPv4(1))
		}
	}
}
