package gpx

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

const sample = `<?xml version="1.0"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="1" lon="1"/>
<trk><name>no</name><trkseg>
<trkpt lat="50" lon="7"><ele>-99999</ele><time>2024-03-01T11:00:10+01:00</time></trkpt>
<trkpt lat="50.1" lon="7"><ele>100</ele><time>2024-03-01T10:00:20Z</time><hdop>2</hdop></trkpt>
<trkpt lat="9" lon="9"/>
</trkseg><trkseg/><trkseg>
<trkpt lat="50.3" lon="7"><ele>140</ele><time>2024-03-01T10:01:00Z</time></trkpt>
<trkpt lat="50,2" lon="7"><time>2024-03-01 10:00:30</time></trkpt>
</trkseg></trk>
<trk><name>no</name><trkseg><trkpt lat="-1" lon="-2"><time>2024-03-01T10:00:00Z</time></trkpt></trkseg></trk>
<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>
</gpx>`

func TestEachTimedTrackIsANode(t *testing.T) {
	c := formattest.MustRead(t, Format, sample, formats.Options{})
	var ways []string
	for _, node := range c.Nodes {
		ways = append(ways, fmt.Sprint(node.ID, slices.Collect(node.Path.All())))
	}
	for _, pair := range [][2]string{
		{strings.Join(ways, " "), "no[{10s {7m 50m 100m}} {20s {7m 50.1m 100m}} {30s {7m 50.2m 110m}} {1m0s {7m 50.3m 140m}}] no-2[{0s {-2m -1m 113m}}]"},
		{fmt.Sprint(c.Epoch, c.End, c.Degrees, c.OneDevice), "2024-03-01 10:00:00 +0000 UTC 1m0s true true"},
		{strings.Join(c.Skipped(), "; "), `the tracks without usable times "track3"; 1 point(s) without a usable time; 1 impossible elevation(s); 1 waypoint(s); the elements "hdop"`},
		{strings.Join(c.Doubts, "; "), `1 node(s) have no height, the first being "no-2", and are put at the others' mean of 113m; ` +
			"time goes back at 1 point(s), first in line 10, so the points are put in the order of time"},
	} {
		if pair[0] != pair[1] {
			t.Errorf("got  %s\nwant %s", pair[0], pair[1])
		}
	}
}

func TestFaultsHaveALineAndACause(t *testing.T) {
	const stamped = `<trkpt lat="%d" lon="0"><time>2024-03-01T10:00:00Z</time></trkpt>`
	for _, c := range []struct {
		text  string
		line  int
		words string
	}{
		{strings.Replace(sample, `lat="50.1"`, `lat="91"`, 1), 6, "degrees from -90 to 90"},
		{strings.Replace(sample, `lat="50.1"`, ``, 1), 6, `lat is ""`},
		{strings.Replace(sample, `>140<`, `>high<`, 1), 9, "give metres"},
		{strings.Replace(sample, `2024-03-01 10`, `01/03/2024 10`, 1), 10, "write it as in 2024"},
		{strings.TrimSuffix(sample, "\n</gpx>"), 13, "cut short"},
		{"<kml/>", 1, "not gpx"},
		{`<gpx><rte><rtept lat="1" lon="1"/></rte></gpx>`, 1, "no track points"},
		{fmt.Sprintf("<gpx>\n<trk><trkseg>"+stamped+stamped+"</trkseg></trk></gpx>", 1, 2), 2, "no track has usable times"},
	} {
		formattest.Refuses(t, Format, c.text, formats.Options{}, c.line, c.words)
	}
}

func TestCorpus(t *testing.T) {
	for name, want := range map[string]struct {
		nodes, fixes int
		end          time.Duration
		skipped      string
	}{
		"around-visnjan-with-car.gpx":  {1, 104, 514 * time.Second, "extensions"},
		"korita-zbevnica.gpx":          {2, 513, 13381 * time.Second, `"03-OCT-10", "03-OCT-10 #2"; 2 waypoint(s)`},
		"kreis_freerunner.gpx":         {1, 768 - 4, 2061 * time.Second, "32 impossible elevation(s)"}, // four points repeat
		"track-with-empty-segment.gpx": {1, 9, 76 * time.Second, ""},
		"track-with-less-sec-time.gpx": {1, 2, 994 * time.Millisecond, ""},
	} {
		c, fixes := formattest.MustRead(t, Format, formattest.Corpus(t, "gpx/"+name), formats.Options{}), 0
		for _, node := range c.Nodes {
			for fix := range node.Path.All() {
				if fixes++; fix.Position.Z < 0 || fix.Position.Z > 1100 {
					t.Errorf("%s: a point at %v", name, fix.Position)
				}
			}
		}
		if skipped := strings.Join(c.Skipped(), "; "); len(c.Nodes) != want.nodes || fixes != want.fixes || c.End != want.end || !strings.Contains(skipped, want.skipped) {
			t.Errorf("%s: %d nodes, %d fixes, %v, skipped %s; want %+v", name, len(c.Nodes), fixes, c.End, skipped, want)
		}
	}
	formattest.Refuses(t, Format, formattest.Corpus(t, "gpx/Mojstrovka.gpx"), formats.Options{}, 10, "no track has usable times")
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, sample) }
