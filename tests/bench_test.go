//go:build linux

package tests

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/testenv"
)

const grid100 = "duration: 100ms\ntopology: {shape: grid, size: [10, 10]}\n"

func (d *desk) setupSeconds(scenario string, flags ...string) float64 {
	defer letTheKernelCleanUp()
	d.run(scenario, flags...).exits(0)
	return d.summary().Timing.SetupSeconds
}

func BenchmarkSetUp(b *testing.B) {
	d := newSoleLabDesk(b)
	m := medians(5,
		func() float64 {
			defer letTheKernelCleanUp()
			start := time.Now()
			defer newBareNetwork(b, 100).close()
			return time.Since(start).Seconds()
		},
		func() float64 { return d.setupSeconds(grid100) },
		func() float64 { return d.setupSeconds(grid100 + "routing: {protocol: olsr}") },
	)
	floor := fmt.Sprintf("bare netlink calls: %.3f s", m[0])
	figures = append(figures,
		figure{"100 nodes up", fmt.Sprintf("%.3f s", m[1]), floor, ratio(m[1], m[0]), "at most 5 times", m[1] <= 5*m[0]},
		figure{"100 nodes up, with OLSR agents", fmt.Sprintf("%.3f s", m[2]), floor, ratio(m[2], m[0]), "within 2 s", m[2] <= 2},
	)
}

// routersCost runs Leipzig, and measures its routing processes once they have converged: their mean
// PSS in MB, and their share of all cores in percent.
func routersCost(b *testing.B, routing, program string) (megabytes, percent float64) {
	d := newSoleLabDesk(b)
	defer letTheKernelCleanUp()
	d.write("s.yaml", "version: 1\n"+leipzig(b, routing)+"expect: [delivery >= 99%]")
	wait := d.start(d.command("run", "s.yaml", "--out", "out"))
	time.Sleep(35 * time.Second)
	var pids []int
	for pid, line := range d.processes() {
		if strings.HasPrefix(line, program) {
			pids = append(pids, pid)
		}
	}
	equal(b, "routing processes", len(pids), 210)
	percent = cpuPercent(b, pids, 30*time.Second) / float64(runtime.NumCPU())
	for _, pid := range pids {
		rollup, err := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", pid))
		must(b, err)
		kilobytes, err := strconv.ParseFloat(string(regexp.MustCompile(`Pss: +(\d+)`).FindSubmatch(rollup)[1]), 64)
		must(b, err)
		megabytes += kilobytes * 1024 / 1e6 / float64(len(pids))
	}
	b.Log(wait().exits(0).stdout)
	return megabytes, percent
}

// cpuPercent is the share of one core that some processes use over a time.
func cpuPercent(b *testing.B, pids []int, over time.Duration) float64 {
	used := func() (total time.Duration) {
		for _, pid := range pids {
			var spent unix.Timespec
			must(b, unix.ClockGettime(int32(^pid<<3|2), &spent)) // the process's CPU-time clock
			total += time.Duration(spent.Nano())
		}
		return total
	}
	before := used()
	time.Sleep(over)
	return 100 * float64(used()-before) / float64(over)
}

func BenchmarkAgentsOnLeipzig(b *testing.B) {
	testenv.Tool(b, "babeld")
	ourMemory, ourCPU := routersCost(b, "{protocol: olsr}", "manetbed-agent")
	memory, cpu := routersCost(b, babeldCommand, "babeld")
	figures = append(figures,
		figure{"memory (PSS) of an OLSR agent, among 210", fmt.Sprintf("%.1f MB", ourMemory), fmt.Sprintf("babeld: %.2f MB", memory),
			ratio(ourMemory, memory), "at most 8 MB", ourMemory <= 8},
		figure{"CPU of 210 OLSR agents, of all cores", fmt.Sprintf("%.1f%%", ourCPU), fmt.Sprintf("babeld: %.1f%%", cpu),
			ratio(ourCPU, cpu), "at most 28% of two", ourCPU*float64(runtime.NumCPU()) <= 2*28},
	)
}

// labGbits is one TCP transfer from n0 to n1 in a topology.
func (d *desk) labGbits(b *testing.B, topology, backend string) float64 {
	defer letTheKernelCleanUp()
	d.run(topology+fmt.Sprintf(`
duration: 4500ms
capture: none
events: [{at: 0s, node: n1, exec: %q}, {at: 500ms, node: n0, exec: %q}]
`, iperfServer, iperfClient), "--backend", backend).exits(0)
	return iperfGbits(b, []byte(d.read("out/logs/n0.log")))
}

func gbits(rate float64) string { return fmt.Sprintf("%.2f Gbit/s", rate) }

// delays lists how long each packet of one flow took, in seconds and in the order of arrival.
func (d *desk) delays(flow int) (took []float64) {
	rows, err := csv.NewReader(strings.NewReader(d.read("out/traffic.csv"))).ReadAll()
	must(d.t, err)
	sent := map[string]float64{}
	for _, kind := range []string{"sent", "arrived"} {
		for _, row := range rows {
			if row[1] != kind || row[2] != strconv.Itoa(flow) {
				continue
			}
			at, err := strconv.ParseFloat(row[0], 64)
			must(d.t, err)
			if kind == "sent" {
				sent[row[3]] = at
			} else {
				took = append(took, at-sent[row[3]])
			}
		}
	}
	return took
}

func BenchmarkDelay(b *testing.B) {
	d := newSoleLabDesk(b)
	m := medians(3, wakeUpP99, func() float64 {
		d.run("duration: 5s\nlinks: [{from: a, to: b, delay: 5ms}]\nflows: [{from: a, to: b, rate: 333pps, size: 512}]", "--backend", "user").exits(0)
		errors := d.delays(0)
		for i := range errors {
			errors[i] = math.Abs(errors[i]-0.005) * 1e6
		}
		return percentile(errors, 99)
	})
	figures = append(figures, figure{"error of a 5 ms delay on `user`, socket to socket, p99", fmt.Sprintf("%.0f µs", m[1]),
		fmt.Sprintf("lateness of `clock_nanosleep`: %.0f µs", m[0]), ratio(m[1], m[0]), "at most 250 µs", m[1] <= 250})
}

// BenchmarkAnalysis times the analyze command on the captures of a short and a long real run. Both
// outlast the time for which the analysis keeps a packet.
func BenchmarkAnalysis(b *testing.B) {
	d := newSoleLabDesk(b)
	measure := func(duration string) (framesPerSecond, readPerSecond, megabytes float64) {
		d.run("duration: 1s\nrouting: {protocol: oracle}\ntopology: {shape: line, size: 6}\n"+
			"flows: [{from: n0, to: n5, rate: 2500pps, size: 512}, {from: n5, to: n0, rate: 2500pps, size: 512}]", "--duration", duration).exits(0)
		frames := float64(2 * d.summary().Fidelity.Frames)
		m := medians(3, func() float64 {
			cmd, peak := d.weighed("analyze", "out")
			start := time.Now()
			d.start(cmd)().exits(0)
			megabytes = peak()
			return frames / time.Since(start).Seconds()
		}, func() float64 {
			start := time.Now()
			must(b, exec.Command("cat", d.path("out/capture.pcapng")).Run())
			return frames / time.Since(start).Seconds()
		})
		return m[0], m[1], megabytes
	}
	_, _, short := measure("60s")
	speed, read, long := measure("180s")
	figures = append(figures,
		figure{"analysis", fmt.Sprintf("%.2f M frames/s", speed/1e6), fmt.Sprintf("`cat`: %.1f M frames/s", read/1e6),
			ratio(speed, read), "1 M frames/s", speed >= 1e6},
		figure{"peak memory of the analysis, 9 M frames", fmt.Sprintf("%.0f MB", long), fmt.Sprintf("3 M frames: %.0f MB", short),
			ratio(long, short), "does not grow", long <= 1.25*short},
	)
}
