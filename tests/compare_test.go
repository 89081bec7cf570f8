//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
)

type sides[T any] struct{ A, B *T }

type runComparison struct {
	Warnings []string
	Settings []struct {
		Key string
		sides[string]
		Follows bool
	}
	Totals []struct {
		Key string
		sides[float64]
		Difference *float64
	}
	Flows []sides[analysis.Flow]
}

func (d *desk) compared(a, b string) (c runComparison) {
	d.t.Helper()
	must(d.t, json.Unmarshal([]byte(d.manetbed("compare", a, b, "--json").exits(0).stdout), &c))
	return c
}

func (c runComparison) settings() (lines string) {
	text := func(value *string) string {
		if value == nil {
			return "none"
		}
		return *value
	}
	for _, s := range c.Settings {
		if !s.Follows {
			lines += fmt.Sprintf("%s: %s | %s\n", s.Key, text(s.A), text(s.B))
		}
	}
	return lines
}

func TestCompareAgreesWithBothSummaries(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.manetbed("run", "demo", "--virtual", "--out", "a").exits(0)
	d.manetbed("run", "demo", "--virtual", "--out", "b #2", "--set", "routing.protocol=aodv", "--set", "expect=[delivery>=60%, delivery > 99%]").exits(1)
	text := d.manetbed("compare", "a", "b #2/summary.json", "--out", "pages/c.html").exits(0, "A  PASS", "B  FAIL", "manetbed sweep", "comparison: pages/c.html")
	equal(t, "warnings", text.stderr, "")
	var runs [2]analysis.Summary
	var raw [2]struct{ Totals map[string]*float64 }
	for side, dir := range []string{"a", "b #2"} {
		must(t, json.Unmarshal([]byte(d.read(dir+"/summary.json")), &runs[side]))
		must(t, json.Unmarshal([]byte(d.read(dir+"/summary.json")), &raw[side]))
	}
	b := newBrowser(t)
	b.load(d.path("pages/c.html"))
	equal(t, "the verdicts", b.text("#run-A .verdict")+" "+b.text("#run-B .verdict"), "PASS FAIL")
	equal(t, "the links", strings.Join(b.linksLeadToFiles(), " "), d.path("a/report.html")+" "+d.path("b #2/report.html"))
	equal(t, "the first setting", strings.Join(b.rows("#settings tbody tr")[0], " "), "routing.protocol olsr aodv")
	expectations := b.rows("#expectations tbody tr")
	if last := expectations[len(expectations)-1]; len(expectations) != 2 || last[1] != "not expected" || !strings.Contains(last[2], "FAILED") {
		t.Errorf("the expectations are %q", expectations)
	}

	c, rows := d.compared("a", "b #2"), b.rows("#totals tbody tr")
	equal(t, "totals", len(rows), len(raw[0].Totals))
	for i, row := range rows {
		if !strings.Contains(strings.Join(strings.Fields(text.stdout), " "), strings.Join(row, " ")) {
			t.Errorf("the terminal lacks %q", row)
		}
		first, second := raw[0].Totals[row[0]], raw[1].Totals[row[0]]
		shows(t, row[0]+" of A", row[1], *first)
		if second == nil {
			equal(t, row[0]+", which B lacks", fmt.Sprint(row[2:], c.Totals[i].Difference), "[– –] <nil>")
			continue
		}
		shows(t, row[0]+" of B", row[2], *second)
		shows(t, "the difference in "+row[0], row[3], *second-*first)
		equal(t, row[0]+" in JSON", [3]float64{*c.Totals[i].A, *c.Totals[i].B, *c.Totals[i].Difference}, [3]float64{*first, *second, *second - *first})
	}
	for side := range runs {
		checkComparedSide(b, side, &runs[side])
	}
}

func checkComparedSide(b *browser, side int, s *analysis.Summary) {
	t, flows := b.t, b.rows("#flows tbody tr")
	// Where each cut is drawn, as shares of its lane.
	lanes := evaluated[[][][2]float64](b, `[...document.querySelectorAll(".lane")].map((lane) => [...lane.querySelectorAll("[title]")].map((cut) => {
		const all = lane.getBoundingClientRect(), own = cut.getBoundingClientRect();
		return [(own.left - all.left) / all.width, (own.right - all.left) / all.width];
	}))`)
	causes := map[string]float64{}
	for _, flow := range s.Flows {
		at := side + slices.IndexFunc(flows, func(row []string) bool { return row[0] == flow.From+" → "+flow.To })
		shows(t, "a flow's delivery", flows[at][2], *flow.Delivery)
		equal(t, "cuts on the timeline", len(lanes[at]), len(flow.Cuts))
		for i, cut := range flow.Cuts {
			shows(t, "the start of a cut", fmt.Sprint(lanes[at][i][0]*s.Duration), cut.Start)
			shows(t, "the end of a cut", fmt.Sprint(lanes[at][i][1]*s.Duration), cut.End)
			causes[string(cut.Cause)]++
		}
	}
	for _, row := range b.rows("#cuts tbody tr") {
		shows(t, "cuts by "+row[0], row[1+side], causes[row[0]])
		delete(causes, row[0])
	}
	equal(t, "causes left out", len(causes), 0)
	equal(t, "loops", len(b.rows("#loops-"+"AB"[side:side+1]+" tbody tr")), len(s.Loops))
	control := b.rows("#control tbody tr")
	control = control[slices.IndexFunc(control, func(row []string) bool { return row[0] == s.Control[0].Protocol+" packets" }):]
	shows(t, "control packets", control[0][1+2*side], float64(s.Control[0].Packets))
	for i, message := range s.Control[0].Messages {
		shows(t, message.Type, control[1+i][1+2*side], float64(message.Count))
	}
}

const comparedChain = `name: chain
duration: 10s
routing: {protocol: oracle}
links: [{from: a, to: b}, {from: b, to: c}]
`

func TestCompareTellsWhatDiffers(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	run := func(out, more string, flags ...string) {
		t.Helper()
		d.write(out+".yaml", comparedChain+more)
		d.manetbed(append([]string{"run", out + ".yaml", "--virtual", "--out", out}, flags...)...).exits(0)
	}
	run("a", "nodes: [{name: a}, {name: b}, {name: c}]\nevents: [{at: 5s, cut: [b, c]}]\n")
	run("b", "nodes: [{name: b}, {name: a}, {name: c}]\nevents: [{at: 1s, radio_off: a}, {at: 5s, cut: [b, c]}]\n", "--seed", "2", "--duration", "8s")
	c := d.compared("a", "b")
	equal(t, "settings", c.settings(), "seed: 1 | 2\nduration: 10s | 8s\nnodes (order): a before b | b before a\nevents: none | {at: 1s, radio_off: a}\n")
	d.manetbed("compare", "a", "b").exits(0, "warning: A ran for 10s and B for 8s", "warning: the seeds differ as well as the settings")
	d.manetbed("compare", "a", "a/summary.json").exits(0, "are the same run", "The scenarios are the same")

	run("f", "flows: [{from: a, to: c, rate: 1pps}, {from: a, to: c, type: ping, rate: 2pps}, {from: b, to: c, rate: 3pps}]\n")
	run("g", "flows: [{from: c, to: b, rate: 4pps}, {from: a, to: c, type: ping, rate: 5pps}, {from: a, to: c, rate: 6pps}]\n")
	var sent []int64
	for _, pair := range d.compared("f", "g").Flows {
		for _, flow := range []*analysis.Flow{pair.A, pair.B} {
			if sent = append(sent, 0); flow != nil {
				sent[len(sent)-1] = flow.Sent
			}
		}
	}
	equal(t, "packets of the paired flows", fmt.Sprint(sent), "[10 60 20 50 30 0 0 40]")
	d.manetbed("compare", "f", "g").exits(0, "2 of 4 flows have no partner")

	for out, far := range map[string]string{"near": "100", "far": "900"} {
		d.write("m.ns2", "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ "+far+"\n$node_(1) set Y_ 0\n")
		d.write("m.yaml", "duration: 2s\narea: [1000, 1000]\nmobility: {trace: m.ns2}\n")
		d.manetbed("run", "m.yaml", "--virtual", "--out", out).exits(0)
	}
	d.manetbed("compare", "near", "far").exits(0, "inputs/m.ns2", "sha256")
}

func TestCompareWarnsAndKeepsText(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.manetbed("run", "demo", "--virtual", "--out", "out").exits(0)
	const markup = `<img src=x onerror="alert(1)">`
	s := d.summary()
	s.Scenario, s.Clock, s.Valid, s.Invalid = markup, "real", false, []analysis.Fault{{Reason: markup + "\x1b[2J"}}
	s.Expectations[0].Text, s.Loops[0].Cycle, s.Control[0].Protocol, s.Flows[0].To = markup, []string{markup}, markup, markup
	s.Flows[0].Cuts[0].Detail, s.Flows[0].Cuts[0].Cause = `">`+markup, analysis.CauseUnknown
	text, err := json.Marshal(s)
	must(t, err)
	d.write("saved.json", string(text))
	o := d.manetbed("compare", "out", "saved.json").exits(0, "B  INVALID", "warning: B is invalid", "B on the real one", "B has no scenario.yaml", "unknown")
	equal(t, "escapes in the terminal", strings.Count(o.stdout+o.stderr, "\x1b"), 0)
	b := newBrowser(t)
	b.load(d.path("compare.html"))
	equal(t, "images", evaluated[int](b, "document.images.length"), 0)
	for _, part := range []string{"#warnings", "#run-B", "#expectations", "#flows", "#control", "#loops-B"} {
		if !strings.Contains(b.text(part), markup) {
			t.Errorf("%s lacks the text: %s", part, b.text(part))
		}
	}
}

func TestCompareRefusesBadInput(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run(comparedChain, "--virtual").exits(0)
	d.write("mine/other.json", `{"format": 1}`)
	d.write("newer.json", `{"format": 99, "totals": []}`)
	d.manetbed("compare", "out").exits(2, "usage: manetbed compare")
	d.manetbed("compare", "out", "gone").exits(2, "gone", "name a run's results folder")
	d.manetbed("compare", "mine", "mine/other.json").exits(2, "mine has no summary.json", "other.json is not a run's summary")
	d.manetbed("compare", "out/scenario.yaml", "newer.json").exits(2, "scenario.yaml is not a run's summary", "needs a newer manetbed")
	d.manetbed("compare", "out", "out", "--out", "").exits(2, "--out names the page's file")
	if _, err := os.Stat(d.path("compare.html")); err == nil {
		t.Error("a refused comparison wrote its page")
	}
	d.write("notes.html", "mine")
	for _, file := range []string{"notes.html", "out/report.html", "out/summary.json"} {
		before := d.read(file)
		d.manetbed("compare", "out", "out", "--out", file).exits(2, file+" exists, and is not an earlier comparison")
		equal(t, file, d.read(file), before)
	}
	d.manetbed("compare", "out", "out", "--out", "mine").exits(2, "is not an earlier comparison")
	d.manetbed("compare", "out", "out").exits(0)
	d.manetbed("compare", "out", "out").exits(0)
}
