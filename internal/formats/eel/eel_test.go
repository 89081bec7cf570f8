package eel

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/units"
)

const sample = `# two radios and a mast
-Inf nem:10 pathloss nem:2,70 nem:7,60.5,80
2.5  NEM:2  PathLoss nem:10, 95   # fading
0.0  nem:7 location gps 40.5,-74.25,3,msl
9    nem:7 location gps 41,-74.25,3
4    nem:7 location gps 0,0,0
4    nem:7 location gps 40.75,-74.25,3
12   nem:2 velocity 90,0,10
13   router:1 address 10.0.0.1
`

func TestPathLossSetsBothDirections(t *testing.T) {
	c := formattest.MustRead(t, Format, sample, formats.Options{})
	var got []string
	for _, node := range c.Nodes {
		got = append(got, node.ID)
	}
	for _, change := range c.Changes {
		got = append(got, fmt.Sprintf("%v %s>%s %g", change.At, c.Nodes[change.From].ID, c.Nodes[change.To].ID, float64(*change.PathLoss)))
	}
	want := []string{"2", "7", "10", "0s 10>2 70", "0s 2>10 70", "0s 10>7 60.5", "0s 7>10 80", "2.5s 2>10 95", "2.5s 10>2 95"}
	if !slices.Equal(got, want) || c.End != 12*time.Second {
		t.Errorf("got %q until %v, want %q", got, c.End, want)
	}
	if want := []string{`the events "velocity"`, `the events of the modules "router"`}; !slices.Equal(c.Skipped(), want) {
		t.Errorf("skipped %q", c.Skipped())
	}
	if len(c.Doubts) != 1 || !strings.Contains(c.Doubts[0], "radio.soft_edge=20dB") {
		t.Errorf("doubts %q", c.Doubts)
	}
}

func TestALocationHoldsUntilTheNext(t *testing.T) {
	c := formattest.MustRead(t, Format, sample, formats.Options{})
	for at, latitude := range map[time.Duration]units.Metres{0: 40.5, 3999 * time.Millisecond: 40.5, 4 * time.Second: 40.75, 8 * time.Second: 40.75, time.Minute: 41} {
		if got := c.Nodes[1].Path.At(at); got != (units.Point{X: -74.25, Y: latitude, Z: 3}) || !c.Degrees {
			t.Errorf("at %v the node is at %v", at, got)
		}
	}
}

func TestRecognition(t *testing.T) {
	for text, want := range map[string]formats.Kind{
		sample: formats.Graph, "0 nem:1 location gps 1,2,3\n# 0 nem:1 pathloss nem:2,3": formats.Movement,
		"time,node,x,y": formats.Other, "# 0 nem:1 pathloss nem:2,3": formats.Other,
	} {
		if got := recognise([]byte(text)); got != want {
			t.Errorf("%q is of kind %v, want %v", text, got, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for line, words := range map[string]string{
		"1 nem:1 pathloss":                 "cut short",
		"1 nem:1 pathloss nem:2":           `path loss "nem:2"`,
		"1 nem:1 pathloss nem:2,":          `path loss ""`,
		"1 nem:1 pathloss nem:2,nan":       `path loss "nan"`,
		"1 nem:1 pathloss nem:2,1,2,3":     "the way back",
		"1 nem:1 pathloss node:2,70":       "not a NEM",
		"1 nem:65536 pathloss nem:2,70":    "not a NEM",
		"1,5 nem:1 pathloss nem:2,70":      `time "1,5"`,
		"1 nem:1 location gps 91,0,0":      "latitude",
		"1 nem:1 location gps 40,-74":      "cannot read this location",
		"1 nem:1 location cartesian 1,2,3": "cannot read this location",
	} {
		formattest.Refuses(t, Format, "0 nem:1 pathloss nem:2,70\n\n"+line, formats.Options{}, 3, words)
	}
	formattest.Refuses(t, Format, "0 nem:1 velocity 1,2,3", formats.Options{}, 1, "no pathloss or location")
}

func TestCorpus(t *testing.T) {
	type counts struct {
		nodes, directions, placed int
		end                       time.Duration
	}
	for name, want := range map[string]counts{
		"guide-locations": {3, 0, 3, 0}, "guide-pathloss": {5, 20, 0, 0}, "tutorial-5": {4, 24, 0, 0},
		"tutorial-6": {4, 12, 4, 90 * time.Second}, "tutorial-scenario-without_nem10": {9, 8100 * 8 * 2, 9, 899 * time.Second},
	} {
		c := formattest.MustRead(t, Format, formattest.Corpus(t, "eel/"+name+".eel"), formats.Options{})
		got := counts{len(c.Nodes), len(c.Changes), 0, c.End}
		for _, node := range c.Nodes {
			got.placed += min(node.Path.Len(), 1)
		}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, sample) }
