//go:build linux

package tests

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// event is a line of events.jsonl.
type event struct {
	Time        float64
	Type, Node  string
	Destination string
	NextHops    []string `json:"next_hops"`
}

// hopCounts follows the kernel routes that the run ended with. It gives -1 where they do not arrive.
func (d *desk) hopCounts() func(from, to string) int {
	next := map[[2]string]string{}
	for _, e := range jsonLines[event](d, "out/events.jsonl") {
		switch key := [2]string{e.Node, e.Destination}; {
		case e.Type == "route-removed":
			delete(next, key)
		case e.Type == "route-set" && len(e.NextHops) == 0:
			next[key] = e.Destination
		case e.Type == "route-set":
			next[key] = e.NextHops[0]
		}
	}
	return func(from, to string) int {
		for hops := 0; from != "" && hops < 64; hops, from = hops+1, next[[2]string{from, to}] {
			if from == to {
				return hops
			}
		}
		return -1
	}
}

func TestOLSRFindsTheHopCountsThatAnNS2FileStates(t *testing.T) {
	d := newLabDesk(t)
	trace := testenv.Corpus(t, "ns2/cmu-scen-670x670-50-600-20-0")
	d.run(fmt.Sprintf(`
duration: 15s
radio: {range: 250m}
mobility: {trace: %q}
routing: {protocol: olsr, hello_interval: 1s, tc_interval: 2s}
`, trace)).exits(0)
	text, err := os.ReadFile(trace)
	must(t, err)
	hops := d.hopCounts()
	pairs := regexp.MustCompile(`(?m)^\$god_ set-dist (\d+) (\d+) (\d+)`).FindAllStringSubmatch(string(text), -1)
	equal(t, "pairs", len(pairs), 1225)
	for _, pair := range pairs {
		a, b := "n"+pair[1], "n"+pair[2]
		equal(t, a+" to "+b, strconv.Itoa(hops(a, b)), pair[3])
		equal(t, b+" to "+a, strconv.Itoa(hops(b, a)), pair[3])
	}
}

func TestTsharkDecodesOurOLSR(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		d.run(`
duration: 6s
capture: full
routing: {protocol: olsr, hello_interval: 250ms, tc_interval: 500ms}
nodes: [{name: a}, {name: b}, {name: c}, {name: d, routing: {hna: [192.168.7.0/24]}}]
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]
flows: [{from: a, to: d, rate: 10pps, size: 1472, start: 5s}]
expect: [delivery == 100%, loop_packets == 0]
`).exits(0)
		bad := d.tshark("_ws.malformed || _ws.expert.severity >= warning || ip.checksum.status != 1 || udp.checksum.status != 1", "frame.number")
		equal(t, "bad frames", len(bad), 0)
		types, bytes := map[string]int64{}, int64(0)
		packets := d.tshark(outbound+" && olsr && frame.time_epoch <= 6", "olsr.message_type", "ip.len")
		for _, row := range packets {
			for number := range strings.SplitSeq(row[0], ",") {
				types[number]++
			}
			size, _ := strconv.ParseInt(row[1], 10, 64)
			bytes += size
		}
		summary := d.summary()
		equal(t, "control packets", *summary.Totals.ControlPackets, int64(len(packets)))
		equal(t, "control bytes", *summary.Totals.ControlBytes, bytes)
		equal(t, "message types", len(summary.Control[0].Messages), 3)
		for _, message := range summary.Control[0].Messages {
			equal(t, message.Type, message.Count, types[map[string]string{"HELLO": "1", "TC": "2", "HNA": "4"}[message.Type]])
		}
		if !strings.Contains(d.read("out/events.jsonl"), `"node":"a","prefix":"192.168.7.0/24"`) {
			t.Error("a has no route to the network that d announces")
		}
	})
}

func TestARestartedAgentRoutesAgain(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 12s
routing: {protocol: olsr, hello_interval: 250ms, tc_interval: 500ms}
topology: {shape: line, size: 5}
flows:
  - {from: n0, to: n4, rate: 10pps, size: 100, start: 4s, stop: 5s}
  - {from: n0, to: n4, rate: 10pps, size: 100, start: 11s}
events: [{at: 5100ms, stop: n3}, {at: 5200ms, start: n3}]
expect: [delivery == 100%]
`).exits(0)
}

func TestFigure1LoopsWithoutStretchAndNotWithIt(t *testing.T) {
	t.Parallel()
	for stretch, loops := range map[string]bool{"0": true, "1.05": false} {
		t.Run(stretch, func(t *testing.T) {
			d := newLabDesk(t)
			d.runNamed("rssi-lmr-figure1", "--set", "routing.stretch="+stretch).exits(0)
			totals := d.summary().Totals
			equal(t, "a table loop", totals.TableLoops > 0, loops)
			equal(t, "loop packets", *totals.LoopPackets > 0, loops)
		})
	}
}

func TestTheDemoShowsALoopACutAndOneWayLinks(t *testing.T) {
	d := newLabDesk(t).withoutRoot()
	d.runNamed("demo").exits(0, "PASS", "loop", "cut")
	totals := d.summary().Totals
	if *totals.LoopPackets == 0 || *totals.FlowCuts == 0 {
		t.Errorf("%d loop packets and %d cuts", *totals.LoopPackets, *totals.FlowCuts)
	}
	d.manetbed("inspect", "demo").exits(0, "one-way")
}

func TestEveryShippedScenarioStartsAndItsSavedCopyRunsAgain(t *testing.T) {
	d := newLabDesk(t)
	for _, line := range strings.Split(strings.TrimSpace(d.manetbed("list").exits(0).stdout), "\n")[1:] {
		// Too short a run may miss an expectation, and that is not the question here.
		d.runNamed(strings.Fields(line)[0], "--duration", "1s", "--set", "expect=[]").exits(0)
		saved := d.read("out/scenario.yaml")
		d.runNamed("out/scenario.yaml").exits(0)
		equal(t, "the scenario saved again", d.read("out/scenario.yaml"), saved)
	}
}
