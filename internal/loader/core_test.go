package loader

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/testenv"
	"github.com/manetbed/manetbed/topologies"
)

// testLab has two WLANs on one spot, with a cable between them, and a host on a cable.
const testLab = `<scenario>
<networks><network id="8" type="WIRELESS_LAN"/><network id="9" type="WIRELESS_LAN"/></networks>
<devices>
<device id="1" name="a"><position x="10" y="0"/></device><device id="2" name="b"><position x="100" y="0"/></device>
<device id="3" name="c"><position x="20" y="0"/></device><device id="4" name="d é"><position x="30" y="0"/></device>
<device id="5" name="n0"><position x="40" y="0"/><services><service name="SSH"/></services></device>
</devices>
<links>
<link node1="8" node2="1"/><link node1="8" node2="2"/><link node1="9" node2="3"/><link node1="9" node2="4"/>
<link node1="2" node2="3"><options delay="7000"/></link><link node1="5" node2="3"/>
</links>
<mobility_configurations>
<mobility_configuration node="9" model="basic_range"><configuration name="bandwidth" value="0"/></mobility_configuration>
<mobility_configuration node="8" model="ns2script">
<configuration name="file" value="/gone/one.ns"/><configuration name="map" value="0:1"/><configuration name="autostart" value="5"/>
</mobility_configuration>
<mobility_configuration node="9" model="ns2script"><configuration name="file" value="two.ns"/></mobility_configuration>
</mobility_configurations>
<session_origin scale="200"/>
</scenario>`

func inLabFolder(t *testing.T, files map[string]string) {
	t.Helper()
	inFolder(t, testLab)
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func linksAt(p *plan.Plan, at time.Duration) string {
	var links []string
	table := linkemu.TableAt(p, at)
	for from := range p.Nodes {
		for _, link := range table.From(from) {
			links = append(links, p.Nodes[from].Name+">"+p.Nodes[link.To].Name)
		}
	}
	return strings.Join(links, " ")
}

const (
	scriptOne = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 1 \"$node_(0) setdest 1000 0 50\"\n"
	scriptTwo = "$node_(4) set X_ 30\n$node_(4) set Y_ 0\n$ns_ at 20 \"$node_(4) setdest 30 700 0\"\n"
)

func TestCORELabBecomesAScenario(t *testing.T) {
	inLabFolder(t, map[string]string{"one.ns": scriptOne, "two.ns": scriptTwo})
	var warnings []string
	p := mustLoad(t, "s.yaml", Options{Warn: func(text string) { warnings = append(warnings, text) }})
	equal(t, "warnings", warnings, []string{`s.yaml: not used: the services "SSH"; the script's loop, so that it plays once`})
	// a starts at 6 s, and at 50 pixels a second is 275 beyond b at 13.5 s.
	equal(t, "links", linksAt(p, 13400*time.Millisecond), "a>b b>a b>c c>b c>d--0 c>n0 d--0>c n0>c")
	equal(t, "links after the walk", linksAt(p, 13600*time.Millisecond), "b>c c>b c>d--0 c>n0 d--0>c n0>c")
	equal(t, "links after the jump", linksAt(p, 20*time.Second), "b>c c>b c>n0 n0>c")
	table := linkemu.TableAt(p, 8*time.Second)
	equal(t, "a", table.Position(0), topologies.Point{X: 200})
	equal(t, "n0, whose name is also the script's", table.Position(4), topologies.Point{X: 80})
	for ends, want := range map[[2]int]plan.Quality{
		{0, 1}: {Delay: 5 * time.Millisecond, Rate: 54e6, Queue: 100}, {1, 2}: {Delay: 7 * time.Millisecond, Queue: 100}, {2, 3}: {Delay: 5 * time.Millisecond, Queue: 100},
	} {
		link, _ := table.Link(ends[0], ends[1])
		equal(t, "quality", link.Quality, want)
	}
}

func TestCORETakesAMissingScriptFromAnOverride(t *testing.T) {
	inLabFolder(t, map[string]string{"other.ns": scriptOne, "two.ns": scriptTwo})
	var warnings string
	placeAt8s := func(node int, set ...string) topologies.Point {
		warnings = ""
		return linkemu.TableAt(mustLoad(t, "s.yaml", Options{Set: set, Warn: func(text string) { warnings += text }}), 8*time.Second).Position(node)
	}
	equal(t, "without", placeAt8s(0), topologies.Point{X: 20})
	if !strings.Contains(warnings, `"/gone/one.ns" is not there`) || !strings.Contains(warnings, "--set mobility.trace=") {
		t.Errorf("warnings %q", warnings)
	}
	equal(t, "with", placeAt8s(0, "mobility.trace=other.ns"), topologies.Point{X: 200})
	equal(t, "still warned", strings.Contains(warnings, "not there"), false)
	equal(t, "renamed", placeAt8s(1, "mobility.trace=other.ns", "mobility.names.0=b"), topologies.Point{X: 200})
}

func TestCOREScriptsGiveWayToAModel(t *testing.T) {
	inLabFolder(t, map[string]string{"one.ns": scriptOne, "two.ns": scriptTwo})
	p := mustLoad(t, "s.yaml", Options{Set: []string{"mobility.model=random-waypoint", "mobility.speed=1m/s"}})
	for number, x := range []topologies.Metres{20, 200, 40, 60, 80} {
		equal(t, "model", p.Nodes[number].Mobility.Model, plan.RandomWaypoint)
		equal(t, "start", p.Nodes[number].Mobility.Start, &topologies.Point{X: x})
	}
}

func TestCOREIsNoPartOfAScenario(t *testing.T) {
	inLabFolder(t, map[string]string{"part.yaml": "topology: {file: s.yaml}"})
	if _, err := Load("part.yaml", Options{}); err == nil || !strings.Contains(err.Error(), "a whole lab") {
		t.Errorf("got %v", err)
	}
}

func TestCORECorpusMovesByItsScripts(t *testing.T) {
	load := func(lab, script string) *plan.Plan {
		return mustLoad(t, testenv.Corpus(t, "core/"+lab), Options{Set: []string{"mobility.trace=" + testenv.Corpus(t, "ns2/"+script)}})
	}
	near := func(got, want topologies.Point) {
		t.Helper()
		if dx, dy := got.X-want.X, got.Y-want.Y; dx*dx+dy*dy > 1e-4 {
			t.Errorf("at %v, want %v", got, want)
		}
	}
	// n9 sets out at 5 s + 3 s from (672, 96) for (720, 300), 209.57 pixels away, at 20 a second.
	p := load("sample1.xml", "core-sample1.scen")
	near(linkemu.TableAt(p, 13*time.Second).Position(3), topologies.Point{X: 1.5 * (672 + 48/2.0957), Y: 1.5 * (96 + 204/2.0957)})
	equal(t, "range", p.Radio.Range, 360)

	// Speed 0 is a jump.
	p = load("tutorial3.xml", "core-tutorial3-movements1.txt")
	near(linkemu.TableAt(p, 4500*time.Millisecond).Position(0), topologies.Point{X: 1.5 * 160.1, Y: 1.5 * 300.05})
	equal(t, "links", linksAt(p, 4500*time.Millisecond), "n1>n2 n2>n1 n2>n4 n4>n2")

	p = mustLoad(t, testenv.Corpus(t, "core/tutorial1.xml"), Options{})
	equal(t, "by geometry", p.Geometric, false)
	equal(t, "links", linksAt(p, 0), "n1>n2 n2>n1")
}

func TestEELBecomesLinksOverTime(t *testing.T) {
	const log = "0 nem:1 pathloss nem:2,70 nem:3,80,120\n5 nem:2 pathloss nem:1,91\n9 nem:3 pathloss nem:2,60\n"
	p := planOf(t, log, Options{})
	equal(t, "at 0 s", linksAt(p, 0), "n1>n2 n1>n3 n2>n1")
	equal(t, "at 5 s", linksAt(p, 5*time.Second), "n1>n3")
	equal(t, "at 9 s", linksAt(p, 9*time.Second), "n1>n3 n2>n3 n3>n2")
	equal(t, "signal", linkemu.TableAt(p, 0).Signal(0, 2), -80)

	p = planOf(t, log, Options{Set: []string{"radio.sensitivity=-110dBm", "radio.soft_edge=20dB"}})
	equal(t, "as RF Pipe", linksAt(p, 5*time.Second), "n1>n2 n1>n3 n2>n1")
}
