//go:build linux

package tests

import (
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// shows checks that a text begins with a number, to three digits or to the microsecond.
func shows(t testing.TB, what, text string, want float64) {
	t.Helper()
	if strings.Contains(text, "%") || strings.Contains(text, " pp") {
		want *= 100
	}
	margin := 0.0051*math.Abs(want) + 1e-9
	if strings.Contains(text, " ms") {
		margin += 0.0005
	}
	word, _, _ := strings.Cut(text, " ")
	got, err := strconv.ParseFloat(strings.NewReplacer(",", "", "%", "").Replace(word), 64)
	if err != nil || math.Abs(got-want) > margin {
		t.Errorf("%s: shown as %q, but it is %v", what, text, want)
	}
}

// showsCell is shows for a cell of a CSV file, which may be empty.
func showsCell(t testing.TB, what, text, cell string) {
	t.Helper()
	if cell == "" {
		equal(t, what, strings.Trim(text, "-–"), "")
		return
	}
	want, err := strconv.ParseFloat(cell, 64)
	must(t, err)
	shows(t, what, text, want)
}

func (d *desk) runReports(out string) int {
	reports, _ := filepath.Glob(d.path(out + "/runs/*/report.html")) // the pattern is sound
	return len(reports)
}

func (b *browser) drawnFigures() int {
	return evaluated[int](b, "[...document.images].filter((image) => image.naturalWidth > 0).length")
}

// linksLeadToFiles returns those files.
func (b *browser) linksLeadToFiles() (paths []string) {
	b.t.Helper()
	for _, link := range evaluated[[]string](b, "[...document.links].map((link) => link.href)") {
		address, err := url.Parse(link)
		must(b.t, err)
		_, err = os.Stat(address.Path)
		must(b.t, err)
		paths = append(paths, address.Path)
	}
	return paths
}

func TestSweepPageAgreesWithItsTables(t *testing.T) {
	d := newSweepDesk(t)
	d.manetbed(sweepOf("--out", "out", "--jobs", "1", "--set", "expect=[delivery > 70%]")...).exits(1, "report: out/report.html")
	b := newBrowser(t)
	b.load(d.path("out/report.html"))
	equal(t, "the verdict", b.text("#verdict"), "FAIL")
	figures, _ := filepath.Glob(d.path("out/figures/*.svg"))
	equal(t, "figures", b.drawnFigures(), len(figures))
	b.linksLeadToFiles()

	shown, failed := b.rows("#runs tbody tr"), 0
	equal(t, "runs", len(shown), 16)
	for i, run := range d.sweepRows("out/runs.csv") {
		equal(t, "a run", shown[i][2]+" "+shown[i][6], strings.TrimSpace(run["seed"]+" "+run["status"]+" "+run["reason"]))
		showsCell(t, "its delivery", shown[i][3], run["delivery"])
		if run["status"] == "failed" {
			failed++
		}
	}
	equal(t, "the count of failed runs", b.text("#counts .tile:nth-child(3) b"), strconv.Itoa(failed))
	equal(t, "failed runs", len(b.rows("#failed tbody tr")), failed)

	for table, column := range map[string]string{"means": "mean", "differences": "difference"} {
		cells := map[string]string{}
		var header []string
		for _, row := range b.rows("." + table + " tr") {
			if row[0] == "routing.protocol" {
				header = row
			}
			for i := 3; i < len(row); i++ {
				cells[row[0]+"|"+row[1]+"|"+header[i]] = row[i]
			}
		}
		marks := 0
		for _, row := range d.sweepRows("out/" + table + ".csv") {
			row[row["axis"]] += " minus " + row["baseline"]
			key := row["routing.protocol"] + "|" + row["area"] + "|" + row["total"]
			mean, margin, _ := strings.Cut(cells[key], " ±")
			if showsCell(t, key, strings.TrimSuffix(mean, " (n=1)"), row[column]); row["high"] == "" {
				continue
			}
			unit := strings.TrimLeft(mean, "+-0123456789,.")
			number, _, _ := strings.Cut(margin, " ")
			low, high := sweepNumber(t, row["low"]), sweepNumber(t, row["high"])
			if shows(t, key+": margin", number+unit, (high-low)/2); low*high > 0 && mean != "0"+unit {
				marks++
			}
		}
		if table == "differences" {
			equal(t, "marked differences", evaluated[int](b, `document.querySelectorAll("td mark").length`), marks)
		}
	}

	again := d.command()
	shell := exec.Command("sh", "-c", `manetbed() { "$0" "$@"; }; `+b.text("#command")+" --out again", again.Path)
	shell.Dir, shell.Env = again.Dir, again.Env
	d.start(shell)().exits(1)
	equal(t, "runs.csv of the page's command", d.read("again/runs.csv"), d.read("out/runs.csv"))
}

func TestSweepPageLinksReportsAndKeepsText(t *testing.T) {
	d := newSweepDesk(t)
	const markup = `<img src=x onerror="alert(1)">`
	d.write("f.yaml", "name: '"+markup+"'\nscenario: walk.yaml\nvirtual: true\nreports: true\nseeds: 1..2\nvary:\n  '<i>':\n    '<b>a': {}\n    '"+markup+"': {radio.range: 200m}\n")
	d.manetbed("sweep", "f.yaml", "--reports=false", "--out", "plain").exits(0)
	equal(t, "reports that were turned off", d.runReports("plain"), 0)
	d.manetbed("sweep", "f.yaml", "--out", "plain").exits(0, "4 runs were finished without --reports")

	d.manetbed("sweep", "f.yaml", "--shard", "0/2", "--out", "part #0?").exits(0)
	d.manetbed("sweep", "f.yaml", "--shard", "1/2", "--out", "part:1").exits(0)
	d.manetbed("sweep", "merge", "part #0?", "--out", "all").exits(3, "report: all/report.html")
	b := newBrowser(t)
	b.load(d.path("all/report.html"))
	equal(t, "the verdict", b.text("#verdict"), "INCOMPLETE")
	equal(t, "what is missing", b.text("#missing .scrolls p"), "<i>=<b>a: seeds 2")

	d.manetbed("sweep", "merge", "part #0?", "part:1", "--out", "all").exits(0)
	equal(t, "runs.csv with reports", d.read("all/runs.csv"), d.read("plain/runs.csv"))
	b.load(d.path("all/report.html"))
	equal(t, "the heading", b.text("#verdict")+b.text("h1"), "PASS"+markup)
	equal(t, "a value", b.rows(".means tbody tr")[1][0], markup)
	links := b.linksLeadToFiles()
	for _, run := range []string{"part #0?/runs/0", "part:1/runs/1", "part #0?/runs/2", "part:1/runs/3"} {
		if !slices.Contains(links, d.path(run+"/report.html")) {
			t.Errorf("no link to the report of %s among %q", run, links)
		}
	}
	d.write("bad.yaml", "scenario: walk.yaml\nreports: some\n")
	d.manetbed("sweep", "bad.yaml").exits(2, "bad.yaml:2:10: reports is true or false")
}
