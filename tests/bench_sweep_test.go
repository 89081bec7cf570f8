//go:build linux

package tests

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/testenv"
)

// BenchmarkSweepCores times the whole command, figures included, pinned to one core and to two.
func BenchmarkSweepCores(b *testing.B) {
	taskset := testenv.Tool(b, "taskset")
	var allowed unix.CPUSet
	must(b, unix.SchedGetaffinity(0, &allowed))
	if allowed.Count() < 2 {
		testenv.Lacks(b, "there is only one core")
	}
	var cores []string
	for core := 0; len(cores) < 2; core++ {
		if allowed.IsSet(core) {
			cores = append(cores, strconv.Itoa(core))
		}
	}
	d := newDesk(b)
	var tables []string
	timed := func(cores []string) float64 {
		must(b, os.RemoveAll(d.path("out")))
		cmd := d.command("sweep", "rssi-lmr", "--virtual", "--vary", "routing.stretch=1.01,1.05,1.1", "--seeds", "1..16", "--set", "expect=[]", "--out", "out")
		cmd.Path, cmd.Args = taskset, append([]string{taskset, "-c", strings.Join(cores, ",")}, cmd.Args...)
		began := time.Now()
		d.start(cmd)().exits(0)
		tables = append(tables, d.read("out/runs.csv"))
		return time.Since(began).Seconds()
	}
	seconds := medians(5, func() float64 { return timed(cores[:1]) }, func() float64 { return timed(cores) })
	one, two := seconds[0], seconds[1]
	equal(b, "different runs.csv", len(slices.Compact(tables)), 1)
	figures = append(figures, figure{"a virtual sweep of 48 runs on two cores", fmt.Sprintf("%.2f runs/s", 48/two),
		fmt.Sprintf("one core: %.2f runs/s", 48/one), ratio(one, two), "at least 1.8", one >= 1.8*two})
}
