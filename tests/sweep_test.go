//go:build linux

package tests

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const sweepScenario = `version: 1
name: walk
duration: 40s
area: [700, 700]
radio: {range: 250m}
mobility: {model: random-waypoint, speed: 15m/s}
routing: {protocol: olsr}
nodes: [{name: n, count: 12}]
flows: [{random: 3, rate: 5pps, size: 100, start: 10s}]
`

// sweepOf is 16 runs of walk.yaml, with more flags.
func sweepOf(more ...string) []string {
	return append([]string{"sweep", "walk.yaml", "--virtual", "--vary", "routing.protocol=olsr,aodv",
		"--vary", "area=[700,700],[900,500]", "--seeds", "1..3,9"}, more...)
}

func newSweepDesk(t *testing.T) *desk {
	t.Parallel()
	d := newDesk(t)
	d.write("walk.yaml", sweepScenario)
	return d
}

func (d *desk) sweepRows(name string) (rows []map[string]string) {
	d.t.Helper()
	lines, err := csv.NewReader(strings.NewReader(d.read(name))).ReadAll()
	must(d.t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range line {
			row[lines[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

func (d *desk) sweepRecords(out string) map[string]os.FileInfo {
	records := map[string]os.FileInfo{}
	paths, _ := filepath.Glob(d.path(out + "/records/*.json")) // the pattern is sound
	for _, path := range paths {
		info, err := os.Stat(path)
		must(d.t, err)
		records[path] = info
	}
	return records
}

func sweepNumber(t *testing.T, cell string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(cell, 64)
	must(t, err)
	return value
}

func TestSweepGivesTheSameRunsHoweverItIsRun(t *testing.T) {
	d := newSweepDesk(t)
	d.manetbed(sweepOf("--jobs", "1", "--out", "one")...).exits(0, "16 runs, 16 passed", "aodv minus olsr", "runs: 0 of 16")
	same := func(out string) {
		t.Helper()
		for _, file := range []string{"runs.csv", "means.csv", "differences.csv", "figures/delivery.svg"} {
			equal(t, out+"/"+file, d.read(out+"/"+file), d.read("one/"+file))
		}
	}
	equal(t, "stderr with --quiet", d.manetbed(sweepOf("--jobs", "2", "--keep", "--quiet", "--out", "two")...).exits(0).stderr, "")
	same("two")
	equal(t, "reports of single runs", d.runReports("one")+d.runReports("two"), 0)
	d.manetbed("analyze", "two/runs/15").exits(0, "seed 9")

	// Each shard has its own checkout, as on three machines.
	for i := range 3 {
		other := &desk{t: t, dir: d.path(fmt.Sprint("machine", i))}
		other.write("walk.yaml", fmt.Sprintf("# copy %d\n%s", i, sweepScenario))
		args := sweepOf("--shard", fmt.Sprintf("%d/3", i), "--out", "out")
		args[1] = other.path("walk.yaml")
		other.manetbed(args...).exits(0)
	}
	d.manetbed("sweep", "merge", "machine0/out", "machine2/out", "--out", "merged").
		exits(3, "5 of 16 runs are missing", "routing.protocol=olsr, area=[900,500]: seeds 1,9")
	d.manetbed("sweep", "merge", "machine2/out", "machine1/out", "machine0/out", "--out", "merged").exits(0)
	same("merged")

	var shards []func() outcome
	for i := range 2 {
		shards = append(shards, d.start(d.command(sweepOf("--shard", fmt.Sprintf("%d/3", i), "--out", "shared")...)))
	}
	for _, wait := range shards {
		wait().exits(0)
	}
	d.manetbed(sweepOf("--out", "shared")...).exits(0, "11 of 16 runs are already")
	same("shared")

	finished := d.killSweepMidway("killed")
	d.write("killed/records/15.json", `{"run": 15, "seed": 9, "status": "pas`)
	d.manetbed(sweepOf("--out", "killed")...).exits(0, fmt.Sprintf("%d of 16 runs are already", len(finished)), fmt.Sprintf("runs: 0 of %d", 16-len(finished)))
	same("killed")
	for path, now := range d.sweepRecords("killed") {
		if before, ok := finished[path]; ok && !before.ModTime().Equal(now.ModTime()) {
			t.Errorf("%s was written again", path)
		}
	}
}

// killSweepMidway tries again if this process was so starved that the sweep was over first.
func (d *desk) killSweepMidway(out string) (finished map[string]os.FileInfo) {
	eventually(d.t, "a sweep that is killed in time", func() bool {
		must(d.t, os.RemoveAll(d.path(out)))
		cmd := d.command(sweepOf("--jobs", "1", "--out", out)...)
		wait := d.start(cmd)
		for deadline := time.Now().Add(time.Minute); len(d.sweepRecords(out)) < 3 && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		must(d.t, cmd.Process.Kill())
		wait()
		finished = d.sweepRecords(out)
		return len(finished) >= 3 && len(finished) < 16
	})
	return finished
}

func TestSweepAgreesWithRunAndWithArithmetic(t *testing.T) {
	d := newSweepDesk(t)
	printed := d.manetbed(sweepOf("--set", "expect=[delivery > 100%]", "--json", "--out", "out")...).exits(1).stdout
	equal(t, "--json", printed, d.read("out/results.json"))
	rows := d.sweepRows("out/runs.csv")
	row := rows[15]
	equal(t, "the last row", fmt.Sprintln(row["routing.protocol"], row["area"], row["seed"], row["status"], row["reason"]),
		"aodv [900,500] 9 failed expected delivery > 100%\n")
	var alone struct{ Totals map[string]*float64 }
	must(t, json.Unmarshal([]byte(d.manetbed("run", "walk.yaml", "--virtual", "--json", "--seed", "9",
		"--set", "routing.protocol=aodv", "--set", "area=[900,500]").exits(0).stdout), &alone))
	equal(t, "columns", len(row), len(alone.Totals)+6)
	for key, want := range alone.Totals {
		if want == nil {
			equal(t, key, row[key], "")
		} else {
			equal(t, key, sweepNumber(t, row[key]), *want)
		}
	}

	check := func(file, column string, sample func(seed int) float64) {
		var sum, squares float64
		for seed := range 4 {
			sum, squares = sum+sample(seed), squares+sample(seed)*sample(seed)
		}
		const studentsT = 3.182446 // for 3 degrees of freedom, from a table
		mean, half := sum/4, studentsT*math.Sqrt((squares-sum*sum/4)/3/4)
		all := d.sweepRows(file)
		got := all[slices.IndexFunc(all, func(r map[string]string) bool {
			return r["routing.protocol"] == "aodv" && r["area"] == "[900,500]" && r["total"] == "delivery" && r["axis"] != "area"
		})]
		if half == 0 || got["n"] != "4" || math.Abs(sweepNumber(t, got[column])-mean)+math.Abs(sweepNumber(t, got["low"])-mean+half) > 1e-6 {
			t.Errorf("%s: got %v, want %v ± %v", file, got, mean, half)
		}
	}
	delivery := func(run int) float64 { return sweepNumber(t, rows[run]["delivery"]) }
	check("out/means.csv", "mean", func(seed int) float64 { return delivery(12 + seed) })
	check("out/differences.csv", "difference", func(seed int) float64 { return delivery(12+seed) - delivery(4+seed) })
}

func TestSweepRefusesADifferentSweep(t *testing.T) {
	d := newSweepDesk(t)
	trace := "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(1) set X_ 100\n$node_(1) set Y_ 0\n"
	d.write("moves.ns2", trace)
	d.write("s.yaml", "duration: 1s\nmobility: {trace: moves.ns2}\n")
	sweep := func(more ...string) outcome {
		return d.manetbed(append([]string{"sweep", "s.yaml", "--virtual", "--seeds", "1..2", "--shard", "0/2", "--out", "a"}, more...)...)
	}
	sweep().exits(0)
	before := d.read("a/sweep.json")
	sweep("--set", "radio.range=99m").exits(2, "a holds a different sweep", "the scenario differs in radio")
	sweep("--seeds", "1..3").exits(2, "the seeds: 1..2 there, but 1..3 here")
	sweep("--vary", "radio.range=99m").exits(2, "the grid: nothing varied there")
	sweep("--virtual=false").exits(2, "the clock: virtual there, but real here")
	d.write("older/sweep.json", strings.Replace(before, `"build": "`, `"build": "older `, 1))
	sweep("--out", "older").exits(2, "the build of manetbed: older")
	d.manetbed("sweep", "merge", "a", "older").exits(2, "the build of manetbed")
	d.write("moves.ns2", strings.Replace(trace, "100", "101", 1))
	sweep().exits(2, "the imported file moves.ns2")
	sweep("--shard", "1/2", "--out", "b").exits(0)
	d.manetbed("sweep", "merge", "a", "b", "--out", "a").exits(2, "the imported file moves.ns2")
	equal(t, "sweep.json", d.read("a/sweep.json"), before)
	equal(t, "records", len(d.sweepRecords("a")), 1)
	sweep("--out", ".").exits(2, "which is not from a sweep")
}

func TestSweepRefusesBadInputBeforeItRuns(t *testing.T) {
	d := newSweepDesk(t)
	for flags, says := range map[string]string{
		"--vary routing.protocol=olsr,aodw":              `--vary routing.protocol=aodw: unknown protocol "aodw"`,
		"--vary routing.protocol=olsr,babeld":            "at routing.protocol=babeld",
		"--vary radio.range=1m,1m":                       "1m is given twice",
		"--vary radio.range=1m,2m --set radio.range=3m":  "this undoes --set radio.range=3m",
		"--vary duration=20s,30s --duration 40s":         "the sweep's own duration undoes this",
		"--vary seed=1,2":                                "--seeds 1..20",
		"--seeds 1..3,2":                                 "seed 2 is given twice",
		"--seeds 1..1000 --vary nodes.n.count=2..100000": "more than 1000000 runs",
		"--shard 3/3":                                    "I from 0 to N-1",
		"--jobs 0":                                       "a whole number from 1",
	} {
		d.manetbed(append([]string{"sweep", "walk.yaml", "--virtual"}, strings.Fields(flags)...)...).exits(2, says)
	}
	for text, says := range map[string]string{
		"seed: 1..3":                      `f.yaml:2:1: unknown key "seed" in a sweep file; did you mean "seeds"?`,
		"vary: {x: {a: {radio.rang: 1}}}": `f.yaml:2:16: unknown key "rang"`,
		"vary: {radio.range: []}":         "f.yaml:2:8: radio.range needs a list",
		"seeds: 1\n  x: 2":                "f.yaml:3: not valid YAML",
	} {
		d.write("f.yaml", "scenario: walk.yaml\n"+text+"\n")
		d.manetbed("sweep", "f.yaml", "--virtual").exits(2, says)
	}
	d.manetbed("sweep", "merge", ".").exits(2, "is not a sweep's folder")
	d.manetbed("sweep", "merge", ".", "--seeds", "1").exits(2, "leave out --seeds")
	if _, err := os.Stat(d.path("results")); err == nil {
		t.Error("a refused sweep made a folder")
	}
}

func TestSweepFileCrossesNamedCases(t *testing.T) {
	d := newSweepDesk(t)
	d.write("study/ring.yaml", `duration: 1m
links: [{from: a, to: b, one_way: true}, {from: b, to: c, one_way: true}, {from: c, to: a, one_way: true}]
flows: [{from: a, to: b, rate: 2pps, start: 1s}]
`)
	d.write("study/compare.yaml", "\ufeff"+strings.ReplaceAll(`version: 1
virtual: true
seeds: [1..2]
duration: 15s
vary:
  network:
    walking: {scenario: ../walk.yaml, area: [500, 500]}
    =ring: {scenario: ring.yaml}
  protocol:
    dsr: {routing.protocol: dsr}
    dsr one-way: {routing.protocol: dsr, routing.one_way: true}
  flows.0.size: [64]
`, "\n", "\r\n"))
	d.manetbed("sweep", "study/compare.yaml").exits(0, "8 runs")
	rows := d.sweepRows("results/compare-sweep/runs.csv")
	equal(t, "the last row", fmt.Sprintln(rows[7]["network"], rows[7]["protocol"], rows[7]["flows.0.size"], rows[7]["seed"]), "'=ring dsr one-way 64 2\n")
	if plain, oneWay := sweepNumber(t, rows[5]["delivery"]), sweepNumber(t, rows[7]["delivery"]); plain != 0 || oneWay < 0.9 {
		t.Errorf("on a one-way ring DSR delivers %v, and with one_way %v", plain, oneWay)
	}
	d.manetbed("sweep", "study/compare.yaml", "--vary", "protocol=dsr one-way", "--seeds", "2", "--out", "part").exits(0, "2 runs")
	equal(t, "a case chosen by name", d.sweepRows("part/runs.csv")[1]["control_bytes"], rows[7]["control_bytes"])
}

// sweepWorker waits for a sweep's one child.
func sweepWorker(t *testing.T, sweep int) (worker int) {
	eventually(t, "a worker", func() bool {
		stats, _ := filepath.Glob("/proc/[0-9]*/stat") // the pattern is sound
		return slices.ContainsFunc(stats, func(path string) bool {
			text, _ := os.ReadFile(path) // a process may end meanwhile
			var name, state string
			var parent int
			_, err := fmt.Sscan(string(text), &worker, &name, &state, &parent)
			arguments, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "cmdline"))
			return err == nil && parent == sweep && strings.HasPrefix(string(arguments), "manetbed-sweep-worker")
		})
	})
	return worker
}

func TestSweepOutlivesAKilledRun(t *testing.T) {
	d := newSweepDesk(t)
	args := []string{"sweep", "walk.yaml", "--virtual", "--vary", "duration=100h,20s", "--jobs", "1", "--out", "out"}
	start := func(more ...string) (sweep *os.Process, worker int, wait func() outcome) {
		cmd := d.command(append(args, more...)...)
		wait = d.start(cmd)
		t.Cleanup(func() { _ = cmd.Process.Kill() })
		return cmd.Process, sweepWorker(t, cmd.Process.Pid), wait
	}
	_, worker, wait := start()
	must(t, syscall.Kill(worker, syscall.SIGSTOP))
	d.manetbed(args...).exits(2, "another process is running this sweep")
	must(t, syscall.Kill(worker, syscall.SIGKILL))
	wait().exits(3, "1 passed, 1 crashed", "run 0 (duration=100h, seed 1): crashed: its process was killed",
		"manetbed run walk.yaml --set duration=100h --virtual --seed 1")
	equal(t, "n of the crashed point", d.sweepRows("out/means.csv")[0]["n"], "0")
	d.manetbed(args...).exits(3, "2 of 2 runs are already")

	sweep, _, wait := start("--retry")
	must(t, sweep.Signal(syscall.SIGTERM))
	wait().exits(143, "1 of 2 runs are already", "the same command continues")
}

func TestSweepOnTheRealClock(t *testing.T) {
	d := newLabDesk(t)
	d.write("s.yaml", "duration: 1s\nlinks: [{from: a, to: b}]\nflows: [{from: a, to: b, rate: 10pps}]\n")
	d.write("f.yaml", `scenario: s.yaml
vary:
  case:
    clear: {}
    lossy: {links.0.loss: 100%}
    dying: {routing.command: "exit 1"}
    failing: {events: [{at: 0s, node: a, exec: "false"}]}
`)
	o := d.manetbed("sweep", "f.yaml", "--jobs", "2", "--out", "out")
	if o.code != 1 && o.code != exitInvalid {
		o.exits(1)
	}
	rows := d.sweepRows("out/runs.csv")
	for i, want := range []string{"passed", "passed", "crashed", "failed"} {
		if late := rows[i]["status"] == "invalid" && strings.Contains(rows[i]["reason"], "late"); !late {
			equal(t, rows[i]["case"]+": "+rows[i]["reason"], rows[i]["status"], want)
		}
	}
	equal(t, "delivery", rows[0]["delivery"]+" and "+rows[1]["delivery"], "1 and 0")
	if !strings.Contains(d.read("out/runs/2/summary.json"), "the routing process") {
		t.Error("the crashed lab's folder does not tell of the crash")
	}
	equal(t, "reports of single labs", d.runReports("out"), 0)
	if page := d.read("out/report.html"); !strings.Contains(page, html.EscapeString(rows[2]["reason"])) || !strings.Contains(page, "Left out of the means") {
		t.Errorf("the page does not tell that %s", rows[2]["reason"])
	}
	d.manetbed("sweep", "s.yaml", "--reports", "--out", "asked") // a late lab has a report too
	equal(t, "reports of single labs with --reports", d.runReports("asked"), 1)
}
