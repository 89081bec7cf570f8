//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/view"
)

const meshMap = `document.getElementById("map").meshMap`

func (r reportTab) now() float64 {
	r.t.Helper()
	return evaluated[float64](r.browser, `document.getElementById("scrub").valueAsNumber`)
}

// seek moves the slider more exactly than a mouse can.
func (r reportTab) seek(seconds float64) {
	r.t.Helper()
	evaluated[bool](r.browser, `Object.assign(document.getElementById("scrub"), {valueAsNumber: %s}).dispatchEvent(new Event("input"))`, seconds)
}

func (r reportTab) marked() string {
	r.t.Helper()
	return evaluated[string](r.browser, `((map) => map.emphasis.marked.map((node) => map.setting.nodes[node].name).join(" "))(`+meshMap+")")
}

func (r reportTab) loopsOnMap() []string {
	r.t.Helper()
	return evaluated[[]string](r.browser, `((map) => map.scene.loops.map((loop) => loop.nodes.map((node) => map.setting.nodes[node].name).join(" ")))(`+meshMap+")")
}

// useEverything visits each incident, a node and both ends of the run, so that any error shows.
func (r reportTab) useEverything(node string) {
	r.t.Helper()
	for _, id := range r.listedIncidents() {
		r.click(fmt.Sprintf("[data-id=%q]", id))
	}
	r.click("#zoom-fit")
	r.clickAt(r.nodeAt(node))
	equal(r.t, "the chosen node", r.text("#panel h3"), node)
	r.seek(0)
	r.click("#play")
	r.await(`document.getElementById("scrub").valueAsNumber > 0`)
	r.seek(r.summary.Duration)
	r.await(`document.getElementById("play").textContent === "Play"`)
}

// brokenLink gives the direction of a trigger's link that events.jsonl has going down, or its own if both do.
func (r reportTab) brokenLink(trigger *analysis.Trigger) (link string) {
	for _, e := range jsonLines[struct {
		Time           float64
		Type, From, To string
	}](r.desk, "out/events.jsonl") {
		if e.Type == "link-down" && e.Time == trigger.Time && slices.Contains(trigger.Nodes, e.From) && slices.Contains(trigger.Nodes, e.To) &&
			(link == "" || e.From == trigger.Nodes[0]) {
			link = e.From + " → " + e.To
		}
	}
	return link
}

func TestReportListsTheDirectionThatBroke(t *testing.T) {
	r := openDemoReport(t)
	for i, loop := range r.summary.Loops {
		r.says(fmt.Sprintf(`[data-id="loop-%d"]`, i+1), "the link "+r.brokenLink(loop.Trigger)+" broke")
	}
}

func (r reportTab) showsLoop(id string, loop analysis.Loop) {
	r.t.Helper()
	cycle := strings.Join(loop.Cycle, " ")
	equal(r.t, "the fragment", evaluated[string](r.browser, "location.hash"), "#"+id)
	equal(r.t, id+" marks", r.marked(), cycle)
	if now := r.now(); now < loop.Start || now > loop.End || !slices.Contains(r.loopsOnMap(), cycle) {
		r.t.Errorf("%s lasts from %v to %v, and the map shows %q at %v", id, loop.Start, loop.End, r.loopsOnMap(), now)
	}
	r.near("the clock", r.quantity(r.text("#clock"), "s"), r.now(), 0.00501)
	r.says("#panel h3", loop.Destination)
	r.says("#panel .story .key", strings.Join(append(slices.Clone(loop.Cycle), loop.Cycle[0]), " → "))
	if *loop.Packets > 0 {
		r.says("#panel .story .key", fmt.Sprint(*loop.Packets, " packet"))
	}
	steps := evaluated[[]string](r.browser, `[...document.querySelectorAll("#panel .story li")].map((step) => step.querySelector("time").textContent + "|" + step.querySelector("span").textContent)`)
	at := func(words string) float64 {
		r.t.Helper()
		i := slices.IndexFunc(steps, func(step string) bool { return strings.Contains(step, words) })
		if i < 0 {
			r.t.Fatalf("the story of %s lacks %q: %q", id, words, steps)
		}
		return r.quantity(strings.Split(steps[i], "|")[0], "s")
	}
	link := r.brokenLink(loop.Trigger)
	equal(r.t, "it fades first", at(link+" fades") < loop.Trigger.Time, true)
	r.near("the break", at(link+" breaks"), loop.Trigger.Time, 0.00501)
	r.near("the route that closes the loop", at(" via "), loop.Start, 1)
	r.near("the end", at("loop ends"), loop.End, 0.00501)
}

func TestReportLeadsToEachLoop(t *testing.T) {
	r := openDemoReport(t)
	if len(r.summary.Loops) < 2 {
		t.Fatalf("the demo has the loops %+v", r.summary.Loops)
	}
	for i, loop := range r.summary.Loops {
		id := fmt.Sprintf("loop-%d", i+1)
		r.click(fmt.Sprintf("[data-id=%q]", id))
		r.showsLoop(id, loop)
		equal(t, "the marks change the picture", evaluated[bool](r.browser, `((map) => {
			const [marked, picture] = [map.emphasis.marked, map.canvas.toDataURL()];
			map.emphasis.marked = [];
			map.draw();
			map.emphasis.marked = marked;
			return picture !== map.canvas.toDataURL();
		})(`+meshMap+")"), true)
		for _, outside := range []float64{loop.Start - 0.01, loop.End + 0.01} {
			r.seek(outside)
			equal(t, fmt.Sprint(id, " shows at ", outside), slices.Contains(r.loopsOnMap(), strings.Join(loop.Cycle, " ")), false)
		}
	}
	before := len(r.summary.Loops) - 1
	evaluated[any](r.browser, "history.back()")
	r.await(`document.querySelector("#incident-rows [aria-current=true]").dataset.id === %s`, fmt.Sprint("loop-", before))
	r.showsLoop(fmt.Sprint("loop-", before), r.summary.Loops[before-1])
	r.reopen("#loop-1")
	r.showsLoop("loop-1", r.summary.Loops[0])
	r.reopen("#loop-999")
	equal(t, "an unknown fragment leaves the worst", evaluated[string](r.browser, `document.querySelector("#incident-rows tr").ariaCurrent`), "true")

	for flow, f := range r.summary.Flows {
		for i, cut := range f.Cuts {
			r.click(fmt.Sprintf(`[data-id="cut-%d-%d"]`, flow+1, i+1))
			equal(t, cut.Detail, r.marked(), strings.Join(cut.Nodes, " "))
			r.near(cut.Detail, r.now(), (cut.Start+cut.End)/2, (cut.End-cut.Start)/2)
		}
	}
}

func TestReportObeysMouseAndKeys(t *testing.T) {
	r := openDemoReport(t)
	duration := r.summary.Duration
	r.drag(r.within("#scrub", 0.1, 0.5), r.within("#scrub", 0.75, 0.5))
	r.near("after scrubbing", r.now(), 0.75*duration, 0.01*duration)
	r.near("the clock", r.quantity(r.text("#clock"), "s"), r.now(), 0.00501)
	r.clickAt(r.within("#timeline canvas", 0.5, 0.97)) // on its axis
	if now := r.now(); now <= 0.2*duration || now >= 0.5*duration {
		t.Errorf("the middle of the timeline and its labels is at %v s", now)
	}

	r.seek(10)
	for _, step := range []struct {
		key  string
		time float64
	}{{kb.ArrowRight, 11}, {".", 11.05}, {kb.ArrowLeft, 10.05}, {",", 10}} {
		r.press(step.key)
		r.near(fmt.Sprintf("after %q", step.key), r.now(), step.time, 1e-6)
	}
	walker := r.nodeAt("walker")
	r.press(" ")
	r.await(`document.getElementById("scrub").valueAsNumber > 10.2`)
	r.click("#play")
	paused := r.now()
	r.settle()
	equal(t, "the time in a pause", r.now(), paused)
	equal(t, "the walker has gone west", r.nodeAt("walker").X < walker.X, true)
	r.press("]]]]]]")
	r.click("#play")
	r.await(`document.getElementById("play").textContent === "Play"`)
	equal(t, "where playing ends", r.now(), duration)

	span := func() float64 { return r.nodeAt("kiosk").X - r.nodeAt("gate").X }
	r.press("0")
	whole, gate := span(), r.nodeAt("gate")
	r.press("+")
	equal(t, "+ zooms in", span() > 1.2*whole, true)
	r.press("-")
	r.near("- zooms out", span(), whole, 0.01)
	r.drag(gate, pixel{gate.X + 40, gate.Y + 20})
	r.near("a drag pans", r.nodeAt("gate").X, gate.X+40, 1)
	r.press("0")
	r.near("0 shows all", r.nodeAt("gate").X, gate.X, 0.01)

	incidents := r.listedIncidents()
	r.press("nnp")
	equal(t, "the next incident", evaluated[string](r.browser, "location.hash"), "#"+incidents[1])
	r.click("#incident-search")
	r.press("loop north2")
	equal(t, "typing steers nothing", evaluated[string](r.browser, "location.hash"), "#"+incidents[1])
	found := r.rows("#incident-rows tr")
	if len(found) == 0 || len(found) == len(incidents) || !strings.Contains(found[0][5], "north2") {
		t.Errorf("the search finds %q", found)
	}
}

func (r reportTab) inspected(seconds float64) (network view.Network) {
	r.t.Helper()
	must(r.t, json.Unmarshal([]byte(r.desk.manetbed("inspect", "out/scenario.yaml", "--json", "--at", fmt.Sprint(seconds, "s")).exits(0).stdout), &network))
	return network
}

// signalTolerance is in dB. The replay samples signals, and joins the samples.
const signalTolerance = 0.5

func TestReportMapAgreesWithInspect(t *testing.T) {
	r := openDemoReport(t)
	oneWay := 0
	for _, seconds := range []float64{0, 7.77, 14.18, 14.2, 21, 29.33, 35.9} { // a link breaks at 14.19
		r.seek(seconds)
		network := r.inspected(seconds)
		scene := evaluated[struct {
			X, Y  []float64
			Links []struct {
				From, To int
				OneWay   bool
				DBm      float64
			}
		}](r.browser, meshMap+".scene")
		for i, node := range network.Nodes {
			r.near(fmt.Sprint(node.Name, " is astray at ", seconds), math.Hypot(scene.X[i]-node.Position[0], scene.Y[i]-node.Position[1]), 0, 0.15)
		}
		signals := map[[2]string]float64{}
		for _, link := range network.Links {
			signals[[2]string{link.From, link.To}] = link.Signal
		}
		for _, link := range scene.Links {
			from, to := network.Nodes[link.From].Name, network.Nodes[link.To].Name
			what := fmt.Sprintf("%s to %s at %v", from, to, seconds)
			there, up := signals[[2]string{from, to}]
			back, upBack := signals[[2]string{to, from}]
			equal(t, what+" is up", up, true)
			equal(t, what+" is one-way", link.OneWay, !upBack)
			if upBack {
				there = min(there, back)
			} else {
				oneWay++
			}
			r.near(what, link.DBm, there, signalTolerance)
			delete(signals, [2]string{from, to})
			delete(signals, [2]string{to, from})
		}
		equal(t, fmt.Sprint("links that the map lacks at ", seconds), fmt.Sprint(signals), "map[]")
	}
	equal(t, "some links were one-way", oneWay > 0, true)
}

// routesByEvents gives a node's next hops by destination, in the page's words.
func (r reportTab) routesByEvents(node string, seconds float64) map[string]string {
	routes := map[string]string{}
	for _, e := range jsonLines[struct {
		Time                    float64
		Type, Node, Destination string
		NextHops                []string `json:"next_hops"`
	}](r.desk, "out/events.jsonl") {
		switch {
		case e.Node != node || e.Time > seconds:
		case e.Type == "route-removed":
			delete(routes, e.Destination)
		case e.Type == "route-set" && len(e.NextHops) == 0:
			routes[e.Destination] = "direct"
		case e.Type == "route-set":
			routes[e.Destination] = "via " + e.NextHops[0]
		}
	}
	return routes
}

func TestReportShowsANodeAndALink(t *testing.T) {
	r := openDemoReport(t)
	loop := r.summary.Loops[0]
	node := loop.Cycle[0]
	r.seek(0)
	r.clickAt(r.nodeAt(node))
	for _, seconds := range []float64{3.5, math.Round(50*(loop.Start+loop.End)) / 100, 30} {
		r.seek(seconds)
		r.await(`document.getElementById("panel").textContent.includes(%s)`, fmt.Sprintf("at %.2f s", seconds))
		routes := map[string]string{}
		for _, row := range r.rows("#panel table:nth-of-type(2) tbody tr") {
			routes[row[0]] = row[1]
			if row[0] == loop.Destination {
				equal(t, fmt.Sprint("its route leads into the loop at ", seconds), strings.Contains(row[2], "loop"), loop.Start < seconds && seconds < loop.End)
			}
		}
		if want := r.routesByEvents(node, seconds); len(want) == 0 || !maps.Equal(routes, want) {
			t.Errorf("the routes of %s at %v:\n got %v\nwant %v", node, seconds, routes, want)
		}
		shown := map[[2]string]string{}
		for _, row := range r.rows("#panel table:nth-of-type(1) tbody tr") {
			shown[[2]string{row[0], node}], shown[[2]string{node, row[0]}] = row[1], row[2]
		}
		maps.DeleteFunc(shown, func(_ [2]string, signal string) bool { return signal == "no" })
		for _, link := range r.inspected(seconds).Links {
			if pair := [2]string{link.From, link.To}; slices.Contains(pair[:], node) {
				r.near(fmt.Sprint(pair, " at ", seconds), r.quantity(shown[pair], "dBm"), link.Signal, signalTolerance)
				delete(shown, pair)
			}
		}
		equal(t, "neighbours that are none", fmt.Sprint(shown), "map[]")
	}

	r.seek(0)
	from, to := r.nodeAt("north2"), r.nodeAt("hiker")
	r.clickAt(pixel{(from.X + to.X) / 2, (from.Y + to.Y) / 2})
	r.says("#panel h3", "north2", "hiker")
	equal(t, "curves", evaluated[int](r.browser, `[...document.querySelectorAll("#panel svg path")].filter((path) => path.getTotalLength() > 0).length`), 2)
	for _, seconds := range []float64{2, 9.5, 13.9, 18} {
		r.seek(seconds)
		links, rows := r.inspected(seconds).Links, r.rows("#panel tbody tr")
		equal(t, "directions", len(rows), 2)
		for _, row := range rows {
			i := slices.IndexFunc(links, func(link view.Link) bool { return link.From+" → "+link.To == row[0] })
			equal(t, fmt.Sprint(row[0], " is up at ", seconds), row[1] == "up", i >= 0)
			if i >= 0 {
				r.near(fmt.Sprint(row[0], " at ", seconds), r.quantity(row[2], "dBm"), links[i].Signal, signalTolerance)
			}
		}
	}
}

func TestReportLaysGraphsOutAlike(t *testing.T) {
	d, b := newDesk(t), newBrowser(t)
	var star, clique strings.Builder
	for i := range 12 {
		fmt.Fprintf(&star, "{from: hub, to: leaf%d}, ", i)
		for j := range i {
			fmt.Fprintf(&clique, "{from: n%d, to: n%d}, ", i, j)
		}
	}
	for name, graph := range map[string]string{
		"a star":   "links: [" + star.String() + "]",
		"a clique": "links: [" + clique.String() + "]",
		"islands":  "nodes: [{name: n, count: 9}]\nlinks: [{from: n0, to: n1}, {from: n1, to: n2}, {from: n3, to: n4, one_way: true}]",
		"a grid":   "topology: {shape: grid, size: [6, 6]}",
	} {
		d.run("duration: 2s\n"+graph, "--virtual").exits(0)
		places := func() []pixel {
			b.open(d.path("out/report.html"))
			return evaluated[[]pixel](b, "((map) => Array.from(map.x, (x, node) => ({x, y: map.y[node]})))("+meshMap+")")
		}
		first := places()
		equal(t, name+": nodes", len(first), d.summary().Nodes)
		equal(t, name+" is the same again", slices.Equal(places(), first), true)
		size := evaluated[pixel](b, "(({canvas}) => ({x: canvas.clientWidth, y: canvas.clientHeight}))("+meshMap+")")
		const diameter = 12 // of a node, in pixels
		for i, p := range first {
			if p.X <= 0 || p.X >= size.X || p.Y <= 0 || p.Y >= size.Y {
				t.Errorf("%s: node %d is out of sight, at %v", name, i, p)
			}
			for j, q := range first[:i] {
				if math.Hypot(p.X-q.X, p.Y-q.Y) < diameter {
					t.Errorf("%s: nodes %d and %d touch, at %v and %v", name, j, i, q, p)
				}
			}
		}
	}
}

// filtered gives fields of the frames that an incident's Wireshark filter selects, which must be some.
func (r reportTab) filtered(id string, fields ...string) [][]string {
	r.t.Helper()
	r.click(fmt.Sprintf("[data-id=%q]", id))
	filter := r.text("#filter")
	frames := r.desk.tshark(filter, fields...)
	if len(frames) == 0 {
		r.t.Errorf("the filter of %s selects nothing: %s", id, filter)
	}
	return frames
}

func TestReportFiltersHoldTheLoopingPackets(t *testing.T) {
	r := openDemoReport(t)
	macs := map[string]string{}
	for i, node := range r.inspected(0).Nodes {
		macs[node.Name] = fmt.Sprintf("02:77:00:00:00:%02x", i+1)
	}
	// The frames that brought a packet to a node again, by its destination. Our analysis has no part in it.
	visited, returns := map[[2]string]bool{}, map[string]map[string]string{}
	for _, row := range r.desk.tshark(inbound+` && udp && frame contains "MBF1"`, "frame.number", "frame.interface_name", "eth.dst", "ip.dst", "udp.payload") {
		frame, node, addressee, prefix, packet := row[0], row[1], row[2], row[3]+"/32", row[4]
		if addressee != macs[node] {
			continue
		}
		if returns[prefix] == nil {
			returns[prefix] = map[string]string{}
		}
		if visited[[2]string{node, packet}] {
			returns[prefix][frame] = packet
		}
		visited[[2]string{node, packet}] = true
	}
	kinds := map[bool]int{}
	for i, loop := range r.summary.Loops {
		id, packets := fmt.Sprintf("loop-%d", i+1), map[string]bool{}
		kinds[*loop.Packets > 0]++
		for _, row := range r.filtered(id, "frame.number", "frame.interface_name", "ip.dst") {
			if !slices.Contains(loop.Cycle, row[1]) || *loop.Packets > 0 && row[2]+"/32" != loop.Prefix {
				t.Fatalf("the filter of %s selects %q", id, row)
			}
			if packet, is := returns[loop.Prefix][row[0]]; is {
				packets[packet] = true
				delete(returns[loop.Prefix], row[0])
			}
		}
		equal(t, "packets that circle in "+id, int64(len(packets)), *loop.Packets)
	}
	for prefix, frames := range returns {
		equal(t, "circling frames for "+prefix+" that no filter selects", len(frames), 0)
	}
	equal(t, "there are loops with and without packets", len(kinds), 2)
}

func TestReportFiltersSelectTheFramesOfCutsAndFailures(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 3500ms
ipv6: true
links: [{from: a, to: b, rate: 2Mbit}]
flows:
  - {from: a, to: b, rate: 20pps, size: 100}
  - {from: a, to: b, rate: 20pps, size: 100, ipv6: true}
  - {from: a, to: b, type: ping, rate: 20pps}
  - {from: a, to: b, type: tcp, rate: 100kbit}
  - {from: a, to: b, type: tcp, rate: 100kbit, ipv6: true}
events:
  - {at: 1s, cut: [a, b]}
  - {at: 1s, node: a, exec: "false"}
`).exits(1)
	r := d.openReport()
	r.checkNumbers()
	for flow, layers := range []string{":ip:udp", ":ipv6:udp", ":ip:icmp", ":ip:tcp", ":ipv6:tcp"} {
		id := fmt.Sprintf("cut-%d-1", flow+1)
		for _, row := range r.filtered(id, "frame.protocols") {
			if !strings.Contains(row[0], layers) {
				t.Fatalf("the filter of %s selects %s", id, row[0])
			}
		}
	}
	for _, row := range r.filtered("failure-1", "frame.interface_name") {
		equal(t, "the failure's node", row[0], "a")
	}
}
