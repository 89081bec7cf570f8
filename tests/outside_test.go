//go:build linux

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// moduleOf copies an example into a module of its own, which sees only what manetbed exports.
func (d *desk) moduleOf(example string) {
	checkout, err := filepath.Abs("..")
	must(d.t, err)
	must(d.t, os.CopyFS(d.dir, os.DirFS(filepath.Join(checkout, "examples", example))))
	requirements, err := os.ReadFile("../go.mod")
	must(d.t, err)
	sums, err := os.ReadFile("../go.sum")
	must(d.t, err)
	const ours = "github.com/manetbed/manetbed"
	d.write("go.mod", strings.Replace(string(requirements), ours, "example.org/mine", 1)+
		"\nrequire "+ours+" v0.0.0\nreplace "+ours+" => \""+checkout+"\"\n")
	d.write("go.sum", string(sums))
}

// build must not starve the labs of other tests.
func (d *desk) build(args ...string) {
	cmd := exec.Command("nice", append([]string{"-n19", "go"}, args...)...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), "CGO_ENABLED=0")
	_, err := cmd.Output()
	must(d.t, err)
}

const failingTest = `package gotest

import (
	"os"
	"testing"
	"time"

	"github.com/manetbed/manetbed/orchestrator/labtest"
)

func TestFailsOnAMissingRoute(t *testing.T) {
	labtest.Start(t, "chain.yaml", "routing.protocol=none").WaitRoute("a", "d", 10*time.Millisecond)
}

func TestFailsOnAnExpectation(t *testing.T) { labtest.Start(t, "chain.yaml", "expect=[sent > 0]") }

func TestDiesWithALabUp(t *testing.T) {
	labtest.Start(t, "chain.yaml")
	os.Exit(9)
}
`

func TestAnOutsideModuleUsesTheTestAPIWithoutRoot(t *testing.T) {
	d := newLabDesk(t).withoutRoot()
	d.leavesNothing()
	d.moduleOf("gotest")
	d.write("failing_test.go", failingTest)
	d.build("test", "-c", "-o", "mine.test")
	goTest := func(args ...string) outcome {
		cmd := d.command(args...)
		cmd.Path, cmd.Env = d.path("mine.test"), append(cmd.Env, "TMPDIR="+d.dir)
		return d.start(cmd)()
	}
	goTest("-test.v", "-test.skip", "Fails|Dies").exits(0, "--- PASS: TestHTTPAcrossThreeHops", "--- PASS: TestAScenarioMadeInGo")
	left, _ := filepath.Glob(d.path("manetbed-*"))
	equal(t, "folders left by tests that passed", len(left), 0)

	failed := goTest("-test.run", "Fails").exits(1, "a routes to d through d, which cannot hear it", "expected > 0")
	folders := regexp.MustCompile(`results: (.*)`).FindAllStringSubmatch(failed.stdout, -1)
	equal(t, "folders named by tests that failed", len(folders), 2)
	for _, folder := range folders {
		_, err := os.Stat(filepath.Join(folder[1], "summary.json"))
		must(t, err)
	}
	goTest("-test.run", "Dies").exits(9)
}

func TestAnOutsideModuleBringsItsOwnAgent(t *testing.T) {
	d := newLabDesk(t).withoutRoot()
	d.moduleOf("agent")
	d.build("build", "-o", "beacons")
	const scenario = `
duration: 2s
routing: {agent: ./beacons, interval: 100ms, weakest_dbm: -80}
links: [{from: a, to: b}, {from: b, to: c}, {from: a, to: c, rssi: -85dBm}]
flows: [{from: a, to: c, start: 1s}]
expect: [delivery == 100%, control_packets > 50]
`
	d.run(scenario).exits(0)
	equal(t, "hops, round the weak link", *d.summary().Totals.MeanHops, 2)
	d.run(scenario, "--set", "routing.intervall=1s").exits(1, "intervall")
	d.run(scenario, "--set", "routing.interval=0s").exits(1, "interval: give more than 0s")
}
