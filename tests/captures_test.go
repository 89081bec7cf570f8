//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/captures"
	"github.com/manetbed/manetbed/internal/testenv"
)

func (d *desk) analyzeFiles(files ...string) *captures.Summary {
	d.t.Helper()
	summary := &captures.Summary{}
	must(d.t, json.Unmarshal([]byte(d.manetbed(append([]string{"analyze", "--json"}, files...)...).exits(0).stdout), summary))
	return summary
}

func (d *desk) runTool(name string, args ...string) {
	d.t.Helper()
	cmd := exec.Command(testenv.Tool(d.t, name), args...)
	cmd.Dir = d.dir
	_, err := cmd.Output()
	must(d.t, err)
}

func TestTcpdumpInEachNodeCountsALoopAsTheLabDoes(t *testing.T) {
	testenv.Root(t) // tcpdump switches user
	d := newLabDesk(t)
	for _, tool := range []string{"ip", "ping", "tcpdump"} {
		testenv.Tool(t, tool)
	}
	// One flow comes before the loop, and one within it. tcpdump writes within a second of a frame.
	scenario := chain + `
duration: 9s
flows:
  - {from: a, to: d, rate: 10pps, size: 100, start: 3s, stop: 3500ms}
  - {from: a, to: d, rate: 10pps, size: 100, start: 5s, stop: 6s}
events:
  - {at: 4s, node: c, exec: "ip route replace 10.77.0.4 via 10.77.0.2 dev wlan0 onlink"}
  - {at: 5s, node: b, exec: "! ping -c3 -i0.3 -W1 d"}
`
	nodes := []string{"a", "b", "c", "d"}
	for _, node := range nodes {
		for suffix, flags := range map[string]string{"": "-i wlan0", "-any": "-i any"} {
			scenario += fmt.Sprintf("  - {at: 0s, node: %s, exec: \"tcpdump %s -U -w - > %[1]s%[3]s.pcap\"}\n", node, flags, suffix)
		}
	}
	d.run(scenario).exits(0, "b -> c -> b")
	want := *d.summary().Totals.LoopPackets
	equal(t, "the lab's own count", want, 10+3)

	d.runTool("mergecap", "-w", "merged.pcapng", "a.pcap", "b.pcap", "c.pcap", "d.pcap")
	d.runTool("mergecap", "-w", "merged-any.pcapng", "a-any.pcap", "b-any.pcap", "c-any.pcap", "d-any.pcap")
	d.runTool("editcap", "-t", "3600", "-s", "96", "c.pcap", "late.pcapng")
	d.runTool("gzip", "late.pcapng")
	const b, c = "02:77:00:00:00:02", "02:77:00:00:00:03"
	for files, cycle := range map[string][]string{
		"a.pcap b.pcap c.pcap d.pcap":                 {b, c},
		"a-any.pcap b-any.pcap c-any.pcap d-any.pcap": {"b-any", "c-any"},
		"a.pcap b-any.pcap late.pcapng.gz d.pcap":     {"b-any", c},
		"d.pcap":             {b, c}, // it only overhears
		"c.pcap":             {b, c},
		"b-any.pcap":         {"b-any", c},
		"merged.pcapng":      {b, c},
		"merged-any.pcapng":  {b, c},
		"out/capture.pcapng": {"b", "c"},
	} {
		found := d.analyzeFiles(strings.Fields(files)...)
		equal(t, files+": loop packets", *found.Totals.LoopPackets, want)
		if len(found.Loops) != 1 || found.Loops[0].Destination != "10.77.0.4" || found.Loops[0].Packets != want ||
			!slices.Equal(found.Loops[0].Cycle, cycle) {
			t.Errorf("%s: loops: %+v", files, found.Loops)
		}
	}
	// a only sends and d only receives, which in one interface looks like a packet that came back.
	d.runTool("editcap", "-r", "a-any.pcap", "sent.pcap", "1")
	d.runTool("editcap", "-r", "d-any.pcap", "received.pcap", "1")
	d.runTool("mergecap", "-w", "ends.pcapng", "sent.pcap", "received.pcap")
	d.manetbed("analyze", "ends.pcapng").exits(0, "NO LOOP", "2 unicast hops")

	loop := d.analyzeFiles("out/capture.pcapng").Loops[0]
	shown := map[string]bool{}
	for _, row := range d.tshark(loop.Filter+" && !(icmp.type == 11)", "ip.src", "ip.id") { // errors quote the packets
		shown[fmt.Sprint(row)] = true
	}
	equal(t, "packets that the filter shows", int64(len(shown)), want)
}

func TestAnalyzeRefusesWhatIsNoCapture(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	const header = "\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\xff\x00\x00\x01\x00\x00\x00"
	d.write("quiet.pcap", header)
	d.write("cut.pcap", header+"\x01\x02\x03")
	d.write("notes.txt", "no capture\n")
	d.write("out/summary.json", "{}")
	d.manetbed("analyze", "quiet.pcap").exits(0, "UNCLEAR", "no IP packet")
	for files, says := range map[string]string{
		"quiet.pcap cut.pcap":     "cut.pcap: frame 1, at byte 24: the file is cut off",
		"notes.txt":               "notes.txt: at byte 0: not a pcap or pcapng file",
		"quiet.pcap gone.pcap":    "gone.pcap: no such file",
		"quiet.pcap out":          "out is a folder",
		"out quiet.pcap":          "out is a folder",
		"quiet.pcap ./quiet.pcap": "named twice",
	} {
		d.manetbed(append([]string{"analyze"}, strings.Fields(files)...)...).exits(2, says)
	}
}
