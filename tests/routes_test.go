//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// saveTable is a command that keeps a node's IPv4 routes, as the kernel tells them to ip.
const saveTable = `ip -j route >"$MANETBED_DIR/table.json"`

type routeEvent struct {
	Time       float64
	Type, Node string
	Prefix     netip.Prefix
	Via        []string
	Reject     bool
}

func describeRoute(via string, reject bool) string {
	return fmt.Sprintf("via %q, reject %v", via, reject)
}

func (d *desk) savedTable(node string) map[netip.Prefix]string {
	var routes []struct{ Dst, Gateway, Type string }
	must(d.t, json.Unmarshal([]byte(d.read("out/nodes/"+node+"/table.json")), &routes))
	table := map[netip.Prefix]string{}
	for _, route := range slices.Backward(routes) { // the first of a prefix is in force
		if route.Dst == "default" {
			route.Dst = "0.0.0.0/0"
		} else if !strings.Contains(route.Dst, "/") {
			route.Dst += "/32"
		}
		table[netip.MustParsePrefix(route.Dst)] = describeRoute(route.Gateway, route.Type != "")
	}
	return table
}

// replayMatchesSavedTables replays events.jsonl, and holds it against tables that were saved after
// a time. Since routes may change after that, each must be one that the events give from then on.
func (d *desk) replayMatchesSavedTables(nodes []string, after float64) (routes int) {
	d.t.Helper()
	const none = ""
	held := map[string]map[netip.Prefix][]string{}
	for _, node := range nodes {
		held[node] = map[netip.Prefix][]string{}
	}
	for _, e := range jsonLines[routeEvent](d, "out/events.jsonl") {
		table := held[e.Node]
		if table == nil || !e.Prefix.Addr().Is4() {
			continue
		}
		route := none
		if e.Type == "route-set" {
			route = describeRoute(strings.Join(e.Via, " "), e.Reject)
		}
		if e.Time < after {
			table[e.Prefix] = nil
		} else if table[e.Prefix] == nil {
			table[e.Prefix] = []string{none}
		}
		table[e.Prefix] = append(table[e.Prefix], route)
	}
	for _, node := range nodes {
		saved := d.savedTable(node)
		routes += len(saved)
		for prefix, route := range saved {
			if held[node][prefix] == nil {
				d.t.Fatalf("%s has %s %s, and no event tells of it", node, prefix, route)
			}
		}
		for prefix, replayed := range held[node] {
			if !slices.Contains(replayed, saved[prefix]) {
				d.t.Fatalf("%s has %q for %s, and the events give %q", node, saved[prefix], prefix, replayed)
			}
		}
	}
	return routes
}

func (d *desk) countEvents(kind string) (count int) {
	for _, e := range jsonLines[routeEvent](d, "out/events.jsonl") {
		if e.Type == kind {
			count++
		}
	}
	return count
}

func TestTheOracleHasNoTableLoopAmongFastNodes(t *testing.T) {
	d := newLabDesk(t)
	o := d.run(`
duration: 4s
area: [800, 800]
capture: none
mobility: {model: random-waypoint, speed: 300m/s}
routing: {protocol: oracle}
nodes: [{name: n, count: 24}]
`)
	if o.code != 3 { // a late host is no excuse for a false loop
		o.exits(0)
	}
	if changes := d.countEvents("route-set"); changes < 1000 {
		t.Fatalf("only %d route changes", changes)
	}
	equal(t, "table loops", d.summary().Totals.TableLoops, 0)
}

// childOf finds the one child of a process.
func childOf(t testing.TB, parent int) int {
	files, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, file := range files {
		if status, _ := os.ReadFile(file); strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", parent)) {
			pid, err := strconv.Atoi(filepath.Base(filepath.Dir(file)))
			must(t, err)
			return pid
		}
	}
	t.Fatalf("process %d has no child", parent)
	return 0
}

// runWithSupervisorHeld gives each of a and b a script. They run while the supervisor is suspended,
// so that it finds all their changes at once. Then both save their tables, and the run is ended.
func (d *desk) runWithSupervisorHeld(a, b string) {
	testenv.Tool(d.t, "ip")
	const frame = `set -e
await() { until [ -e "$1" ]; do sleep 0.02; done; }
touch $MANETBED_NODE.ready
await held
%s
touch $MANETBED_NODE.done
await released
ip route add blackhole 192.0.2.1
` + saveTable + `
touch $MANETBED_NODE.saved
`
	d.write("a.sh", fmt.Sprintf(frame, a))
	d.write("b.sh", fmt.Sprintf(frame, b))
	d.write("s.yaml", `version: 1
duration: 2m
links: [{from: a, to: b}, {from: a, to: c}, {from: b, to: c}]
events: [{at: 0s, node: a, exec: sh a.sh}, {at: 0s, node: b, exec: sh b.sh}]
`)
	await := func(stage string) {
		for _, name := range []string{"a." + stage, "b." + stage} {
			eventually(d.t, name, func() bool { _, err := os.Stat(d.path(name)); return err == nil })
		}
	}
	cmd := d.command("run", "s.yaml", "--out", "out")
	wait := d.start(cmd)
	defer cmd.Process.Kill() //nolint:errcheck // it has ended, unless the test failed
	await("ready")
	supervisor := childOf(d.t, cmd.Process.Pid)
	func() {
		must(d.t, syscall.Kill(supervisor, syscall.SIGSTOP))
		defer func() { must(d.t, syscall.Kill(supervisor, syscall.SIGCONT)) }()
		eventually(d.t, "every thread to stop", func() bool {
			threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", supervisor))
			return !slices.ContainsFunc(threads, func(file string) bool {
				status, _ := os.ReadFile(file)
				return !strings.Contains(string(status), "T (stopped)")
			})
		})
		d.write("held", "")
		await("done")
	}()
	d.write("released", "")
	await("saved")
	eventually(d.t, "the last routes in the log", func() bool { return strings.Count(d.read("out/events.jsonl"), "192.0.2.1/32") >= 2 })
	must(d.t, cmd.Process.Signal(os.Interrupt))
	wait().exits(130)
	d.replayMatchesSavedTables([]string{"a", "b"}, 1e9)
}

func TestChangesThatAreReadLateMakeNoFalseLoop(t *testing.T) {
	d := newLabDesk(t)
	// a stops going through b before b goes through a, but that is behind many other changes.
	d.write("busy", strings.Repeat("route add blackhole 10.1.0.1\nroute del 10.1.0.1\n", 50))
	d.runWithSupervisorHeld(`
ip route add 10.77.0.3 via 10.77.0.2
ip -batch busy
ip route replace 10.77.0.3 dev wlan0
touch turned`, `
await turned
ip route add 10.77.0.3 via 10.77.0.1`)
	equal(t, "table loops", d.summary().Totals.TableLoops, 0)
	equal(t, "gaps", d.countEvents("route-gap"), 0)
	equal(t, "removals", d.countEvents("route-removed"), 50)
}

func TestAnOverflowIsReportedAndTheTableReadAgain(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		// The socket holds 8 MiB at most, and a notification takes over 500 bytes of it.
		flood := strings.Repeat("route add blackhole 10.1.0.1\nroute del 10.1.0.1\n", 10000)
		for i := range 500 {
			flood += fmt.Sprintf("route add 10.2.%d.%d via 10.77.0.2\n", i/256, i%256)
		}
		d.write("flood", flood)
		d.runWithSupervisorHeld(`
ip route add 10.3.0.0/16 via 10.77.0.2
ip route add 10.4.0.0/16 via 10.77.0.2
ip -batch flood
ip route del 10.3.0.0/16
ip route replace 10.4.0.0/16 via 10.77.0.3`, "")
		equal(t, "routes of a", len(d.savedTable("a")), 503)
		equal(t, "gaps in the log", d.countEvents("route-gap"), 1)
		equal(t, "gaps in the summary", d.summary().Fidelity.RouteGaps, 1)
	})
}

func TestRoutesThatTheKernelRemovesInSilenceAreLogged(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	var routes strings.Builder
	for i := range 250 {
		fmt.Fprintf(&routes, "route add 10.2.0.%d dev wlan0\n", i)
	}
	d.write("routes", routes.String())
	d.run(`
duration: 2s
links: [{from: a, to: b}]
events:
  - {at: 0s, node: a, exec: 'ip -batch routes && ip link set wlan0 down && ` + saveTable + `'}
  - {at: 0s, node: b, exec: 'ip -batch routes && ip -4 addr flush wlan0 && ` + saveTable + `'}
`).exits(0)
	equal(t, "routes left", d.replayMatchesSavedTables([]string{"a", "b"}, 1e9), 0)
	equal(t, "removals", d.countEvents("route-removed"), 2*251)
}
