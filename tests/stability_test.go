//go:build linux

package tests

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// dissectStability returns fields of the transmitted frames. tshark runs no Lua as root.
func (d *desk) dissectStability(fields ...string) (rows [][]string) {
	d.t.Helper()
	script, err := os.ReadFile("../wireshark/stability.lua")
	must(d.t, err)
	d.write("stability.lua", string(script))
	args := []string{"-n19", testenv.Tool(d.t, "tshark"), "-X", "lua_script:stability.lua", "-n", "-r", "out/capture.pcapng",
		"-o", "ip.check_checksum:TRUE", "-Y", outbound, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	cmd := exec.Command("nice", args...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), "HOME="+d.dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: d.user}
	output, err := cmd.Output()
	must(d.t, err)
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

func TestTsharkDecodesStability(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withoutRoot()
	d.run(`
duration: 10s
capture: full
radio: {mac: csma}
routing: {protocol: stability}
nodes: [{name: a}, {name: b}, {name: c}, {name: d}]
links: [{from: a, to: b, rssi: -87dBm}, {from: b, to: c}, {from: c, to: d}]
flows: [{from: a, to: d, type: ping, rate: 5pps, size: 1472, stop: 4s}]
events: [{at: 2900ms, cut: [c, d]}, {at: 5s, restore: [c, d]}]
`, "--virtual").exits(0)
	const a, b, c, last = "10.77.0.1", "10.77.0.2", "10.77.0.3", "10.77.0.4"
	counts, seen := map[string]int64{}, []string{}
	for _, row := range d.dissectStability("stability.type", "_ws.malformed", "stability.malformed", "_ws.lua.error", "ip.checksum.status",
		"stability.route", "stability.heard", "stability.stable", "stability.rate", "stability.unreachable", "icmp.type") {
		equal(t, "faults, and the checksum's status", strings.Join(row[1:5], ""), "1")
		kind, err := strconv.Atoi(row[0])
		must(t, err)
		name := []string{"PROBE", "REQUEST", "ACK", "DATA", "CHECK", "CONFIRM", "ERROR"}[kind-1]
		counts[name]++
		seen = append(seen, strings.Join(strings.Fields(name+" "+strings.Join(row[5:], " ")), " "))
	}
	there, back := a+","+b+","+c+","+last, last+","+c+","+b+","+a
	for _, want := range []string{
		"REQUEST " + a + "," + b + "," + c + " " + b + "," + last + " 1 1e+06",
		"ACK " + back, "DATA " + there + " 8", "DATA " + back + " 0", "CHECK " + there, "CONFIRM " + back,
		"ERROR " + c + "," + b + "," + a + " " + last,
	} {
		if !slices.Contains(seen, want) {
			t.Errorf("no %q among %q", want, slices.Compact(slices.Sorted(slices.Values(seen))))
		}
	}
	control := d.summary().Control[0].Messages
	equal(t, "message types", len(control), 6)
	for _, message := range control {
		equal(t, message.Type, message.Count, counts[message.Type])
	}
}

func TestTheStabilityScenarioHolds(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.runNamed("stability", "--virtual").exits(0, "PASS")
	d.runNamed("stability", "--virtual", "--set", "routing.variant=link-stability",
		"--set", "expect=[delivery >= 98% until 7s, delivered == 0 from 7s]").exits(0, "PASS")
}
