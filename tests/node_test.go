//go:build linux

package tests

import (
	"os"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestANodeFromInside(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "ip")
		testenv.Tool(t, "ping")
		d.write("look.sh", `set -e
echo "name $(cat /proc/sys/kernel/hostname) $MANETBED_NODE $MANETBED_ADDR $MANETBED_IFACE"
echo "devices" $(ls /sys/class/net | grep -x -e lo -e 'wlan.*' -e 'port.*' -e 'eth.*')
echo "mac $(cat /sys/class/net/wlan0/address)"
ip -br addr show wlan0
echo "run [$(ls /run)] tmp [$(ls /var/tmp)]"
echo "first $(tr -d '\0' </proc/1/cmdline)"
ping -c1 -s1472 -Mdo a
echo kept >"$MANETBED_DIR/note"
`)
		d.run(`
duration: 2s
private: [/var/tmp]
links: [{from: a, to: b}]
events:
  - {at: 0s, node: a, exec: "touch /run/of-a /var/tmp/of-a"}
  - {at: 300ms, node: b, exec: "sh look.sh"}
  - {at: 1s, node: a, exec: "test -e /run/of-a"}
`).exits(0)
		log := d.read("out/logs/b.log")
		for _, want := range []string{
			"name b b 10.77.0.2 wlan0", "devices lo wlan0\n", "mac 02:77:00:00:00:02", "10.77.0.2/16", "fe80::77:ff:fe00:2/64",
			"run [] tmp []", "first manetbed-supervisor", "1 received",
		} {
			if !strings.Contains(log, want) {
				t.Errorf("the log lacks %q:\n%s", want, log)
			}
		}
		equal(t, "the scratch file", d.read("out/nodes/b/note"), "kept\n")
		if _, err := os.Stat("/var/tmp/of-a"); err == nil {
			t.Error("a private folder leaked to the host")
		}
	})
}

func TestAPrivateFolderDoesNotHideTheScenarioOrTheScratchFolder(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 1s
private: ["` + os.TempDir() + `"]
links: [{from: a, to: b}]
events: [{at: 0s, node: a, exec: 'cp s.yaml "$MANETBED_DIR"'}]
`).exits(0)
	equal(t, "the copy", d.read("out/nodes/a/s.yaml"), d.read("s.yaml"))
}

func TestALabThatSendsNothingCapturesNothing(t *testing.T) {
	d := newLabDesk(t)
	d.run("duration: 2s\ntopology: {shape: full, size: 4}\n").exits(0)
	// On a busy host, the group reports of a node's new interface may still be under way at time zero.
	chatter := d.tshark("!(icmpv6.type == 143 && eth.src[0:2] == 02:77 && frame.time_epoch < 1)", "frame.number")
	equal(t, "frames", len(chatter), 0)
}

func TestAFailingCommandFailsTheRunAndALongOneIsStopped(t *testing.T) {
	d := newLabDesk(t)
	d.leavesNothing()
	const pair = "duration: 1s\nlinks: [{from: a, to: b}]\n"
	d.run(pair+`events: [{at: 0s, node: a, exec: "echo no luck; exit 4"}]`).exits(1, "exited with 4", "no luck")
	d.run(pair + `events: [{at: 0s, node: a, exec: "sleep 600"}]`).exits(0)
}

func TestStopEndsADaemonThatDetachedAndStartBringsItBack(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 3s
nodes: [{name: a, routing: {command: "setsid sleep 600 & echo $! >/run/pid; echo started"}}, {name: b}]
links: [{from: a, to: b}]
events:
  - {at: 500ms, node: a, exec: "kill -0 $(cat /run/pid)"}
  - {at: 1s, stop: a}
  - {at: 1s, node: a, exec: "! kill -0 $(cat /run/pid) 2>/dev/null"}
  - {at: 2s, start: a}
`).exits(0)
	equal(t, "the log", d.read("out/logs/a.log"), "started\nstarted\n")
}

func TestRealARPCannotCompleteOverAOneWayLink(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 1s
arp: true
links: [{from: a, to: b, one_way: true}, {from: a, to: c}]
flows: [{from: a, to: b, rate: 10pps, size: 100}, {from: a, to: c, rate: 10pps, size: 100}]
`).exits(0)
	flows := d.summary().Flows
	equal(t, "delivered one way", flows[0].Delivered, 0)
	equal(t, "delivered both ways", flows[1].Delivered, 10)
}

func TestAnInterfaceThatGoesDownAndUpWorksAgain(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	d.run(`
duration: 3s
routing: {protocol: oracle}
links: [{from: a, to: b}, {from: b, to: c, one_way: true}]
flows: [{from: a, to: c, rate: 10pps, size: 100, stop: 1500ms}, {from: a, to: c, rate: 10pps, size: 100, start: 2s}]
events: [{at: 200ms, node: b, exec: "ip link set wlan0 down; sleep 0.5; ip link set wlan0 up"}]
`).exits(0)
	flows := d.summary().Flows
	if flows[0].Delivered == flows[0].Sent {
		t.Error("nothing was lost while the interface was down")
	}
	equal(t, "delivered afterwards", flows[1].Delivered, 10)
}
