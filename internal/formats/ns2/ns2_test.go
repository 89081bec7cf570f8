package ns2

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

func positionAt(node *formats.Node, seconds float64) vector {
	return vectorOf(node.Path.At(fromSeconds(seconds)))
}

func mustRead(t *testing.T, text string, jumps bool) *formats.Contents {
	t.Helper()
	return formattest.MustRead(t, Format, text, formats.Options{SpeedZero: map[bool]string{true: "jump"}[jumps]})
}

const origin = "$node_(4) set X_ 0\n$node_(4) set Y_ 0\n"

func timed(orders ...string) (text string) {
	for _, order := range orders {
		at, rest, _ := strings.Cut(order, " ")
		text += fmt.Sprintf("$ns_ at %s \"$node_(4) %s\"\n", at, rest)
	}
	return text
}

func TestQuirks(t *testing.T) {
	type where = map[float64]vector
	for _, c := range []struct {
		name, text string
		jumps      bool
		want       where
	}{
		{"the figures of ns-3's tests", "$node_(4) set X_ 350\n$node_(4) set Y_ 50\n" + timed("50 setdest 400 50 1", "150 setdest 400 150 4",
			"300 setdest 250 150 3", "350 setdest 250 50 1", "600 setdest 250 1050 2", "900 setdest 300 650 2.5"), false,
			where{100: {400, 50}, 175: {400, 150}, 350: {250, 150}, 450: {250, 50}, 900: {250, 650}, 920: {300, 650}}},
		{"placed last", timed("1 setdest 10 5 1") + "$node_(4) set Y_ 5\n$node_(4) set X_ 0", false, where{0: {0, 5}, 3: {2, 5}, 99: {10, 5}}},
		{"out of order", origin + timed("5 setdest 5 9 1", "0 setdest 9 0 1"), false, where{5: {5, 0}, 7: {5, 2}}},
		{"last wins", origin + timed("1 setdest 9 0 1", "1 setdest 0 9 1"), false, where{3: {0, 2}}},
		{"jump", origin + timed("0 setdest 9 0 1", "2 set Y_ 7"), false, where{1: {1, 0}, 2: {2, 7}, 5: {2, 7}}},
		{"speed 0 stops", origin + timed("0 setdest 9 0 1", "2 setdest 9 9 0"), false, where{5: {2, 0}}},
		{"speed 0 jumps", origin + timed("2 setdest 9 9 0"), true, where{1.9: {}, 2: {9, 9}}},
		{"3D", origin + timed("0 setdest 0 3 4 1", "5 setdest 2 3 1"), false, where{2.5: {0, 1.5, 2}, 9: {2, 3, 4}}},
		{"negative, escaped", origin + `$ns_ at -2 "\$node_(4) setdest -1e1 0 1E0" ;# note`, false, where{0: {-2, 0}}},
		{"braces", origin + "$ns at 1 {$node(4) setdest 9 0 1}", false, where{2: {1, 0}}},
		{"too slow to arrive", origin + timed("0 setdest 1e9 0 1e-3"), false, where{1000: {1, 0}}},
	} {
		trace := mustRead(t, c.text, c.jumps)
		for at, want := range c.want {
			if got := positionAt(trace.Nodes[0], at); got.distance(want) > 1e-6 || trace.Doubts != nil || trace.Unused != nil {
				t.Errorf("%s: at %v s got %v, want %v; doubts %q, unused %q", c.name, at, got, want, trace.Doubts, trace.Unused)
			}
		}
	}
}

func TestNoLineIsSkippedInSilence(t *testing.T) {
	for line, words := range map[string]string{
		`$ns_ at 1 "$node_(4) setdest 1 2 3`:     "cut short",
		`$ns_ at 1 {$node_(4) setdest 1 2 3`:     "cut short",
		`$ns_ at 1`:                              "cut short",
		`$node_(4) se`:                           "cut short",
		`$ns_ at 1 "$node_(4) setdest 1 2"`:      "cannot read this movement",
		`$node_(4) set X_`:                       "cannot read this movement",
		`$node_(4) set X_ 1; $node_(4) set Y_ 1`: "cannot read this movement",
		`$ns_ at x "$node_(4) setdest 1 2 3"`:    `"x" is not a number`,
		`$node_(4) set X_ nan`:                   "not a number",
		`$node_(4) set X_ 1,5`:                   "not a number",
		`$node_($i) set X_ 1`:                    "no node number",
		`$node_(4) setdest 1 2 -3`:               "negative",
		"\x00":                                   "binary data",
	} {
		formattest.Refuses(t, Format, origin+line, formats.Options{}, 3, words)
	}
	got := mustRead(t, origin+"$god_ set-dist 1 2 3\nputs hi\n$node_(4) start\n$node_(5) set X_ 1", false)
	if len(got.Doubts) != 1 || !strings.Contains(got.Doubts[0], "$node_(5)") ||
		!slices.Equal(got.Unused, []string{`2 line(s) that are not movement, the first at line 4: "puts hi"`}) {
		t.Errorf("doubts %q, unused %q", got.Doubts, got.Unused)
	}
}

// The reference takes one order after the other, and knows nothing of paths or packing.
func TestShuffledOrdersEqualAPlainWalk(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() float64 {
		return []float64{float64(random.IntN(50)), float64(random.IntN(5e3)) / 100, float64(random.IntN(5e7)) / 1e6, random.Float64() * 50}[random.IntN(4)]
	}
	for range 30 {
		var here vector
		var now float64
		var lines []string
		want := map[float64]vector{}
		for range 300 {
			to, speed, lasts := vector{number() - 25, number()}, number()/10, 0.1+number()
			lines = append(lines, fmt.Sprintf("%v setdest %v %v %v", now, to[0], to[1], speed))
			if far := here.distance(to); far > 0 {
				share := min(speed*lasts/far, 1)
				here = vector{here[0] + (to[0]-here[0])*share, here[1] + (to[1]-here[1])*share}
			}
			now += lasts
			want[now] = here
		}
		if random.IntN(2) == 0 {
			random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		}
		node := mustRead(t, timed(lines...)+origin, false).Nodes[0]
		for at, place := range want {
			if got := positionAt(node, at); got.distance(place) > 1e-6 {
				t.Fatalf("at %v s: %v, want %v", at, got, place)
			}
		}
	}
}

func TestCorpus(t *testing.T) {
	for name, want := range map[string]string{
		"bonnmotion-rwp_10.ns_movements":           "10 nodes, 0 to 9, until 599.6 s",
		"cmu-scen-3-test":                          "3 nodes, 0 to 2, until 51.0 s",
		"cmu-scen-670x670-50-600-20-0":             "50 nodes, 0 to 49, until 840.4 s",
		"core-sample1.scen":                        "4 nodes, 6 to 9, until 22.0 s",
		"core-tutorial3-movements1.txt":            "3 nodes, 1 to 4, until 7.0 s",
		"ns3-bonnmotion.ns_movements":              "1 nodes, 0 to 0, until 884.8 s",
		"pons-ns2_example_-500_3600_-482_3508.txt": "3 nodes, 0 to 2, until 3508.2 s",
	} {
		text := formattest.Corpus(t, "ns2/"+name)
		c := mustRead(t, text, false)
		got := fmt.Sprintf("%d nodes, %s to %s, until %.1f s", len(c.Nodes), c.Nodes[0].ID, c.Nodes[len(c.Nodes)-1].ID, c.End.Seconds())
		if got != want || c.Unused != nil || recognise([]byte(text)) != formats.Movement {
			t.Errorf("%s: %s, want %s; unused %q", name, got, want, c.Unused)
		}
		if doubts := strings.Join(c.Doubts, ""); strings.Contains(doubts, "speed_zero=jump") != strings.Contains(name, "tutorial3") {
			t.Errorf("%s: doubts %q", name, doubts)
		}
	}
}

func TestHopCountsEqualTheFilesOwn(t *testing.T) {
	const nodes = 50
	text := formattest.Corpus(t, "ns2/cmu-scen-670x670-50-600-20-0")
	trace := mustRead(t, text, false)
	for _, at := range []float64{0, 650, 700, 800} {
		var hops [nodes][nodes]int
		for a := range nodes {
			for b := range nodes {
				if hops[a][b] = nodes; positionAt(trace.Nodes[a], at).distance(positionAt(trace.Nodes[b], at)) <= 250 {
					hops[a][b] = 1
				}
			}
		}
		for i := range nodes * nodes * nodes {
			via, a, b := i/nodes/nodes, i/nodes%nodes, i%nodes
			hops[a][b] = min(hops[a][b], hops[a][via]+hops[via][b])
		}
		stated := map[[2]int]int{}
		for line := range strings.Lines(text) {
			var when float64
			var a, b, distance int
			_, untimed := fmt.Sscanf(line, "$god_ set-dist %d %d %d", &a, &b, &distance)
			if _, err := fmt.Sscanf(line, `$ns_ at %f "$god_ set-dist %d %d %d"`, &when, &a, &b, &distance); untimed == nil || err == nil && when <= at {
				stated[[2]int{min(a, b), max(a, b)}] = distance
			}
		}
		for ends, want := range stated {
			if got := hops[ends[0]][ends[1]]; got != want {
				t.Errorf("at %v s, %v: %d hops, want %d", at, ends, got, want)
			}
		}
		if len(stated) != 1225 {
			t.Errorf("compared %d pairs", len(stated))
		}
	}
}

func FuzzRead(f *testing.F) {
	formattest.Fuzz(f, Format, origin+timed("-4e9 setdest 1e12 2 1e-300", "4e9 setdest 1 2 3 4", "4e9 set X_ 1", "1 setdest 1 2 0"))
}
