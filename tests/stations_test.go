//go:build linux

package tests

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func station(number, signal int) string {
	return fmt.Sprintf("Station 02:77:00:00:00:%02x (on wlan0)\n\tsignal:  \t%d dBm\n", number, signal)
}

func TestANodeListsJustTheStationsThatItHears(t *testing.T) {
	t.Parallel()
	const scenario = `
duration: 2s
nodes: [{name: a, private: [/var/tmp]}, {name: b}, {name: c}, {name: d}, {name: e}, {name: f}]
links:
  - {from: b, to: a, one_way: true, rssi: -61.4dBm}
  - {from: a, to: b, one_way: true, rssi: -80dBm}
  - {from: c, to: a, one_way: true, rssi: -70.6dBm}
  - {from: a, to: d, one_way: true}
  - {from: a, to: e, loss: 100%}
  - {from: a, to: f}
events:
  - {at: 0s, cut: [a, f]}
  - {at: 100ms, node: a, exec: "iw dev wlan0 station dump"}
  - {at: 100ms, node: b, exec: "iw wlan0 station get 02:77:00:00:00:01"}
  - {at: 100ms, node: c, exec: "iw dev wlan0 station dump; ! iw dev wlan0 station get 02:77:00:00:00:01"}
`
	check := func(d *desk, backend string) {
		d.env = []string{"PATH=/nowhere"}
		d.run(scenario, "--backend", backend).exits(0)
		equal(d.t, "a", d.read("out/logs/a.log"), station(2, -61)+station(3, -71))
		equal(d.t, "b", d.read("out/logs/b.log"), station(1, -80))
		equal(d.t, "c", d.read("out/logs/c.log"), "iw: this node does not hear 02:77:00:00:00:01\n")
	}
	t.Run("user", func(t *testing.T) { check(newLabDesk(t).withoutRoot(), "user") })
	t.Run("kernel", func(t *testing.T) {
		testenv.Root(t)
		check(newLabDesk(t), "kernel")
	})
}

func TestTheStationsSocketFollowsMovement(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "socat")
		d.run(`
duration: 4s
radio: {tx_power: 10dBm, sensitivity: -80dBm}
nodes:
  - {name: a, position: [0, 0], routing: {command: "while socat -u UNIX:$MANETBED_STATIONS -; do echo; sleep 0.05; done"}}
  - {name: b, position: [10, 0], mobility: {waypoints: [{at: 1s, to: [10, 0]}, {at: 3s, to: [410, 0]}]}}
`).exits(0)
		var signals []int
		log := d.read("out/logs/a.log")
		for _, entry := range strings.Split(log, "signal:")[1:] {
			var signal int
			_, err := fmt.Sscanf(entry, "%d dBm", &signal)
			must(t, err)
			signals = append(signals, signal)
		}
		signals = slices.Compact(signals)
		slices.Reverse(signals)
		if len(signals) < 3 || !slices.IsSorted(signals) || signals[0] < -80 || !strings.HasSuffix(log, "\n\n\n") {
			t.Fatalf("the signal should fall to -80 dBm, and then the station should go:\n%s", log)
		}
		friis := 10 - 20*math.Log10(4*math.Pi*10*2.4e9/299792458)
		equal(t, "at 10 m", signals[len(signals)-1], int(math.Round(friis)))
	})
}

func TestStationsHaveTheRatesOfBothDirections(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 1s
links:
  - {from: a, to: b, one_way: true, rate: 54Mbit}
  - {from: b, to: a, one_way: true, rate: 20kbit}
events: [{at: 0s, node: a, exec: "iw dev wlan0 station dump"}]
`).exits(0)
	equal(t, "a", d.read("out/logs/a.log"), station(2, -50)+"\ttx bitrate:\t54.0 MBit/s\n\trx bitrate:\t0.02 MBit/s\n")
}

func TestAnInterfaceThatIsDownNeitherHearsNorIsHeard(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	d.run(`
duration: 2s
links: [{from: a, to: b}, {from: a, to: c}]
events:
  - {at: 0s, node: b, exec: "ip link set wlan0 down"}
  - {at: 1s, node: a, exec: "iw dev wlan0 station dump"}
  - {at: 1s, node: b, exec: "iw dev wlan0 station dump; echo $?"}
`).exits(0)
	equal(t, "a", d.read("out/logs/a.log"), station(3, -50))
	equal(t, "b", d.read("out/logs/b.log"), "0\n")
}

func TestADaemonThatGaveUpRootStillReadsStations(t *testing.T) {
	d := newLabDesk(t)
	testenv.Root(t)
	testenv.Tool(t, "setpriv")
	d.run(`
duration: 1s
links: [{from: a, to: b}]
events: [{at: 0s, node: a, exec: "setpriv --reuid 65534 --regid 65534 --clear-groups sh -c 'iw dev wlan0 station dump'"}]
`).exits(0)
	equal(t, "a", d.read("out/logs/a.log"), station(2, -50))
}

func TestANamespaceWithinANodeIsToldThatItHasNoStations(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "unshare")
	d.run(`
duration: 1s
links: [{from: a, to: b}]
events: [{at: 0s, node: a, exec: "unshare -n iw dev wlan0 station dump"}]
`).exits(1, "iw: this network namespace is not a node's")
}

func TestOtherUsesOfIwReachTheInstalledOne(t *testing.T) {
	d := newLabDesk(t)
	d.write("bin/iw", "#!/bin/sh\necho installed \"$@\"\n")
	must(t, os.Chmod(d.path("bin/iw"), 0o755))
	d.env = []string{"PATH=" + d.path("bin")}
	d.run(`
duration: 1s
links: [{from: a, to: b}]
events:
  - {at: 0s, node: a, exec: "iw dev wlan1 station dump; iw list; iw dev wlan0 station dump"}
  - {at: 0s, node: b, exec: "PATH=${PATH%%:*}; ! iw list"}
`).exits(0)
	equal(t, "a", d.read("out/logs/a.log"), "installed dev wlan1 station dump\ninstalled list\n"+station(2, -50))
	if log := d.read("out/logs/b.log"); !strings.Contains(log, "install the package iw") {
		t.Errorf("without one: %s", log)
	}
}
