//go:build linux

package tests

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
)

// busy draws from every kind of stream.
const busy = `
duration: 40s
area: [600, 600]
capture: full
radio: {range: 150m..300m, mac: csma, rate: 2Mbit, fading: rayleigh}
mobility: {model: random-waypoint, speed: 1..20m/s}
routing: {protocol: olsr, metric: rssi}
nodes: [{name: n, count: 15}]
flows: [{random: 4, rate: 20pps}, {random: 1, type: ping}]
faults: [{kind: restart, every: 10s, lasts: 2s}]
`

func (d *desk) files(dir string) map[string]string {
	files := map[string]string{}
	must(d.t, fs.WalkDir(os.DirFS(d.path(dir)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = d.read(dir + "/" + name)
		}
		return err
	}))
	return files
}

func TestAVirtualRunGivesTheSameBytesEveryTime(t *testing.T) {
	d := newDesk(t).withoutRoot()
	var first map[string]string
	for _, procs := range []string{"1", "2", "7"} {
		d.env = []string{"GOMAXPROCS=" + procs}
		d.run(busy, "--virtual").exits(0)
		if first == nil {
			first = d.files("out")
		}
		again := d.files("out")
		equal(t, "files", len(again), len(first))
		for name, content := range first {
			equal(t, name+" is the same on "+procs, again[name] == content, true)
		}
	}
	equal(t, "the clock", d.summary().Clock, "virtual")
	equal(t, "bad frames", len(d.tshark(`_ws.malformed || ip.checksum.status == 0 || udp.checksum.status == 0 || icmp.checksum.status == 0`, "frame.number")), 0)

	d.manetbed("analyze", "out").exits(0)
	equal(t, "the summary from the files", d.read("out/summary.json"), first["summary.json"])
	d.runNamed("out/scenario.yaml", "--virtual").exits(0)
	equal(t, "the capture of the saved scenario", d.read("out/capture.pcapng") == first["capture.pcapng"], true)
	d.run(busy, "--virtual", "--set", "capture=none").exits(0)
	equal(t, "the summary without a capture", d.read("out/summary.json"), first["summary.json"])
	d.manetbed("analyze", "out").exits(0, "stored summary")
	equal(t, "the summary after analyze", d.read("out/summary.json"), first["summary.json"])
	d.run(busy, "--virtual", "--seed", "2").exits(0)
	equal(t, "another seed differs", d.read("out/events.jsonl") != first["events.jsonl"], true)
}

func TestTheProtocolChangesNeitherMovementNorTraffic(t *testing.T) {
	d := newDesk(t)
	// A record may be stamped some nanoseconds late, to keep its place among others.
	seen := func(routing string) (lines []string) {
		d.run(strings.Split(busy, "faults:")[0], "--virtual", "--set", "routing="+routing).exits(0)
		for _, event := range jsonLines[map[string]any](d, "out/events.jsonl") {
			if strings.HasPrefix(event["type"].(string), "link-") {
				lines = append(lines, fmt.Sprintf("%.5f %v %v %v", event["time"], event["type"], event["from"], event["to"]))
			}
		}
		for row := range strings.Lines(d.read("out/traffic.csv")) {
			if cells := strings.Split(row, ","); cells[1] == "sent" || cells[1] == "refused" {
				at, _ := strconv.ParseFloat(cells[0], 64)
				lines = append(lines, fmt.Sprintf("%.5f %v", at, cells[2:]))
			}
		}
		return lines
	}
	olsr, oracle := seen("{protocol: olsr}"), seen("{protocol: oracle}")
	if len(olsr) < 3700 || !slices.Equal(olsr, oracle) {
		t.Errorf("%d and %d link changes and packets, or not the same ones", len(olsr), len(oracle))
	}
}

func TestVirtualIPv6PassesTsharksChecks(t *testing.T) {
	d := newDesk(t)
	d.run("duration: 1s\nrouting: {protocol: oracle}\ntopology: {shape: line, size: 3}\ncapture: full\n"+
		"flows: [{from: n0, to: n2, ipv6: true, size: 33}, {from: n0, to: n2, ipv6: true, type: ping, size: 35}]", "--virtual").exits(0)
	equal(t, "good frames", len(d.tshark(inbound+" && (udp.checksum.status == 1 || icmpv6.checksum.status == 1)", "frame.number")), 10*2+10*4)
}

func TestVirtualRefusesWhatNeedsAKernel(t *testing.T) {
	d := newDesk(t)
	d.run("routing: {command: touch ran}\nlinks: [{from: a, to: b}]", "--virtual").exits(2, "a command in a needs a real kernel")
	d.run("links: [{from: a, to: b}]", "--virtual", "--backend", "user").exits(2, "--backend")
	equal(t, "files", len(d.files(".")), 1)
}

func TestFigure1LoopsOnTheVirtualClockToo(t *testing.T) {
	d := newDesk(t)
	d.runNamed("rssi-lmr-figure1", "--virtual").exits(0, "a -> b -> a")
	equal(t, "packets looped", *d.summary().Totals.LoopPackets > 0, true)
}

const walkers = `
duration: 25s
area: [700, 700]
radio: {range: 300m, rate: 2Mbit}
mobility: {model: random-waypoint, speed: 10..20m/s}
routing: {protocol: olsr, hello_interval: 500ms, tc_interval: 1250ms}
nodes: [{name: n, count: 15}]
flows: [{random: 12, rate: 5pps, size: 200, start: 5s}]
`

func TestVirtualAndRealAgree(t *testing.T) {
	const seeds = 5
	type sample struct{ real, virtual [seeds]analysis.Totals }
	samples := map[string]*sample{"ideal": {}, "csma": {}}
	newSoleLabDesk(t)
	var running sync.WaitGroup
	for mac, s := range samples {
		for i := range seeds {
			running.Go(func() {
				t.Run(fmt.Sprint(mac, i+1), func(t *testing.T) {
					d, flags := newDesk(t), []string{"--seed", strconv.Itoa(i + 1), "--set", "radio.mac=" + mac}
					time.Sleep(time.Duration(i) * 300 * time.Millisecond) // or one's set-up would make another late
					d.run(walkers, flags...).exits(0)
					s.real[i] = d.summary().Totals
					d.run(walkers, append(flags, "--virtual")...).exits(0)
					s.virtual[i] = d.summary().Totals
				})
			})
		}
	}
	if running.Wait(); t.Failed() {
		return
	}
	for mac, s := range samples {
		compare := func(what string, of func(analysis.Totals) float64, limit func(spread float64) float64) {
			var onReal, onVirtual float64
			var realSeeds, virtualSeeds []float64
			for i := range seeds {
				onReal, onVirtual = onReal+of(s.real[i])/seeds, onVirtual+of(s.virtual[i])/seeds
				realSeeds, virtualSeeds = append(realSeeds, of(s.real[i])), append(virtualSeeds, of(s.virtual[i]))
			}
			t.Logf("%s, %s: real %.4g of %.4g, virtual %.4g of %.4g", mac, what, onReal, realSeeds, onVirtual, virtualSeeds)
			spread := max(slices.Max(realSeeds)-slices.Min(realSeeds), slices.Max(virtualSeeds)-slices.Min(virtualSeeds))
			if math.Abs(onReal-onVirtual) > limit(spread) {
				t.Errorf("%s: the clocks disagree on %s", mac, what)
			}
		}
		betweenSeeds := func(spread float64) float64 { return spread }
		compare("delivery", func(t analysis.Totals) float64 { return *t.Delivery }, func(float64) float64 { return 0.02 })
		compare("cuts", func(t analysis.Totals) float64 { return float64(*t.FlowCuts) }, betweenSeeds)
		compare("loop packets", func(t analysis.Totals) float64 { return float64(*t.LoopPackets) }, betweenSeeds)
	}
}
