package loader

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// withFiles loads s.yaml among some files, given as name and text in turn, and returns the warnings too.
func withFiles(t *testing.T, scenario string, files ...string) (p *plan.Plan, warnings string) {
	t.Helper()
	inFolder(t, scenario)
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(file[0], []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return mustLoad(t, "s.yaml", Options{Warn: func(text string) { warnings += text + "\n" }}), warnings
}

func positionAt(p *plan.Plan, node int, seconds float64) topologies.Point {
	return linkemu.TableAt(p, time.Duration(seconds*1e9)).Position(node)
}

// eastward goes 1 m/s along x for 100 s.
const eastward = "$node_(3) set X_ 0\n$node_(3) set Y_ 2\n$ns_ at 0 \"$node_(3) setdest 100 2 1\"\n$ns_ at 100 \"$node_(3) setdest 100 2 1\"\n"

func TestATraceIsFittedToTheRun(t *testing.T) {
	for keys, want := range map[string]struct {
		at       float64
		position topologies.Point
		duration time.Duration
	}{
		"":                                  {10, topologies.Point{X: 10, Y: 2}, 100 * time.Second},
		"shift: 5s":                         {10, topologies.Point{X: 5, Y: 2}, 105 * time.Second},
		"shift: -20s":                       {10, topologies.Point{X: 30, Y: 2}, 80 * time.Second},
		"window: 30s..50s":                  {10, topologies.Point{X: 40, Y: 2}, 20 * time.Second},
		"time_scale: 2":                     {10, topologies.Point{X: 5, Y: 2}, 200 * time.Second},
		"scale: 1.5":                        {10, topologies.Point{X: 15, Y: 3}, 100 * time.Second},
		"window: 30..50s, shift: 10s":       {5, topologies.Point{X: 30, Y: 2}, 30 * time.Second},
		"window: 30s..50s, time_scale: 0.5": {5, topologies.Point{X: 40, Y: 2}, 10 * time.Second},
	} {
		p, _ := withFiles(t, "mobility: {trace: t, "+keys+"}", "t", eastward)
		equal(t, keys, positionAt(p, 0, want.at), want.position)
		equal(t, keys, p.Duration, want.duration)
	}
	p, _ := withFiles(t, "duration: 1m\nmobility: {trace: t, window: 30s..50s}", "t", eastward)
	equal(t, "after the window", positionAt(p, 0, 60), topologies.Point{X: 50, Y: 2})
}

func TestIdsAreMappedToNames(t *testing.T) {
	p, _ := withFiles(t, "mobility: {trace: walk.ns, names: {2: Gate}}")
	equal(t, "names", p.Names(), []string{"n0", "Gate"})
	p, _ = withFiles(t, "topology: {file: g, names: {Ab: first, ab: Zoë}}\nflows: [{from: first, to: Zoë}]", "g", `{"links": [{"source": "Ab", "target": "ab"}]}`)
	equal(t, "names", p.Names(), []string{"first", "Zo-0"})
	p, warnings := withFiles(t, "mobility: {trace: walk.ns}\nnodes: [{name: gate, label: 2}]")
	equal(t, "by label", positionAt(p, 0, 0), topologies.Point{X: 5, Y: 6})
	if !strings.Contains(warnings, "left out 1 node(s)") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestSettingsOfAFileAreHonouredOrRefused(t *testing.T) {
	for scenario, want := range map[string]string{
		"mobility: {trace: walk.ns, dates: day-first}":      "s.yaml:1:28: dates does not apply to the format ns2",
		"mobility: {trace: walk.ns, origin: [1, 2]}":        "origin does not apply to a file without degrees",
		"mobility: {trace: walk.ns, format: ns3}":           `did you mean "ns2"?`,
		"mobility: {trace: walk.ns, window: 5s}":            "window needs a start and an end",
		"mobility: {trace: walk.ns, names: {1: a}}":         `the file has no node "1"`,
		"mobility: {trace: walk.ns, names: {0: a, 2: A}}":   "two nodes of the file are named",
		"mobility: {trace: s.yaml}":                         "s.yaml:1: the format is not recognised",
		"mobility: {shift: 1s}\nnodes: [{name: a}]":         "shift does not apply to the model static",
		"topology: {file: walk.ns}":                         "the file has movement and no links",
		"topology: {file: my graph.json, shift: 1s}":        "shift does not apply to a file without times",
		"topology: {file: my graph.json, tx_power: 3dBm}":   "tx_power does not apply to a file without path loss",
		"topology: {shape: line, size: 2, format: graphml}": "format does not apply to the shape line",
	} {
		inFolder(t, scenario)
		if _, err := Load("s.yaml", Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", scenario, err, want)
		}
	}
}

func gpxOf(day, longitude string) string {
	return `<gpx version="1.1"><trk><trkseg>` +
		`<trkpt lat="0" lon="` + longitude + `"><time>` + day + `:00Z</time></trkpt>` +
		`<trkpt lat="0.001" lon="` + longitude + `"><time>` + day + `:50Z</time></trkpt></trkseg></trk></gpx>`
}

func TestFilesShareOneClockAndOneOrigin(t *testing.T) {
	const nodes = "nodes: [{name: a, mobility: {trace: a}}, {name: b, mobility: {trace: b}}]\n"
	files := []string{"a", gpxOf("2020-01-01T10:00", "5"), "b", gpxOf("2020-01-01T10:02", "5.001")}
	near := func(what string, got topologies.Point, x, y float64) {
		t.Helper()
		if math.Hypot(float64(got.X)-x, float64(got.Y)-y) > 0.01 {
			t.Errorf("%s: %v, want (%v, %v)", what, got, x, y)
		}
	}
	// On the equator a degree is 111,319 m of longitude, and 110,574 m of latitude.
	p, warnings := withFiles(t, nodes, files...)
	near("a", positionAt(p, 0, 50), 0, 110.574)
	near("b, not yet started", positionAt(p, 1, 50), 111.319, 0)
	equal(t, "duration", p.Duration, 170*time.Second)
	if !strings.Contains(warnings, "one track starts 1m10s after another has ended") {
		t.Errorf("warnings: %q", warnings)
	}
	p, warnings = withFiles(t, nodes+"mobility: {align: start, origin: [0, 5.001]}", files...)
	near("b, aligned", positionAt(p, 1, 50), 0, 110.574)
	equal(t, "warnings", warnings, "")
}

func TestVehiclesHaveNoRadioWhileAbsent(t *testing.T) {
	const a, b = `<vehicle id="a" x="0" y="0"/>`, `<vehicle id="b" x="1" y="0"/>`
	fcd := `<fcd-export><timestep time="0">` + a + `</timestep><timestep time="10">` + a + b + `</timestep><timestep time="20">` + a + `</timestep></fcd-export>`
	p, _ := withFiles(t, "mobility: {trace: t}", "t", fcd)
	for at, want := range map[int]int{9: 0, 10: 2, 19: 2, 20: 0} {
		equal(t, "links", linkemu.TableAt(p, time.Duration(at)*time.Second).Len(), want)
	}
	p, _ = withFiles(t, "mobility: {trace: t, window: 12s..30s}", "t", fcd)
	equal(t, "links in a window", [2]int{linkemu.TableAt(p, 0).Len(), linkemu.TableAt(p, 8*time.Second).Len()}, [2]int{2, 0})
	p, _ = withFiles(t, "mobility: {trace: t, window: 0s..5s}", "t", fcd)
	equal(t, "nodes in a window", p.Names(), []string{"a"})
}

func TestLinksAreReplayed(t *testing.T) {
	const log = "time,from,to,rssi\n0,a,b,-60\n0,b,a,-95\n10,a,b,-91\n20,a,b,-70\n20,b,a,-80\n"
	signals := func(p *plan.Plan, at int) (both [2]topologies.DBm) {
		table := linkemu.TableAt(p, time.Duration(at)*time.Second)
		for from := range both {
			if _, up := table.Link(from, 1-from); up {
				both[from] = table.Signal(from, 1-from)
			}
		}
		return both
	}
	p, _ := withFiles(t, "topology: {file: t}\nevents: [{at: 15s, cut: [b, a], one_way: true}, {at: 30s, restore: [b, a], one_way: true}]", "t", log)
	for at, want := range map[int][2]topologies.DBm{0: {-60, 0}, 10: {0, 0}, 20: {-70, 0}, 30: {-70, -80}} {
		equal(t, "signals", signals(p, at), want)
	}
	p, _ = withFiles(t, "topology: {file: t, window: 15s..25s}\nradio: {sensitivity: -93dBm}", "t", log)
	equal(t, "in a window", [2][2]topologies.DBm{signals(p, 0), signals(p, 5)}, [2][2]topologies.DBm{{-91, 0}, {-70, -80}})
	p, _ = withFiles(t, "topology: {file: t}\nlinks: [{from: a, to: b, one_way: true, rssi: -40dBm}]", "t", log)
	equal(t, "a listed link", signals(p, 10), [2]topologies.DBm{-40, 0})
}

func TestTheTracksOfOneDeviceAreOneNode(t *testing.T) {
	both := strings.Replace(gpxOf("2020-01-01T10:00", "5")+gpxOf("2020-01-01T10:02", "5.001"), `</gpx><gpx version="1.1">`, "", 1)
	p, _ := withFiles(t, "mobility: {trace: t}", "t", both)
	equal(t, "as the scenario's trace", p.Names(), []string{"track1", "track2"})
	p, _ = withFiles(t, "nodes: [{name: a, mobility: {trace: t}}]", "t", both)
	equal(t, "as a node's own", [2]topologies.Point{positionAt(p, 0, 0), positionAt(p, 0, 120)}, [2]topologies.Point{{}, {X: 111.319}})
}

func TestAFileWithoutHeightsBesideOneWithThem(t *testing.T) {
	flat := gpxOf("2020-01-01T10:00", "5")
	_, warnings := withFiles(t, "nodes: [{name: a, mobility: {trace: a}}, {name: b, mobility: {trace: b}}]",
		"a", flat, "b", strings.ReplaceAll(flat, "<time>", "<ele>700</ele><time>"))
	if !strings.Contains(warnings, "a has no heights and stays at sea level, far below b") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestTheScenarioSettlesWhatATableLeavesOpen(t *testing.T) {
	p, _ := withFiles(t, "topology: {file: t, decimal: comma, units: {loss: fraction, delay: ms}}", "t", "from;to;loss;delay\nno;010;0,25;1,500\n")
	equal(t, "names", p.Names(), []string{"no", "n010"})
	equal(t, "loss", p.Links[0].Quality.Loss, 0.25)
	equal(t, "delay", p.Links[0].Quality.Delay, 1500*time.Microsecond)
	p, _ = withFiles(t, "mobility: {trace: t, dates: month-first, units: {x: km}}", "t", "time,x,y\n1/2/2024 23:59,0,0\n1/3/2024 0:01,1,0\n")
	equal(t, "half way", positionAt(p, 0, 60), topologies.Point{X: 500})
}

func TestATitleDoesNotMakeATableAScenario(t *testing.T) {
	withFiles(t, "topology: {file: t.csv}", "t.csv", "Name: roof links\nfrom,to\na,b\n")
	equal(t, "names", mustLoad(t, "t.csv", Options{}).Names(), []string{"a", "b"})
}
