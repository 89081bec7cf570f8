//go:build linux

package tests

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/testenv"
)

// figure is a row of the table that the benchmarks end with.
type figure struct {
	what, measured, baseline, ratio, target string
	met                                     bool
}

var figures []figure

func printFigures() {
	if len(figures) == 0 {
		return
	}
	fmt.Println("\n| what | manetbed | baseline in the same run | ratio | target |\n|---|---|---|---|---|")
	for _, f := range figures {
		if !f.met {
			f.target += ": **missed**"
		}
		fmt.Printf("| %s | %s | %s | %s | %s |\n", f.what, f.measured, f.baseline, f.ratio, f.target)
	}
}

func ratio(a, b float64) string { return fmt.Sprintf("%.3g", a/b) }

func percentile(values []float64, percent int) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)*percent+99)/100-1]
}

// medians measures several things in turn, so that a drifting machine moves them all alike.
func medians(rounds int, measures ...func() float64) []float64 {
	samples := make([][]float64, len(measures))
	for range rounds {
		for i, measure := range measures {
			samples[i] = append(samples[i], measure())
		}
	}
	result := make([]float64, len(measures))
	for i := range samples {
		result[i] = percentile(samples[i], 50)
	}
	return result
}

func cpuSeconds(cmd *exec.Cmd) float64 {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

// weighed is a command under GNU time, and a function that tells its peak memory once it has ended well.
// For a child of the test itself, Linux would give the test's peak if that is higher.
func (d *desk) weighed(args ...string) (cmd *exec.Cmd, megabytes func() float64) {
	cmd = d.command(args...)
	cmd.Path, cmd.Args = testenv.Tool(d.t, "time"), append([]string{"time", "--format=%M", "--output=peak"}, cmd.Args...)
	return cmd, func() float64 {
		kilobytes, err := strconv.ParseFloat(strings.TrimSpace(d.read("peak")), 64)
		must(d.t, err)
		return kilobytes * 1024 / 1e6
	}
}
