//go:build linux

package tests

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/testenv"
)

// ns3Comparer is the program that runs a comparison in ns-3.
func ns3Comparer(t testing.TB) string {
	t.Helper()
	return ns3Program(t, "compare", "olsr wifi internet traffic-control mobility propagation network core")
}

// ns3Program compiles a program of the folder ns3, unless the cache holds it, and returns its path.
func ns3Program(t testing.TB, name, modules string) string {
	t.Helper()
	compiler := testenv.Tool(t, "g++")
	library, err := exec.Command(compiler, "-print-file-name=libns3-core.so").Output()
	must(t, err)
	versioned, err := filepath.EvalSymlinks(strings.TrimSpace(string(library)))
	if err != nil {
		testenv.Lacks(t, "ns-3 is not installed; Debian's package is libns3-dev")
	}

	source := "ns3/" + name + ".cc"
	text, err := os.ReadFile(source)
	must(t, err)
	args := []string{compiler, "-std=c++17", "-O2", "-Wall", source}
	for _, module := range strings.Fields(modules) {
		args = append(args, "-lns3-"+module)
	}
	key := sha256.Sum256(fmt.Append(text, versioned, args))
	program, err := filepath.Abs(fmt.Sprintf("../.cache/ns3/%s-%x", name, key[:8]))
	must(t, err)
	if _, err := os.Stat(program); err == nil {
		return program
	}
	must(t, os.MkdirAll(filepath.Dir(program), 0o755))
	unfinished := fmt.Sprintf("%s.%d", program, os.Getpid())
	_, err = exec.Command("nice", append(args, "-o", unfinished)...).Output()
	must(t, err)
	must(t, os.Rename(unfinished, program))
	return program
}

// discRange is every node's range in a comparison, in metres.
const discRange = 300

// comparison is one set of movements and flows, in the files that manetbed and ns-3 read.
type comparison struct {
	*desk
	plan *plan.Plan // of s.yaml
}

// newComparison freezes the movements and flows that a scenario draws, and gives them 802.11b radios
// and a routing protocol.
func newComparison(t testing.TB, scenario, protocol string) comparison {
	t.Helper()
	d := newDesk(t)
	drawn := d.load("drawn.yaml", scenario)
	d.manetbed("convert", "drawn.yaml", "moves.ns2", "--to", "ns2").exits(0)
	text := fmt.Sprintf(`seed: %d
duration: %v
capture: none
radio: {mac: csma, rate: 2Mbit, propagation: disc, range: %dm, queue: 500}
mobility: {trace: moves.ns2}
routing: {protocol: %s}
flows:
`, drawn.Seed, drawn.Duration, discRange, protocol)
	for _, f := range drawn.Flows {
		text += fmt.Sprintf("  - {from: n%d, to: n%d, rate: %vpps, size: %d, start: %v, stop: %v}\n",
			f.From, f.To, float64(time.Second)/float64(f.Interval), f.Size, f.Start, f.Stop)
	}
	return comparison{d, d.load("s.yaml", text)}
}

// load writes a scenario's text to a file, and resolves it.
func (d *desk) load(name, scenario string) *plan.Plan {
	d.t.Helper()
	d.write(name, "version: 1\n"+scenario)
	resolved, err := loader.Load(d.path(name), loader.Options{Protocols: protocols.Options()})
	must(d.t, err)
	return resolved.Plan()
}

// tally counts the packets of some flows.
type tally struct{ Sent, Delivered int64 }

func (c tally) percent() float64 { return 100 * float64(c.Delivered) / float64(c.Sent) }

// onManetbed runs the comparison on the virtual clock.
func (c comparison) onManetbed() tally {
	c.t.Helper()
	c.manetbed("run", "s.yaml", "--virtual", "--out", "out").exits(0)
	totals := c.summary().Totals
	return tally{totals.Sent, totals.Delivered}
}

// onMedium puts the flows' frames straight on the air, because a scenario's flow cannot broadcast.
// Like ns-3, it counts only what arrives before the end.
func (c comparison) onMedium(seed int64, broadcast bool) (total tally) {
	const headers = 14 + 20 + 8 // Ethernet, IPv4, UDP
	p, flows := *c.plan, slices.Clone(c.plan.Flows)
	p.Seed = seed
	medium := air.New(&p, linkemu.TableAt(&p, 0))
	count := func(d air.Delivery) {
		if !d.Failed && slices.ContainsFunc(flows, func(f plan.Flow) bool { return f.From == d.From && f.To == d.To }) {
			total.Delivered++
		}
	}
	for {
		next := &flows[0] // Start moves on with each packet
		for i := range flows {
			if flows[i].Start < next.Start {
				next = &flows[i]
			}
		}
		now := min(next.Start, c.plan.Duration)
		for due, pending := medium.Next(); pending && due <= now; due, pending = medium.Next() {
			medium.Deliver(due, count)
		}
		if now == c.plan.Duration {
			return total
		}
		from, to := address.MACOf(next.From), address.MACOf(next.To)
		if broadcast {
			to = address.Broadcast
		}
		frame := make([]byte, headers+next.Size)
		copy(frame, slices.Concat(to[:], from[:], []byte{0x08, 0x00}))
		medium.Send(now, next.From, frame)
		total.Sent++
		next.Start += next.Interval
	}
}

// startNS3 starts the comparison in ns-3, and returns a function that waits for it. With broadcast,
// each flow goes to all neighbours and is counted at its destination.
func (c comparison) startNS3(program, mode string, broadcast bool) func() tally {
	c.t.Helper()
	var flows strings.Builder
	for _, f := range c.plan.Flows {
		fmt.Fprintf(&flows, "%d %d %t %d %d %d %d\n", f.From, f.To, broadcast, f.Size, f.Interval, f.Start, f.Stop)
	}
	c.write("flows.txt", flows.String())
	cmd := exec.Command("nice", program, "--mode="+mode, "--trace=moves.ns2", "--flows=flows.txt",
		fmt.Sprint("--nodes=", len(c.plan.Nodes)), fmt.Sprint("--range=", discRange),
		fmt.Sprintf("--duration=%vs", c.plan.Duration.Seconds()), fmt.Sprint("--RngRun=", c.plan.Seed))
	cmd.Dir = c.dir
	wait := c.start(cmd)
	return func() (total tally) {
		c.t.Helper()
		must(c.t, json.Unmarshal([]byte(wait().exits(0).stdout), &total))
		return total
	}
}
