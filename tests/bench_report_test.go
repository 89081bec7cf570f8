//go:build linux

package tests

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// reportCost makes a run with its report and one without at the same time. In turn, they would differ
// more by the host's other guests than by the report. It leaves the last report in "out".
func (d *desk) reportCost(b *testing.B, what, source string, rounds int) figure {
	sweep := func(out, keep string) *exec.Cmd {
		must(b, os.RemoveAll(d.path(out)))
		return d.command("sweep", source, "--virtual", "--seeds", "1", keep, "--out", out)
	}
	var runs, extras []float64
	for range rounds {
		bare, reported := sweep("bare", "--keep"), sweep("reported", "--reports")
		waitForBare := d.start(bare)
		d.start(reported)().exits(0)
		waitForBare().exits(0)
		runs, extras = append(runs, cpuSeconds(bare)), append(extras, cpuSeconds(reported)-cpuSeconds(bare))
	}
	kept, err := filepath.Glob(d.path("reported/runs/*"))
	must(b, err)
	equal(b, "kept runs", len(kept), 1)
	must(b, os.Rename(kept[0], d.path("out")))
	run, extra := percentile(runs, 50), percentile(extras, 50)
	return figure{"CPU time to record and write the report, " + what, fmt.Sprintf("%.0f ms", 1000*extra), fmt.Sprintf("the run without: %.0f ms", 1000*run),
		ratio(extra, run), "under a tenth, or 200 ms", extra < max(run/10, 0.2)}
}

// openingSeconds runs from the start of loading until the map has been drawn.
func (r reportTab) openingSeconds() float64 {
	r.reopen("")
	r.settle()
	return evaluated[float64](r.browser, "performance.now() / 1000")
}

// framesASecond plays from the middle of the run with the whole map in sight, and counts new scenes.
func (r reportTab) framesASecond() float64 {
	r.click("#zoom-fit")
	r.seek(r.summary.Duration / 2)
	r.click("#play")
	defer r.click("#play")
	return evaluated[float64](r.browser, `(async (map) => {
		const frame = () => new Promise(requestAnimationFrame), began = await frame();
		let now = began, scenes = 0;
		for (let scene = map.scene; now < began + 3000; scene = map.scene) {
			now = await frame();
			if (map.scene !== scene) scenes++;
		}
		return 1000 * scenes / (now - began);
	})(`+meshMap+")")
}

// reportInUse is what a reader meets.
type reportInUse struct{ megabytes, opening, frames float64 }

func (r reportTab) measure() reportInUse {
	return reportInUse{float64(len(r.desk.read("out/report.html"))) / 1e6, medians(3, r.openingSeconds)[0], r.framesASecond()}
}

func BenchmarkReport(b *testing.B) {
	for _, protocol := range []string{"olsr", "aodv"} {
		b.Run(protocol, func(b *testing.B) { measureLargeReport(b, protocol) })
	}
	b.Run("demo", func(b *testing.B) { figures = append(figures, newDesk(b).reportCost(b, "the demo", "demo", 9)) })
}

func measureLargeReport(b *testing.B, protocol string) {
	d, small, what := newDesk(b), newDesk(b), "250 nodes for 10 minutes, "+protocol
	d.write("s.yaml", crowd(250, "10m", "{protocol: "+protocol+"}")+"flows: [{random: 20, rate: 4pps, size: 512, start: 30s}]")
	cost := d.reportCost(b, what, d.path("s.yaml"), map[string]int{"olsr": 3, "aodv": 5}[protocol])
	small.runNamed("demo", "--virtual").exits(0)
	demo := small.openReport().measure()
	r := d.openReport()
	large, listed, incidents := r.measure(), r.listedIncidents(), slices.Sorted(maps.Keys(incidentsOf(r.summary)))
	slices.Sort(listed)
	figures = append(figures, cost,
		figure{"size of the report, " + what, fmt.Sprintf("%.2f MB", large.megabytes), fmt.Sprintf("the demo's: %.2f MB", demo.megabytes),
			ratio(large.megabytes, demo.megabytes), "under 10 MB", large.megabytes < 10},
		figure{"opening it", fmt.Sprintf("%.2f s", large.opening), fmt.Sprintf("the demo's: %.2f s", demo.opening),
			ratio(large.opening, demo.opening), "within 2 s", large.opening <= 2},
		figure{"replaying it without a GPU", fmt.Sprintf("%.0f frames/s", large.frames), fmt.Sprintf("the demo's: %.0f frames/s", demo.frames),
			ratio(large.frames, demo.frames), "30 frames/s", large.frames >= 30},
		figure{"incidents that it lists", fmt.Sprint(len(listed)), fmt.Sprintf("summary.json: %d", len(incidents)),
			ratio(float64(len(listed)), float64(len(incidents))), "all", len(incidents) > 0 && slices.Equal(listed, incidents)})
}
