//go:build linux

package tests

import (
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

var soakLength = flag.Duration("soak", 0, "how long BenchmarkSoak runs; without this flag it is skipped")

// soakScenario restarts only ten of its agents, since a restart would hide a leak.
const soakScenario = `version: 1
name: soak
duration: %v
area: [1500, 1500]
radio: {range: 250m}
mobility: {model: random-waypoint, speed: 1..5m/s, pause: 5s}
routing: {protocol: olsr}
nodes: [{name: n, count: 100}]
flows: [{random: 10, rate: 10pps, size: 512}]
faults:
  - {kind: link-flap, every: 1s..3s, lasts: 1s..10s}
  - {kind: restart, every: 2s..6s, lasts: 0s..5s, nodes: [n0, n1, n2, n3, n4, n5, n6, n7, n8, n9]}
  - {kind: partition, every: 40s..80s, lasts: 5s..10s}
expect: [delivery >= 30%%]
`

// agentWarmUp is how long an agent's garbage piles up before Go's first collections.
const agentWarmUp = 4 * time.Minute

// footprint is what the processes of one kind hold together.
type footprint struct{ processes, megabytes, descriptors float64 }

var anonymousMemory = regexp.MustCompile(`RssAnon:\s+(\d+) kB`)

// add leaves out a process that has just ended. It counts anonymous memory, since the kernel takes the
// pages of files back as it likes.
func (f *footprint) add(pid int) {
	descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if found := anonymousMemory.FindSubmatch(status); err == nil && found != nil {
		kilobytes, _ := strconv.ParseFloat(string(found[1]), 64)
		f.processes++
		f.megabytes += kilobytes * 1024 / 1e6
		f.descriptors += float64(len(descriptors))
	}
}

func (d *desk) footprints(command, supervisor int) map[string]footprint {
	var ofCommand, ofSupervisor, ofAgents footprint
	ofCommand.add(command)
	ofSupervisor.add(supervisor)
	for pid, line := range d.processes() {
		if strings.HasPrefix(line, "manetbed-agent") {
			ofAgents.add(pid)
		}
	}
	if ofCommand.processes == 0 || ofSupervisor.processes == 0 || ofAgents.processes == 0 {
		return nil
	}
	return map[string]footprint{"the command": ofCommand, "the supervisor": ofSupervisor, "the mean agent": ofAgents}
}

// BenchmarkSoak holds the last fifth of a long run against its second fifth. The first is for heaps and
// tables to reach their size.
func BenchmarkSoak(b *testing.B) {
	if *soakLength == 0 {
		b.Skip("make soak runs it")
	}
	if *soakLength < time.Minute {
		b.Fatalf("-soak %v: the faults need at least 1m", *soakLength)
	}
	d := newSoleLabDesk(b)
	d.leavesNothing()
	d.write("s.yaml", fmt.Sprintf(soakScenario, *soakLength))
	cmd := d.command("run", "s.yaml", "--out", "out", "--quiet")
	wait := d.start(cmd)
	supervisor := d.process("manetbed-supervisor")
	began := time.Now()
	const samplesPerFifth = 20
	var fifths [5][]map[string]footprint
	for i := range len(fifths) * samplesPerFifth {
		time.Sleep(time.Until(began.Add(*soakLength * time.Duration(i+1) / time.Duration(len(fifths)*samplesPerFifth+1))))
		sample := d.footprints(cmd.Process.Pid, supervisor)
		if sample == nil && i >= samplesPerFifth {
			o := wait()
			b.Fatalf("the lab ended early, with exit code %d\n%s%s", o.code, o.stdout, o.stderr)
		} else if sample != nil {
			fifths[i/samplesPerFifth] = append(fifths[i/samplesPerFifth], sample)
		}
	}
	o := wait()

	judge := func(what, format, target string, of func(map[string]footprint) float64, limit func(early float64) float64) {
		var medians [len(fifths)]float64
		for i := 1; i < len(fifths); i++ {
			var values []float64
			for _, sample := range fifths[i] {
				values = append(values, of(sample))
			}
			medians[i] = percentile(values, 50)
		}
		early, late := medians[1], medians[len(fifths)-1]
		flat := late <= limit(early)
		figures = append(figures, figure{fmt.Sprintf("%s, last fifth of %v", what, *soakLength), fmt.Sprintf(format, late),
			"second fifth: " + fmt.Sprintf(format, early), ratio(late, early), target, flat})
		if !flat {
			b.Errorf("%s grows: %.2f from the second fifth to the last", what, medians[1:])
		}
	}
	// The supervisor holds a descriptor for each agent, and a few agents are stopped at any time.
	for _, kind := range []struct {
		name  string
		spare float64
	}{{"the command", 0.5}, {"the supervisor", 3}, {"the mean agent", 0.5}} {
		growth, target := 1.1, "at most 1.1 times"
		if kind.name == "the mean agent" && *soakLength/5 < agentWarmUp {
			growth, target = math.Inf(1), fmt.Sprintf("not judged under %v", 5*agentWarmUp)
		}
		judge("memory of "+kind.name, "%.1f MB", target,
			func(s map[string]footprint) float64 { return s[kind.name].megabytes / s[kind.name].processes },
			func(early float64) float64 { return growth * early })
		judge("descriptors of "+kind.name, "%.1f", fmt.Sprintf("at most %g more", kind.spare),
			func(s map[string]footprint) float64 { return s[kind.name].descriptors / s[kind.name].processes },
			func(early float64) float64 { return early + kind.spare })
	}
	o.exits(0, "PASS")
	summary := d.summary()
	b.Logf("%s back end; %d frames; delivery %.3f", summary.Backend, summary.Fidelity.Frames, *summary.Totals.Delivery)
}
