//go:build linux

package tests

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/ns"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/internal/testenv"
)

// thousandLinks joins each of 100 nodes to the next five. n0 and n1 come last, as the worst case for
// a list of rules.
func thousandLinks() (topology, nftables string) {
	var links, rules strings.Builder
	for from := 99; from >= 0; from-- {
		for step := 5; step >= 1; step-- {
			to := (from + step) % 100
			fmt.Fprintf(&links, "  - {from: n%d, to: n%d}\n", from, to)
			fmt.Fprintf(&rules, "iifname port%d oifname port%d accept\niifname port%[2]d oifname port%[1]d accept\n", from, to)
		}
	}
	return "nodes: [{name: n, count: 100}]\nlinks:\n" + links.String(),
		"nft -f - <<END\ntable bridge links {\nchain forward {\ntype filter hook forward priority 0; policy drop\n" + rules.String() + "}\n}\nEND\n"
}

func BenchmarkTCP(b *testing.B) {
	d := newSoleLabDesk(b)
	testenv.Tool(b, "nft")
	topology, nftables := thousandLinks()
	m := medians(5,
		func() float64 { return bridgeGbits(b, "") },
		func() float64 { return bridgeGbits(b, nftables) },
		func() float64 { return d.labGbits(b, topology, "kernel") },
		func() float64 { return d.labGbits(b, topology, "user") },
	)
	bridge := "bare bridge: " + gbits(m[0])
	figures = append(figures,
		figure{"one-hop TCP on `kernel`", gbits(m[2]), bridge, ratio(m[2], m[0]), "at least 0.9", m[2] >= 0.9*m[0]},
		figure{"the same", gbits(m[2]), "bridge with 1,000 nftables rules: " + gbits(m[1]), ratio(m[2], m[1]), "at least 5", m[2] >= 5*m[1]},
		figure{"one-hop TCP on `user`", gbits(m[3]), bridge, ratio(m[3], m[0]), "at least 0.25", m[3] >= 0.25*m[0]},
	)
}

const mininetUpAndDown = `
from mininet.net import Mininet
from mininet.nodelib import LinuxBridge
from mininet.topo import SingleSwitchTopo
net = Mininet(SingleSwitchTopo(100), switch=LinuxBridge, controller=None)
net.start()
net.stop()
`

// mininetSeconds runs Mininet in a namespace of its own, and keeps it from tuning the host's sysctls.
func mininetSeconds(b *testing.B) float64 {
	testenv.Tool(b, "mn")
	testenv.Tool(b, "brctl")
	defer letTheKernelCleanUp()
	space, err := ns.TempNetNS()
	must(b, err)
	defer space.Close()
	start := time.Now()
	must(b, space.Do(func(ns.NetNS) error {
		_, err := exec.Command("unshare", "--pid", "--fork", "--mount-proc", "/usr/bin/python3", "-c",
			"import mininet.net\nmininet.net.fixLimits = lambda: None"+mininetUpAndDown).Output()
		return err
	}))
	return time.Since(start).Seconds()
}

func BenchmarkUpAndDown(b *testing.B) {
	d := newSoleLabDesk(b)
	line := func(nodes int) func() float64 {
		return func() float64 {
			return d.setupSeconds(fmt.Sprintf("duration: 10ms\ntopology: {shape: line, size: %d}", nodes)) / float64(nodes) * 1000
		}
	}
	m := medians(3, func() float64 { return mininetSeconds(b) }, func() float64 {
		defer letTheKernelCleanUp()
		start := time.Now()
		d.run(grid100, "--duration", "1ms").exits(0)
		return time.Since(start).Seconds()
	}, line(25), line(250))
	figures = append(figures,
		figure{"100 nodes up and down again", fmt.Sprintf("%.2f s", m[1]), fmt.Sprintf("Mininet: %.1f s", m[0]),
			ratio(m[0], m[1]) + " times faster", "25 times faster", m[0] >= 25*m[1]},
		figure{"set-up time a node, of 250", fmt.Sprintf("%.2f ms", m[3]), fmt.Sprintf("of 25: %.2f ms", m[2]),
			ratio(m[3], m[2]), "at most 1.5 times", m[3] <= 1.5*m[2]},
	)
}

const moving250 = `
duration: 20s
area: [2500, 2500]
mobility: {model: random-waypoint, speed: 5..20m/s}
nodes: [{name: n, count: 250}]
`

func BenchmarkMovement(b *testing.B) {
	d := newSoleLabDesk(b)
	percent := func(flags ...string) float64 {
		defer letTheKernelCleanUp()
		d.write("s.yaml", moving250)
		wait := d.start(d.command(append([]string{"run", "s.yaml", "--out", "out", "--backend", "kernel"}, flags...)...))
		defer func() { wait().exits(0) }()
		time.Sleep(3 * time.Second)
		var pids []int
		for pid := range d.processes() {
			pids = append(pids, pid)
		}
		return cpuPercent(b, pids, 15*time.Second)
	}
	moving, still := percent(), percent("--set", "mobility.model=static")
	figures = append(figures, figure{"250 moving nodes without traffic, of one core", fmt.Sprintf("%.1f%%", moving),
		fmt.Sprintf("at rest: %.1f%%", still), ratio(moving, still), "under 10%", moving < 10})
}

// BenchmarkBreak lets 30 of 250 moving nodes broadcast every millisecond, and sets the last frame over
// each of their links against the moment at which the model breaks it.
func BenchmarkBreak(b *testing.B) {
	d := newSoleLabDesk(b)
	const talkers = 30
	self, err := os.Executable()
	must(b, err)
	var events strings.Builder
	for node := range talkers {
		fmt.Fprintf(&events, "  - {at: 0s, node: n%d, exec: '%s=1 exec \"%s\"'}\n", node, beaconVariable, self)
	}
	d.run(moving250+"events:\n"+events.String(), "--backend", "kernel").exits(0)
	p, err := results.LoadPlan(d.path("out"))
	must(b, err)

	heard := map[[2]int][]time.Duration{}
	capture, err := os.Open(d.path("out/capture.pcapng"))
	must(b, err)
	defer capture.Close()
	for frames := evidence.NewFrameReader(capture, "capture", p); ; {
		frame, err := frames.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		must(b, err)
		if from, _ := address.NodeOfMAC(address.MAC(frame.Data[6:])); frame.Inbound {
			heard[[2]int{from, frame.Node}] = append(heard[[2]int{from, frame.Node}], frame.At)
		}
	}
	var lags []float64
	for table, at := linkemu.NewTable(p), time.Second; at < p.Duration-time.Second; at += 100 * time.Microsecond {
		for _, change := range table.Advance(at) {
			times := heard[[2]int{change.From, change.To}]
			last, _ := slices.BinarySearch(times, at+200*time.Millisecond)
			if change.Kind == linkemu.Down && change.From < talkers && at > time.Second && last > 0 {
				lags = append(lags, (times[last-1]-at).Seconds()*1000)
			}
		}
	}
	p99, tick := percentile(lags, 99), linkemu.Tick.Seconds()*1000
	figures = append(figures, figure{fmt.Sprintf("from a modelled break to the last frame, p99 of %d", len(lags)), fmt.Sprintf("%.1f ms", p99),
		fmt.Sprintf("the tick: %.0f ms", tick), ratio(p99, tick), "at most 15 ms", p99 <= 15})
}

// BenchmarkCapture counts the records in the capture of a known number of frames.
func BenchmarkCapture(b *testing.B) {
	d := newSoleLabDesk(b)
	for _, backend := range []string{"kernel", "user"} {
		d.run(`
duration: 10s
routing: {protocol: oracle}
topology: {shape: line, size: 11}
flows: [{from: n0, to: n10, rate: 10000pps, size: 512}]
`, "--backend", backend).exits(0)
		p, err := results.LoadPlan(d.path("out"))
		must(b, err)
		capture, err := os.Open(d.path("out/capture.pcapng"))
		must(b, err)
		defer capture.Close()
		var records float64
		for frames := evidence.NewFrameReader(capture, "capture", p); ; records++ {
			if _, err := frames.Next(); err != nil {
				break
			}
		}
		want := float64(d.summary().Totals.Sent * 10 * 2)
		figures = append(figures, figure{"capture at 100,000 frames a second on `" + backend + "`", fmt.Sprintf("%.0f lost", math.Max(want-records, 0)),
			fmt.Sprintf("%.0f sightings", want), ratio(records, want), "none lost", records >= want})
	}
}
