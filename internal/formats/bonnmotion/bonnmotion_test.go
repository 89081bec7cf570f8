package bonnmotion

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// Time rises in either in groups of three and of four.
const either = "0 1 2 10 20 30 40 50 60 70 80 90\n"

func beside(params string) formats.Options {
	return formats.Options{Sibling: func(ending string) ([]byte, error) {
		return map[string][]byte{".params": []byte(params)}[ending], nil
	}}
}

func TestDimensions(t *testing.T) {
	flat, high := units.Point{X: 20, Y: 30}, units.Point{X: 15.5, Y: 21, Z: 30}
	overruled := beside("J=3D")
	overruled.Dimensions = 2
	for _, c := range []struct {
		name, text string
		options    formats.Options
		want       units.Point // at 10 s
		saved      int
	}{
		{"2D by count", "0 0 0 20 40 60", formats.Options{}, flat, 0},
		{"3D by count", "0 1 2 10 20 30 40 50", formats.Options{}, high, 0},
		{"2D by time", "0 1 2 10 20 30 40 50 6 70 80 90", formats.Options{}, flat, 0},
		{"3D by time", "0 1 2 10 20 30 40 50 60 7 80 90", formats.Options{}, high, 0},
		{"by a later line", either + "0 1 2", formats.Options{}, flat, 0},
		{"by the comment", "#3D\n" + either, formats.Options{}, high, 0},
		{"by the setting", either, formats.Options{Dimensions: 3}, high, 0},
		{"by J", either, beside("model=RandomWaypoint\nJ = 3D\n"), high, 3},
		{"by J, not z", either, beside("z=50.0\nJ=2D\n"), flat, 2},
		{"by z", either, beside("model=RandomWaypoint\nz=50.0\n"), high, 3},
		{"by the model", either, beside("model=GaussMarkov3D\n"), high, 3},
		{"not by dim", either, beside("model=RandomWaypoint\ndim=3\n"), flat, 2},
		{"the setting first", either, overruled, flat, 0},
	} {
		got := formattest.MustRead(t, Format, c.text, c.options)
		if at := got.Nodes[0].Path.At(10 * time.Second); at != c.want || got.Dimensions != c.saved {
			t.Errorf("%s: at %v with dimensions %d, want %v and %d", c.name, at, got.Dimensions, c.want, c.saved)
		}
	}
}

func TestLongRandomLinesAreReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, dimensions := range []int{2, 3} {
		var text strings.Builder
		want := make([][]track.Fix, 3)
		for node := range want {
			for second := range 3000 {
				p := units.Point{X: units.Metres(random.NormFloat64()), Y: units.Metres(random.Float64() * 1e4)}
				fmt.Fprintf(&text, "%d\t%.17E %g ", node+second, float64(p.X), float64(p.Y))
				if dimensions == 3 {
					p.Z = units.Metres(random.IntN(100))
					fmt.Fprintf(&text, "%g ", float64(p.Z))
				}
				want[node] = append(want[node], track.Fix{At: time.Duration(node+second) * time.Second, Position: p})
			}
			text.WriteString("# a note\r\n\r\n")
		}
		got := formattest.MustRead(t, Format, text.String(), formats.Options{})
		if !slices.EqualFunc(got.Nodes, want, func(node *formats.Node, fixes []track.Fix) bool {
			return slices.Equal(slices.Collect(node.Path.All()), fixes)
		}) {
			t.Errorf("the %dD paths differ", dimensions)
		}
	}
}

func TestFaults(t *testing.T) {
	const sound = "0 5 5 10 1 1 20 2 2\n"
	for _, c := range []struct {
		text    string
		options formats.Options
		line    int
		words   string
	}{
		{either, formats.Options{}, 1, "set mobility.dimensions to 2 or 3"},
		{"# nothing", formats.Options{}, 1, "no waypoints"},
		{sound + "0 5 5 10 1", formats.Options{}, 2, "cut short"},
		{sound + "9 5 5 3 1 1", formats.Options{}, 2, "the time falls from 9 s to 3 s"},
		{sound + "0 5,5 5", formats.Options{}, 2, `"5,5" is not a number`},
		{sound + "0 NaN 5", formats.Options{}, 2, `"NaN" is not a number`},
		{sound + "5e9 1 1", formats.Options{}, 2, "past the limit"},
		{sound, formats.Options{Dimensions: 3}, 1, "set mobility.dimensions=2"},
		{sound + sound, beside("nn=3"), 2, "ends after 2 node(s)"},
		{sound, beside("model=DisasterArea"), 1, "bm NSFile"},
	} {
		formattest.Refuses(t, Format, c.text, c.options, c.line, c.words)
	}
	if doubts := formattest.MustRead(t, Format, sound+sound, beside("nn=1")).Doubts; len(doubts) != 1 {
		t.Errorf("doubts %q", doubts)
	}
}

func TestRecognitionLeavesTablesAlone(t *testing.T) {
	for text, want := range map[string]bool{
		either: true, "0.0 1.5 2.5\n0.0 3.5 4.5\n": true, "0 1 2 5 3 4\n0 5 6 5 7 8\n": true, "#3D\n5 1 2 3\n": true, either + "0 1 x": true,
		"0 1 0.5\n1 2 0.5\n": false, "0 1 10 20\n1 1 11 21\n": false, "time node x y\n0 1 2 3\n": false, "0 nem:1 pathloss nem:2,90\n": false, "": false,
	} {
		if got := recognise([]byte(text)) == formats.Movement; got != want {
			t.Errorf("%q: recognised %v", text, got)
		}
	}
}

func TestCorpus(t *testing.T) {
	for name, want := range map[string][4]int{
		"inet-scenario.movements": {100, 1400, 24, 900}, "inet-showcase.movements": {2, 10, 2, 10},
		"inet-small.movements": {2, 10, 2, 50}, "rwp_10.movements.gz": {10, 60, 0, 600},
	} {
		ways := []formats.Options{{}}
		if stem, _, _ := strings.Cut(name, "."); stem != "inet-showcase" {
			ways = append(ways, beside(formattest.Corpus(t, "bonnmotion/"+stem+".params")))
		}
		for _, options := range ways {
			c := formattest.MustRead(t, Format, formattest.Corpus(t, "bonnmotion/"+name), options)
			got := [4]int{len(c.Nodes), 0, 0, int(c.End / time.Second)}
			for _, node := range c.Nodes {
				if got[1] += node.Path.Len(); node.Path.First().At > 0 {
					got[2]++
				}
			}
			if got != want || c.Doubts != nil {
				t.Errorf("%s: nodes, waypoints, late starts and end are %v, want %v; doubts %q", name, got, want, c.Doubts)
			}
		}
	}
}

func TestAgreesWithBonnMotionsExportToNS2(t *testing.T) {
	own := formattest.MustRead(t, Format, formattest.Corpus(t, "bonnmotion/rwp_10.movements.gz"), formats.Options{})
	export := formattest.MustRead(t, ns2.Format, formattest.Corpus(t, "ns2/bonnmotion-rwp_10.ns_movements"), formats.Options{})
	if len(own.Nodes) != 10 || len(export.Nodes) != 10 {
		t.Fatalf("%d and %d nodes", len(own.Nodes), len(export.Nodes))
	}
	for i, node := range own.Nodes {
		for at := time.Duration(0); at <= own.End; at += time.Second {
			a, b := node.Path.At(at), export.Nodes[i].Path.At(at)
			if x, y := b.X-a.X-10, b.Y-a.Y-10; x*x+y*y > 1e-6 || node.ID != export.Nodes[i].ID {
				t.Fatalf("node %s at %v: %v, but %v in the export", node.ID, at, a, b)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	formattest.Fuzz(f, Format, "-4e9 1e12 2 4e9 3 4\n\n0.0 1 2 # note\n", "#3D\n"+either)
}
