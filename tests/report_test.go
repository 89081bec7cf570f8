//go:build linux

package tests

import (
	"flag"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
)

// reportTab is a desk whose results are in "out", with their report open.
type reportTab struct {
	*browser
	desk    *desk
	summary *analysis.Summary
}

func (d *desk) openReport() reportTab {
	d.t.Helper()
	r := reportTab{newBrowser(d.t), d, d.summary()}
	r.reopen("")
	return r
}

func (r reportTab) reopen(fragment string) {
	r.t.Helper()
	r.open(r.desk.path("out/report.html") + fragment)
}

func openDemoReport(t *testing.T) reportTab {
	t.Helper()
	d := newDesk(t)
	d.runNamed("demo", "--virtual").exits(0)
	return d.openReport()
}

var shownQuantity = regexp.MustCompile(`^(−?[\d,.]+) ?([µmkMG]?)(%|s|B|bit/s|dBm|)$`)

// quantity reads a number as the page shows it, and gives it in a unit without a prefix.
func (r reportTab) quantity(text, unit string) float64 {
	r.t.Helper()
	parts := shownQuantity.FindStringSubmatch(text)
	if parts == nil || parts[3] != unit {
		r.t.Fatalf("%q is no quantity in %q", text, unit)
	}
	number, err := strconv.ParseFloat(strings.NewReplacer(",", "", "−", "-").Replace(parts[1]), 64)
	must(r.t, err)
	return number * map[string]float64{"µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6, "G": 1e9}[parts[2]]
}

func (r reportTab) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("%s: got %v, want %v ± %v", what, got, want, tolerance)
	}
}

// shows holds a text against a value of summary.json, whose unit is "count", "share", "ms" or the
// page's own. A count is exact, a share right to a thousandth, and all else to three digits.
func (r reportTab) shows(what, text string, value any, unit string) {
	r.t.Helper()
	want := evaluated[*float64](r.browser, "%s", value) // any number, or a pointer to one
	switch {
	case want == nil:
		equal(r.t, what, text, "–")
	case unit == "count":
		r.near(what, r.quantity(text, ""), *want, 0)
	case unit == "share":
		r.near(what, r.quantity(text, "%"), 100**want, 0.0501)
	case unit == "ms":
		r.near(what, 1000*r.quantity(text, "s"), *want, 0.00501**want+0.0005)
	default:
		r.near(what, r.quantity(text, unit), *want, 0.00501**want)
	}
}

func (r reportTab) checkNumbers() {
	r.t.Helper()
	r.checkTotals()
	r.checkFlows()
	r.checkControl()
	r.checkIncidents()
	rows := r.rows("#expectations tr")
	if len(rows) != len(r.summary.Expectations) {
		r.t.Fatalf("expectations: %q", rows)
	}
	for i, e := range r.summary.Expectations {
		if strings.Contains(rows[i][0], "ok") != e.Passed || !strings.HasPrefix(rows[i][1], e.Text) {
			r.t.Errorf("%+v stands as %q", e, rows[i])
		}
		if e.Key == "delivery" && e.Measured != nil {
			r.shows(e.Text, regexp.MustCompile(`[\d.]+%`).FindString(strings.TrimPrefix(rows[i][1], e.Text)), e.Measured, "share")
		}
	}
	r.shows("frames", r.rows("#fidelity tr")[0][1], r.summary.Fidelity.Frames, "count")
}

func (r reportTab) checkTotals() {
	r.t.Helper()
	totals := r.summary.Totals
	shown := evaluated[map[string]string](r.browser, `Object.fromEntries([...document.querySelectorAll("[data-total]")].map((e) => [e.dataset.total, e.textContent]))`)
	for _, total := range []struct {
		key, unit string
		value     any
		needless  bool
	}{
		{"sent", "count", totals.Sent, false},
		{"delivered", "count", totals.Delivered, false},
		{"delivery", "share", totals.Delivery, false},
		{"best_delivery", "share", totals.BestDelivery, totals.Sent == 0},
		{"loop_packets", "count", totals.LoopPackets, false},
		{"table_loops", "count", totals.TableLoops, false},
		{"flow_cuts", "count", totals.FlowCuts, false},
		{"flow_cut_seconds", "s", totals.FlowCutSeconds, totals.FlowCuts == nil || *totals.FlowCuts == 0},
		{"delay_p50_ms", "ms", totals.DelayP50Ms, false},
		{"delay_p99_ms", "ms", totals.DelayP99Ms, false},
		{"mean_hops", "", totals.MeanHops, false},
		{"control_packets", "count", totals.ControlPackets, false},
		{"control_bytes", "B", totals.ControlBytes, false},
	} {
		if text, is := shown[total.key]; is {
			r.shows(total.key, text, total.value, total.unit)
		} else if !total.needless {
			r.t.Errorf("the page lacks %s", total.key)
		}
	}
}

func (r reportTab) checkFlows() {
	r.t.Helper()
	rows := r.rows("#flows tbody tr")
	if len(rows) != len(r.summary.Flows) {
		r.t.Fatalf("flows: %q", rows)
	}
	for i, f := range r.summary.Flows {
		if !strings.HasPrefix(rows[i][0], f.From+" → "+f.To) {
			r.t.Errorf("the flow from %s to %s is called %q", f.From, f.To, rows[i][0])
		}
		cutFor := 0.0
		for _, cut := range f.Cuts {
			cutFor += cut.Seconds
		}
		units := []string{"count", "count", "share", "share", "count", "s", "count", "ms", "ms", "", "bit/s"}
		for column, value := range []any{f.Sent, f.Delivered, f.Delivery, f.BestDelivery, len(f.Cuts), cutFor, f.LoopPackets, f.DelayP50Ms, f.DelayP99Ms, f.MeanHops, f.GoodputBps} {
			r.shows(fmt.Sprintf("%s, column %d", rows[i][0], column+2), rows[i][column+1], value, units[column])
		}
	}
}

func (r reportTab) checkControl() {
	r.t.Helper()
	var want []analysis.Message
	for _, control := range r.summary.Control {
		want = append(append(want, analysis.Message{Type: control.Protocol + " packets", Count: control.Packets, Bytes: control.Bytes}), control.Messages...)
	}
	rows := r.rows("#control tbody tr")
	if len(rows) != len(want) {
		r.t.Fatalf("control traffic: got %q, want %v", rows, want)
	}
	for i, message := range want {
		equal(r.t, "a message's type", rows[i][0], message.Type)
		r.shows(message.Type, rows[i][1], message.Count, "count")
		r.shows(message.Type, rows[i][2], message.Bytes, "B")
	}
}

// listedIncident is what summary.json says of a row in the list of incidents.
type listedIncident struct {
	start, seconds float64
	packets        *int64
	failure        bool
}

// incidentsOf gives them by their URL fragments.
func incidentsOf(s *analysis.Summary) map[string]listedIncident {
	all := map[string]listedIncident{}
	for i, failure := range s.Failures {
		all[fmt.Sprintf("failure-%d", i+1)] = listedIncident{start: failure.Time, failure: true}
	}
	for i, loop := range s.Loops {
		all[fmt.Sprintf("loop-%d", i+1)] = listedIncident{start: loop.Start, seconds: loop.End - loop.Start, packets: loop.Packets}
	}
	for flow, f := range s.Flows {
		for i, cut := range f.Cuts {
			var packets int64
			for _, count := range cut.Packets {
				packets += count
			}
			all[fmt.Sprintf("cut-%d-%d", flow+1, i+1)] = listedIncident{start: cut.Start, seconds: cut.Seconds, packets: &packets}
		}
	}
	return all
}

func (i listedIncident) harm() []float64 {
	switch {
	case i.failure:
		return []float64{math.Inf(1)}
	case i.packets == nil:
		return []float64{0, i.seconds}
	}
	return []float64{float64(*i.packets), i.seconds}
}

// listedIncidents unfolds the list, and gives its fragments.
func (r reportTab) listedIncidents() []string {
	r.t.Helper()
	return evaluated[[]string](r.browser, `((more) => {
		while (!more.hidden) more.click();
		return [...document.querySelectorAll("#incident-rows tr")].map((row) => row.dataset.id);
	})(document.getElementById("more-incidents"))`)
}

func (r reportTab) checkIncidents() {
	r.t.Helper()
	want, listed := incidentsOf(r.summary), r.listedIncidents()
	r.shows("the count of incidents", strings.Fields(r.text("#incident-count"))[0], len(want), "count")
	harm := []float64{math.Inf(1)}
	for i, row := range r.rows("#incident-rows tr") {
		incident, is := want[listed[i]]
		if !is {
			r.t.Fatalf("%s is listed twice, or is not in summary.json", listed[i])
		}
		delete(want, listed[i])
		r.near(listed[i]+" starts", r.quantity(row[2], "s"), incident.start, 0.00501)
		if !incident.failure {
			r.shows(listed[i]+" lasts", row[3], incident.seconds, "s")
		}
		r.shows(listed[i]+" took", row[4], incident.packets, "count")
		if slices.Compare(incident.harm(), harm) > 0 {
			r.t.Errorf("%s is worse than %s before it", listed[i], listed[i-1])
		}
		harm = incident.harm()
	}
	equal(r.t, "incidents left out", len(want), 0)
}

// checkHistograms also finds summary.json's mean hop count and median delay in them.
func (r reportTab) checkHistograms() {
	r.t.Helper()
	type bar struct {
		Name    string
		Packets float64
	}
	barsOf := func(chart string) []bar {
		return evaluated[[]bar](r.browser, `[...document.querySelectorAll(%s)].map((bar) => ({name: bar.textContent.split(":")[0], packets: Number(bar.dataset.packets)}))`, chart+" .bar")
	}
	totals := r.summary.Totals
	var packets, hops float64
	for _, bar := range barsOf("#hops") {
		packets, hops = packets+bar.Packets, hops+bar.Packets*r.quantity(strings.Fields(bar.Name)[0], "")
	}
	r.near("packets by hop count", packets, float64(totals.Delivered), 0)
	r.near("their mean", hops/packets, *totals.MeanHops, 1e-9)
	packets = 0
	half := float64(totals.Delivered) / 2
	for _, bar := range barsOf("#delays") {
		if packets < half && packets+bar.Packets >= half {
			low, high, _ := strings.Cut(strings.Replace(bar.Name, "under", "0 s to", 1), " to ")
			if median := *totals.DelayP50Ms / 1000; median < 0.95*r.quantity(low, "s") || median > 1.05*r.quantity(high, "s") { // the bounds have two digits
				r.t.Errorf("the median of %v s stands in the bar %q", median, bar.Name)
			}
		}
		packets += bar.Packets
	}
	r.near("packets by delay", packets, float64(totals.Delivered), 0)
}

func TestReportOfTheDemoShowsItsSummary(t *testing.T) {
	r := openDemoReport(t)
	equal(t, "verdict", r.text("#verdict"), "PASS")
	r.checkNumbers()
	r.checkHistograms()
	r.prefer("dark")
	r.click("#theme")
	r.settle()
}

func TestReportOfAFailedRunShowsItsSummary(t *testing.T) {
	d := newDesk(t)
	d.run(`
duration: 2m
area: [900, 900]
radio: {range: 250m, mac: csma, rate: 2Mbit, loss: 2%}
mobility: {model: random-waypoint, speed: 15m/s}
routing: {protocol: aodv}
nodes: [{name: n, count: 16}]
flows: [{random: 24, rate: 2pps, size: 200}]
expect: [delivery >= 99%, delivered > 0]
`, "--virtual").exits(1)
	r := d.openReport()
	equal(t, "verdict", r.text("#verdict"), "FAIL")
	equal(t, "the incidents need a second page", len(r.rows("#incident-rows tr")) < len(incidentsOf(r.summary)), true)
	r.checkNumbers()
	r.checkHistograms()
}

func TestReportWithoutFrames(t *testing.T) {
	d := newLabDesk(t)
	d.run(chain + `
duration: 3s
capture: none
flows: [{from: a, to: d, rate: 20pps, size: 100}]
events: [{at: 500ms, cut: [b, c]}]
`).exits(0)
	r := d.openReport()
	r.checkNumbers()
	r.click(`[data-id="cut-1-1"]`)
	equal(t, "filters for a capture that is not there", evaluated[int](r.browser, `document.querySelectorAll("#filter").length`), 0)
	r.seek(0.25)
	equal(t, "the path by the routes", fmt.Sprint(evaluated[[]int](r.browser, meshMap+".scene.paths[0]?.nodes")), "[0 1 2 3]")
	r.useEverything("b")
}

func TestReportWithoutFlows(t *testing.T) {
	d := newDesk(t)
	d.run("duration: 5s\nnodes: [{name: alone}]", "--virtual").exits(0)
	r := d.openReport()
	r.checkNumbers()
	r.useEverything("alone")
}

func TestReportOfADeadRoutingProcess(t *testing.T) {
	d := newLabDesk(t)
	d.run("duration: 2s\nlinks: [{from: a, to: b}]\n" + `routing: {command: "test $MANETBED_NODE = a && exec sleep 60; sleep 0.3; echo last words; exit 7"}`).exits(1)
	r := d.openReport()
	equal(t, "verdict", r.text("#verdict"), "FAIL")
	r.checkNumbers()
	r.click(`[data-id="failure-1"]`)
	equal(t, "marked", r.marked(), "b")
	r.says("#panel", r.summary.Failures[0].Message, "last words")
	r.useEverything("b")
}

func (r reportTab) says(selector string, texts ...string) {
	r.t.Helper()
	shown := r.text(selector)
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			r.t.Errorf("%s lacks %q: %s", selector, text, shown)
		}
	}
}

func TestReportShowsMarkupAsText(t *testing.T) {
	d := newLabDesk(t)
	markup := func(where string) string {
		return `</title></script></pre><!-- --><i class=planted>&amp;` + where + `</i>`
	}
	const name = `"><i class=planted>&amp;name` // it names a folder, so it has no slash
	d.write("mesh.json", fmt.Sprintf(`{"type": "NetworkGraph", "protocol": "olsr", "version": "1", "metric": "etx",
		"nodes": [{"id": "a", "label": %q}, {"id": "b"}], "links": [{"source": "a", "target": "b", "cost": 1}]}`, markup("label")))
	d.write("log.txt", markup("log")+"\n")
	d.run(fmt.Sprintf(`
name: %q
duration: 1s
topology: {file: mesh.json}
events:
  - {at: 0s, node: a, exec: "true '%s'"}
  - {at: 100ms, node: a, exec: "cat log.txt; false '%s'"}
`, name, markup("event"), markup("command"))).exits(1)
	r := d.openReport()
	holds := func(selector string, texts ...string) {
		t.Helper()
		r.says(selector, texts...)
		equal(t, "elements made of text", evaluated[int](r.browser, `document.querySelectorAll(".planted").length`), 0)
	}
	holds("title", name)
	holds("h1", name)
	holds(".alert", markup("command"), markup("log"))
	holds("#scenario", markup("event"))
	holds("#incident-rows", markup("command"))
	r.click(`[data-id="failure-1"]`)
	holds("#panel", markup("event"), markup("command"), markup("log"))
	r.clickAt(r.nodeAt("a"))
	holds("#panel", markup("label"))
}

var screenshotPath = flag.String("screenshot", "", "keep the picture of the demo's report in this `file`")

// make screenshot keeps the picture for the README.
func TestReportScreenshot(t *testing.T) {
	r := openDemoReport(t)
	r.click(`[data-id^="loop-"]`)
	evaluated[any](r.browser, "(document.activeElement.blur(), scrollTo({top: 0, behavior: 'instant'}))")
	r.hover(pixel{1, 1})
	equal(t, "the page fits the window's width", evaluated[bool](r.browser, "document.documentElement.scrollWidth <= innerWidth"), true)
	equal(t, "the map is in sight", evaluated[bool](r.browser, `document.getElementById("map").getBoundingClientRect().bottom <= innerHeight`), true)
	if *screenshotPath != "" {
		r.screenshot(*screenshotPath)
	}
}
