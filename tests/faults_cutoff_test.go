//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
)

// cutOffRun always has packets under way. Its first flow loses none, and its second is cut twice.
const cutOffRun = `version: 1
duration: 40s
routing: {protocol: oracle}
links: [{from: a, to: b, delay: 80ms}, {from: b, to: c, delay: 80ms}, {from: b, to: d, delay: 10ms}]
flows: [{from: a, to: c, rate: 20pps, size: 100}, {from: a, to: d, rate: 10pps, size: 100}]
events:
  - {at: 8s, cut: [b, d]}
  - {at: 14s, restore: [b, d]}
  - {at: 22s, link: {from: b, to: d, loss: 100%}}
  - {at: 28s, link: {from: b, to: d, loss: 0%}}
  - {at: 33s, link: {from: b, to: d, delay: 11ms}}
expect: [delivery >= 50%]
`

// intactRun is a finished folder, to damage and to restore.
type intactRun struct {
	*desk
	summary *analysis.Summary
	files   map[string]string
}

func newIntactRun(t *testing.T) *intactRun {
	t.Parallel()
	d := newDesk(t)
	d.leavesNothing()
	d.write("s.yaml", cutOffRun)
	d.runNamed("s.yaml", "--virtual").exits(0, "PASS", "2 flow cuts")
	r := &intactRun{d, d.summary(), map[string]string{}}
	for _, name := range []string{"scenario.yaml", "run.json", "events.jsonl", "traffic.csv", "capture.pcapng", "summary.json"} {
		r.files[name] = d.read("out/" + name)
	}
	return r
}

func (r *intactRun) restore() {
	for name, text := range r.files {
		r.write("out/"+name, text)
	}
}

// missingFile stands for a length.
const missingFile = -1

func (r *intactRun) cut(name string, length int) {
	if length == missingFile {
		must(r.t, os.Remove(r.path("out/"+name)))
	} else {
		must(r.t, os.Truncate(r.path("out/"+name), int64(length)))
	}
}

// lengthsOf gives seeded places to cut a file at, half of them between two records.
func (r *intactRun) lengthsOf(name string, random *rand.Rand) []int {
	text := r.files[name]
	lengths := []int{missingFile, 0, len(text) - 1}
	for range 4 {
		at := random.IntN(len(text))
		between := strings.LastIndexByte(text[:at], '\n') + 1
		if name == evidence.CaptureFile { // a block starts with its type and its length
			between = 0
			for next := 0; next <= at; next += int(text[next+4]) | int(text[next+5])<<8 {
				between = next
			}
		}
		lengths = append(lengths, at, between)
	}
	return lengths
}

// analyzeCut checks that what analyze says of a damaged folder is true of the whole run's beginning.
func (r *intactRun) analyzeCut(says string) *analysis.Summary {
	t := r.t
	got := &analysis.Summary{}
	must(t, json.Unmarshal([]byte(r.manetbed("analyze", "out", "--json").exits(3, says).stdout), got))
	equal(t, "passed", got.Passed || got.Valid, false)
	for number, flow := range got.Flows {
		sent, delivered := r.trueCounts(number, got.Duration)
		equal(t, fmt.Sprintf("sent by flow %d in %gs", number, got.Duration), flow.Sent, sent)
		equal(t, "delivered", flow.Delivered, delivered)
		var want []string
		for _, cut := range r.summary.Flows[number].Cuts {
			if end := min(cut.End, got.Duration); end-cut.Start > 2 {
				if got.Totals.LoopPackets == nil && cut.Cause == analysis.CauseLoss {
					cut.Cause = analysis.CauseUnknown // only frames tell
				}
				want = append(want, fmt.Sprintln(cut.Start, end, cut.Cause))
			}
		}
		var cuts []string
		for _, cut := range flow.Cuts {
			cuts = append(cuts, fmt.Sprintln(cut.Start, cut.End, cut.Cause))
		}
		equal(t, "cuts", strings.Join(cuts, ""), strings.Join(want, ""))
	}
	if steady := got.Flows[0]; steady.Sent > 100 {
		equal(t, "best delivery", *steady.BestDelivery, 1)
		equal(t, "goodput within 5%", math.Abs(*steady.GoodputBps/16000-1) < 0.05, true)
	}
	return got
}

// trueCounts reads from the whole traffic.csv how many packets were due before a time, and how many of
// those ever arrived.
func (r *intactRun) trueCounts(flow int, before float64) (sent, delivered int64) {
	due := map[string]bool{}
	for line := range strings.Lines(r.files[evidence.TrafficFile]) {
		row := strings.Split(line, ",")
		at, _ := strconv.ParseFloat(row[0], 64)
		switch {
		case row[2] != strconv.Itoa(flow):
		case (row[1] == "sent" || row[1] == "refused") && at < before:
			due[row[3]] = true
		case row[1] == "arrived" && due[row[3]]:
			delivered++
		}
	}
	return int64(len(due)), delivered
}

var recordFiles = []string{evidence.EventsFile, evidence.TrafficFile, evidence.CaptureFile}

func TestAnalyzeReadsWhatIsWholeOfACutOffFile(t *testing.T) {
	r := newIntactRun(t)
	random := rand.New(rand.NewPCG(10, 3))
	for _, name := range recordFiles {
		for _, length := range r.lengthsOf(name, random) {
			r.restore()
			r.cut(name, length)
			got := r.analyzeCut("read only as far as it is whole: " + name)
			equal(t, "the whole run's summary is kept", r.read("out/summary.json") == r.files["summary.json"], true)
			// Traffic and frames are spread evenly enough, so a file's share tells how much there is to read.
			share := float64(length) / float64(len(r.files[name]))
			if name == evidence.CaptureFile && length <= 0 {
				share = 1
				equal(t, "loop packets without frames", got.Totals.LoopPackets, nil)
			}
			if name != evidence.EventsFile && got.Duration < 40*share-4 {
				t.Errorf("only %gs were read", got.Duration)
			}
			if t.Failed() {
				t.Fatalf("%s was cut to %d bytes", name, length)
			}
		}
	}
}

func TestAnalyzeReadsWhatIsWholeWhenAllFilesAreCutOff(t *testing.T) {
	r := newIntactRun(t)
	random := rand.New(rand.NewPCG(10, 4))
	for round := range 12 {
		r.restore()
		r.cut(evidence.SummaryFile, random.IntN(len(r.files[evidence.SummaryFile])-1))
		for _, name := range recordFiles {
			size := len(r.files[name])
			r.cut(name, size-1-random.IntN(size/4))
		}
		if round%2 == 0 {
			r.cut(evidence.RunFile, []int{missingFile, 0, 100}[round/2%3])
		}
		got := r.analyzeCut("cut off")
		equal(t, "something was read", got.Totals.Delivered > 0, true)
		equal(t, "the new summary", r.summary.Valid && !r.desk.summary().Valid, true)
		if t.Failed() {
			t.Fatal("in round", round)
		}
		if round < 6 {
			r.runNamed("s.yaml", "--virtual", "--duration", "1s").exits(0)
		}
	}
}

func TestAnalyzeRefusesACutOffScenario(t *testing.T) {
	r := newIntactRun(t)
	withoutExpectations := strings.Index(r.files[evidence.ScenarioFile], "expect:")
	for _, length := range slices.Concat(r.lengthsOf(evidence.ScenarioFile, rand.New(rand.NewPCG(10, 5))), []int{withoutExpectations}) {
		r.restore()
		r.cut(evidence.ScenarioFile, length)
		r.manetbed("analyze", "out").exits(2, "scenario.yaml")
		equal(t, "the summary is kept", r.read("out/summary.json") == r.files["summary.json"], true)
	}
}

// The files of a virtual run are written at very different rates, and its events may all be in memory.
func TestAKilledVirtualRunIsReadAsFarAsItWasWritten(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.leavesNothing()
	d.write("s.yaml", "version: 1\nduration: 200h\ncapture: none\nrouting: {protocol: olsr}\ntopology: {shape: grid, size: [5, 5]}\n"+
		"links: [{from: n0, to: n1, delay: 300ms}]\nflows: [{from: n0, to: n1, rate: 5pps, size: 100, start: 20s}]\n")
	cmd := d.command("run", "s.yaml", "--out", "out", "--virtual")
	wait := d.start(cmd)
	d.awaitTraffic()
	must(t, cmd.Process.Signal(syscall.SIGKILL))
	wait().exits(-1)
	d.manetbed("analyze", "out").exits(3, "INVALID", "the run was cut off")
	totals := d.summary().Totals
	if totals.Sent == 0 || totals.Delivered != totals.Sent || *totals.BestDelivery != 1 || *totals.FlowCuts != 0 {
		t.Errorf("the flow lost nothing: %s", d.read("out/summary.json"))
	}
}
