//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/testenv"
)

const channelAt2Mbit = "radio: {mac: csma, rate: 2Mbit}\n"

// saturatedGoodput is what 802.11b's timing gives one sender of UDP payloads at 2 Mbit/s, in bits a
// second, with the long preamble and ACKs at the same rate.
func saturatedGoodput(payload float64) float64 {
	const (
		slot, sifs, preamble = 20, 10, 192 // microseconds
		difs, meanBackoff    = sifs + 2*slot, 31 * slot / 2
		headers, ack         = 8 + 20 + 8 + 24 + 4, 14 // bytes: UDP, IP, LLC/SNAP, MAC and FCS
		byteTime             = 4
	)
	cycle := difs + meanBackoff + preamble + (payload+headers)*byteTime + sifs + preamble + ack*byteTime
	return 8 * payload / cycle * 1e6
}

func TestIperfGetsTheThroughputOfTheStandardsTiming(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "iperf3")
		d.write("client.sh", "until iperf3 -c b -u -b 2500k -l 1470 -t 5; do sleep 0.1; done\n")
		d.run(channelAt2Mbit + `
duration: 8s
capture: none
links: [{from: a, to: b}]
events: [{at: 0s, node: b, exec: "iperf3 -s -1 -J"}, {at: 100ms, node: a, exec: sh client.sh}]
`).exits(0)
		var report struct {
			Intervals []struct {
				Sum struct {
					Rate float64 `json:"bits_per_second"`
				}
			}
		}
		log := d.read("out/logs/b.log")
		if err := json.NewDecoder(strings.NewReader(log)).Decode(&report); err != nil || len(report.Intervals) < 5 {
			t.Fatalf("the server's report: %v\n%s", err, log)
		}
		// A stall of the host moves packets from one second to the next, and leaves the median alone.
		var rates []float64
		for _, interval := range report.Intervals[:5] {
			rates = append(rates, interval.Sum.Rate)
		}
		slices.Sort(rates)
		got, want := rates[2], saturatedGoodput(1470)
		t.Logf("iperf3 received %.0f bit/s; the standard gives %.0f", got, want)
		if math.Abs(got/want-1) > 0.02 {
			t.Errorf("that is more than 2%% off; by second: %.0f", rates)
		}
	})
}

// No ACK can come back, so every frame is sent again up to the retry limit, and fails.
func TestRetriesReachANodeOnceAndAFailureReachesNoStack(t *testing.T) {
	d := newLabDesk(t)
	d.run(channelAt2Mbit + `
duration: 2500ms
links: [{from: a, to: b, one_way: true}]
flows: [{from: a, to: b, rate: 100pps, size: 1000, stop: 50ms}]
events: [{at: 1500ms, node: a, exec: cat /sys/class/net/wlan0/statistics/rx_packets}]
expect: [sent == 5, delivered == 5]
`).exits(0)
	equal(t, "arrivals", strings.Count(d.read("out/traffic.csv"), "arrived"), 5)
	equal(t, "frames that a received", strings.TrimSpace(d.read("out/logs/a.log")), "0")
	// A frame takes 4.4 ms. The third waits for twice seven of those, and was sent after 20 ms.
	if delay := *d.summary().Totals.DelayP50Ms; delay < 2*7*4.4-20 {
		t.Errorf("a median delay of %v ms leaves no time for retries", delay)
	}
}

func TestOLSRReroutesAtOnceWhenItHearsOfAFailure(t *testing.T) {
	const scenario = channelAt2Mbit + `
duration: 4s
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 500ms, neighbor_hold_time: 5s}
links: [{from: a, to: b}, {from: b, to: c}, {from: a, to: c}]
flows: [{from: a, to: c, rate: 10pps, size: 1472, start: 2s}]
events: [{at: 2450ms, cut: [a, c]}]
`
	t.Run("notified", func(t *testing.T) {
		asBothUsers(t, func(t *testing.T, d *desk) {
			d.run(scenario, "--set", "routing.link_notification=true").exits(0)
			if delivered := d.summary().Totals.Delivered; delivered < 16 || delivered == 20 {
				t.Errorf("%d of 20 packets arrived; only those just after the cut should be lost", delivered)
			}
			returned := d.tshark(`eth.type == 0x88b6 || frame.interface_name == "a" && eth.src == 02:77:00:00:00:01 && `+inbound, "frame.number")
			equal(t, "failures in the capture", len(returned), 0)
		})
	})
	t.Run("by default", func(t *testing.T) {
		d := newLabDesk(t)
		d.run(scenario + "expect: [sent == 20, delivered <= 5, delivered >= 4]").exits(0)
	})
}

const wireless = channelAt2Mbit + `
duration: 3s
radiotap: true
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 400ms}
links: [{from: a, to: b, rssi: -61dBm}, {from: b, to: c, rssi: -72dBm}]
flows: [{from: a, to: c, rate: 10pps, size: 1000, start: 2s}]
expect: [delivery == 100%, mean_hops == 2]
`

func TestTsharkShowsTheSignalOfEachFrame(t *testing.T) {
	d := newLabDesk(t)
	d.run(wireless, "--set", "capture=full").exits(0, "using the user back end")
	heard, control := map[string]bool{}, int64(0)
	for _, row := range d.tshark("frame.time_epoch <= 3", "frame.packet_flags_direction", "olsr.packet_len", "_ws.malformed",
		"frame.interface_name", "wlan.sa", "wlan_radio.signal_dbm", "wlan_radio.data_rate") {
		equal(t, "malformed", row[2], "")
		if direction, _ := strconv.ParseInt(row[0], 0, 64); direction == 1 {
			heard[strings.Join(row[3:], " ")] = true
		} else if row[1] != "" {
			control++
		}
	}
	// Broadcasts go at 1 Mbit/s, and the flow's frames at 2.
	equal(t, "receptions", strings.Join(slices.Sorted(maps.Keys(heard)), "\n"), `a 02:77:00:00:00:02 -61 1
b 02:77:00:00:00:01 -61 1
b 02:77:00:00:00:01 -61 2
b 02:77:00:00:00:03 -72 1
c 02:77:00:00:00:02 -72 1
c 02:77:00:00:00:02 -72 2`)
	equal(t, "control packets", *d.summary().Totals.ControlPackets, control)
}

// Only the virtual clock can make the same run twice.
func TestAnalyzeGivesTheSameNumbersWithRadiotap(t *testing.T) {
	t.Parallel()
	for _, capture := range []string{"headers", "full"} {
		numbers := func(radiotap bool) string {
			d := newDesk(t)
			d.run(wireless, "--virtual", "--set", "capture="+capture, "--set", fmt.Sprint("radiotap=", radiotap)).exits(0)
			equal(t, "SNAP headers", strings.Contains(d.read("out/capture.pcapng"), "\xaa\xaa\x03\x00\x00\x00\x08\x00"), radiotap)
			d.manetbed("analyze", "out").exits(0)
			return d.read("out/summary.json")
		}
		equal(t, "the summary with capture: "+capture, numbers(true), numbers(false))
	}
}

// While the supervisor is stopped, a node sends more frames than the relay's ring holds.
func TestAnOverloadedChannelMakesTheRunInvalid(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "bash")
	d.write("flood.sh", `until [ -e go ]; do sleep 0.1; done
exec 3>/dev/udp/10.77.0.2/9
for ((i = 0; i < 17000; i++)); do echo >&3; done
touch done
`)
	d.write("s.yaml", channelAt2Mbit+`
duration: 1m
links: [{from: a, to: b}]
flows: [{from: a, to: b, rate: 20pps}]
events: [{at: 0s, node: a, exec: bash flood.sh}]
`)
	cmd := d.command("run", "s.yaml", "--out", "out")
	wait := d.start(cmd)
	d.awaitTraffic()
	supervisor := d.process("manetbed-supervisor")
	must(t, syscall.Kill(supervisor, syscall.SIGSTOP))
	d.write("go", "")
	time.Sleep(2500 * time.Millisecond) // long enough for a cut
	eventually(t, "the flood", func() bool { return syscall.Access(d.path("done"), 0) == nil })
	must(t, syscall.Kill(supervisor, syscall.SIGCONT))
	time.Sleep(500 * time.Millisecond)
	must(t, cmd.Process.Signal(syscall.SIGINT))
	wait().exits(130, "INVALID", "the host dropped frames", "late")
	summary := d.summary()
	if summary.Valid || summary.Passed || summary.Fidelity.TestbedDrops < 17000-16384 {
		t.Errorf("valid %v, passed %v, fidelity %+v", summary.Valid, summary.Passed, summary.Fidelity)
	}
	equal(t, "a cut is blamed on loss", strings.Contains(causes(summary.Flows[0]), "loss"), false)
	d.manetbed("analyze", "out").exits(3, "INVALID")
}

// The sender's queue would overflow if the frames of a stall reached the medium all at once.
func TestAStalledRelayAddsNoLossToTheChannel(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "bash")
	d.write("s.yaml", `
duration: 3s
radio: {mac: csma, rate: 2Mbit, queue: 5}
links: [{from: a, to: b}]
events: [{at: 0s, node: a, exec: "touch ready; for i in $(seq 30); do bash -c 'printf %999s >/dev/udp/10.77.0.2/9'; sleep 0.02; done; touch done"}]
`)
	wait := d.start(d.command("run", "s.yaml", "--out", "out"))
	exists := func(name string) func() bool { return func() bool { return syscall.Access(d.path(name), 0) == nil } }
	eventually(t, "the lab", exists("ready"))
	supervisor := d.process("manetbed-supervisor")
	must(t, syscall.Kill(supervisor, syscall.SIGSTOP))
	eventually(t, "the frames", exists("done"))
	must(t, syscall.Kill(supervisor, syscall.SIGCONT))
	wait().exits(3, "INVALID", "late")
	equal(t, "frames received", len(d.tshark(inbound+" && udp.dstport == 9 && !icmp", "frame.number")), 30)
}

// BenchmarkBusyChannel is no test, since only a quiet machine can be held to it.
func BenchmarkBusyChannel(b *testing.B) {
	d := newSoleLabDesk(b)
	d.run(`
duration: 10s
area: [1500, 1500]
radio: {mac: csma, rate: 2Mbit, range: 300m}
mobility: {model: random-waypoint, speed: 5km/h}
routing: {protocol: olsr}
nodes: [{name: n, count: 100}]
flows: [{random: 30, rate: 20pps, size: 512, start: 4s}]
`)
	summary := d.summary()
	// On an idle channel no path here takes 50 ms.
	if summary.Totals.Delivered < 100 || *summary.Totals.DelayP99Ms < 200 {
		b.Error("the channel was not busy")
	}
	late, floor := summary.Fidelity.LateP99Ms, wakeUpP99()/1000
	figures = append(figures, figure{"lateness of 100 nodes on a busy `csma` channel, p99", fmt.Sprintf("%.1f ms", late),
		fmt.Sprintf("of `clock_nanosleep`: %.2f ms", floor), ratio(late, floor), "valid", summary.Valid})
}
