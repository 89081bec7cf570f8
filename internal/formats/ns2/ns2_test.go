package ns2

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/testenv"
	"github.com/manetbed/manetbed/internal/textfile"
)

func positionAt(path []plan.Fix, seconds float64) vector {
	at := fromSeconds(seconds)
	for i := len(path) - 1; i >= 0; i-- {
		switch from := path[i]; {
		case from.At > at:
		case i == len(path)-1:
			return vectorOf(from.Position)
		default:
			return vectorOf(from.Position).towards(vectorOf(path[i+1].Position), float64(at-from.At)/float64(path[i+1].At-from.At))
		}
	}
	return vectorOf(path[0].Position)
}

func mustRead(t *testing.T, text string, jumps bool) *Trace {
	t.Helper()
	trace, err := Read(strings.NewReader(text), jumps)
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

func corpus(t *testing.T, name string) string {
	t.Helper()
	raw, err := os.ReadFile(testenv.Corpus(t, name))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := textfile.NewReader(bytes.NewReader(raw))
	if err != nil {
		t.Fatal(err)
	}
	text, _ := io.ReadAll(reader)
	return string(text)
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
			if got := positionAt(trace.Nodes[0].Path, at); got.distance(want) > 1e-6 || trace.Warnings != nil {
				t.Errorf("%s: at %v s got %v, want %v; warnings %q", c.name, at, got, want, trace.Warnings)
			}
		}
	}
}

func TestNoLineIsSkippedInSilence(t *testing.T) {
	for _, line := range []string{
		`$ns_ at 1 "$node_(4) setdest 1 2 3`, `$ns_ at 1 "$node_(4) setdest 1 2"`, `$ns_ at x "$node_(4) setdest 1 2 3"`, `$ns_ at 1`,
		`$node_(4) set X_`, `$node_($i) set X_ 1`, `$node_(4) set X_ nan`, `$node_(4) set X_ 1,5`, `$node_(4) setdest 1 2 -3`,
	} {
		if _, err := Read(strings.NewReader(origin+line), false); err == nil || !strings.HasPrefix(err.Error(), "line 3: ") {
			t.Errorf("%s: %v", line, err)
		}
	}
	got := mustRead(t, origin+"$god_ set-dist 1 2 3\nputs hi\n$node_(4) start\n$node_(5) set X_ 1", false).Warnings
	if len(got) != 2 || !strings.Contains(got[0], "$node_(5)") || !strings.Contains(got[1], `2 line(s) that are not movement, the first at line 4: "puts hi"`) {
		t.Errorf("warnings %q", got)
	}
}

func TestHopCountsEqualTheFilesOwn(t *testing.T) {
	const nodes = 50
	text := corpus(t, "ns2/cmu-scen-670x670-50-600-20-0")
	trace := mustRead(t, text, false)
	for _, at := range []float64{0, 650, 700, 800} {
		var hops [nodes][nodes]int
		for a := range nodes {
			for b := range nodes {
				if hops[a][b] = nodes; positionAt(trace.Nodes[a].Path, at).distance(positionAt(trace.Nodes[b].Path, at)) <= 250 {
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

func TestAgreesWithBonnMotionsOwnFormat(t *testing.T) {
	trace := mustRead(t, corpus(t, "ns2/bonnmotion-rwp_10.ns_movements"), false)
	for node, line := range strings.Split(strings.TrimSpace(corpus(t, "bonnmotion/rwp_10.movements.gz")), "\n") {
		var numbers []float64
		for word := range strings.FieldsSeq(line) {
			number, _ := strconv.ParseFloat(word, 64)
			numbers = append(numbers, number)
		}
		for ; len(numbers) > 0; numbers = numbers[3:] {
			if got, want := positionAt(trace.Nodes[node].Path, numbers[0]), (vector{numbers[1] + 10, numbers[2] + 10}); got.distance(want) > 1e-3 {
				t.Errorf("node %d at %v s: %v, want %v", node, numbers[0], got, want)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(origin+timed("-4e9 setdest 1e12 2 1e-300", "4e9 setdest 1 2 3 4", "4e9 set X_ 1"), false)
	f.Fuzz(func(t *testing.T, text string, jumps bool) {
		trace, err := Read(strings.NewReader(text), jumps)
		if err != nil {
			return
		}
		for _, node := range trace.Nodes {
			for i, fix := range node.Path {
				if math.IsNaN(vectorOf(fix.Position).distance(vector{})) || i > 0 && fix.At < node.Path[i-1].At {
					t.Fatalf("bad path %v", node.Path)
				}
			}
		}
	})
}
