package captures

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// tshark returns a line of fields for each frame.
func tshark(t *testing.T, path string, flags []string, fields ...string) []string {
	t.Helper()
	args := append([]string{"-n19", testenv.Tool(t, "tshark"), "-n", "-r", path, "-T", "fields"}, flags...)
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	output, err := exec.Command("nice", args...).Output()
	must(t, err)
	return strings.Split(strings.TrimSuffix(string(output), "\n"), "\n")
}

func corpus(t *testing.T, name string) Source {
	t.Helper()
	path := testenv.Corpus(t, "pcap/"+name+".pcap")
	data, err := os.ReadFile(path)
	must(t, err)
	return source(path, data)
}

// typeNumbers gives our names of messages as the numbers that tshark prints. An AODV HELLO is an RREP.
var typeNumbers = map[string]map[string]string{
	"aodv":  {"RREQ": "1", "RREP": "2", "HELLO": "2", "RERR": "3", "RREP-ACK": "4"},
	"olsr":  {"HELLO": "1", "TC": "2", "HNA": "4", "LQ_HELLO": "201"},
	"babel": {"HELLO": "4", "IHU": "5", "ROUTER-ID": "6", "NEXT-HOP": "7", "UPDATE": "8", "SEQNO-REQUEST": "10", "MAC": "16", "PC": "17"},
}

func describeCounts(counts map[string]int64) string {
	var all []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		all = append(all, fmt.Sprint(kind, ":", counts[kind]))
	}
	return strings.Join(all, " ")
}

func TestTheCorpusHasItsCountsAndNoLoop(t *testing.T) {
	for name, want := range map[string]string{
		"ns3-aodv-chain-regression-test-0-0": "72 frames, 9.5s, 1:9 2:17 3:1",
		"ns3-aodv-chain-regression-test-1-0": "102 frames, 9.5s, 1:10 2:22 3:1 4:1",
		"ns3-aodv-chain-regression-test-2-0": "96 frames, 9.8s, 1:6 2:20 4:1",
		"ns3-bug780-0-0":                     "1012 frames, 198.6s, 1:222 2:30",
		"ns3-olsr-hello-regression-test-0-1": "6 frames, 3.8s, 1:6",
		"ns3-olsr-tc-regression-test-1-1":    "31 frames, 18.1s, 1:30 2:2",
		"tcpdump-OLSRv1_HNA_sgw_1":           "1 frames, 0.0s, 201:1 4:1",
		"tcpdump-babel":                      "25 frames, 76.0s, 10:3 4:9 5:3 7:1 8:10",
		"tcpdump-babel_rfc6126bis":           "130 frames, 252.3s, 16:64 17:64 4:128 5:126 6:101 7:17 8:219",
		"tcpdump-babel_rtt":                  "9 frames, 16.3s, 4:9 5:4 6:1 7:1 8:1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := corpus(t, name)
			s := analyze(t, file)
			equal(t, "verdict", s.verdict(), "NO LOOP")
			ours := map[string]int64{}
			for _, c := range s.Control {
				for _, m := range c.Messages {
					ours[typeNumbers[c.Protocol][m.Type]] += m.Count
				}
			}
			equal(t, "counts", fmt.Sprintf("%d frames, %.1fs, %s", s.Totals.Frames, s.Duration, describeCounts(ours)), want)

			theirs, packets := map[string]int64{}, int64(0)
			frames := tshark(t, file.Name, []string{"-d", "udp.port==6697,babel"}, "aodv.type", "olsr.message_type", "babel.message.type")
			for _, line := range frames {
				if line = strings.TrimSpace(line); line != "" {
					packets++
					for kind := range strings.SplitSeq(line, ",") {
						theirs[kind]++
					}
				}
			}
			equal(t, "frames by tshark", s.Totals.Frames, int64(len(frames)))
			equal(t, "control packets by tshark", s.Totals.ControlPackets, packets)
			equal(t, "messages by tshark", describeCounts(ours), describeCounts(theirs))
		})
	}
}

func TestTheChainsFilesTogetherCountEachTransmissionOnce(t *testing.T) {
	var files []Source
	control, hops := map[string]bool{}, map[string]bool{}
	for node := range 3 {
		files = append(files, corpus(t, fmt.Sprintf("ns3-aodv-chain-regression-test-%d-0", node)))
		for _, line := range tshark(t, files[node].Name, []string{"-Y", "ip"}, "wlan.ta", "wlan.seq", "wlan.ra", "aodv.type") {
			if !strings.HasSuffix(line, "\t") {
				control[line] = true
			}
			if !strings.Contains(line, "ff:ff") {
				hops[line] = true
			}
		}
	}
	s := analyze(t, files...)
	equal(t, "verdict", s.verdict(), "NO LOOP")
	equal(t, "control packets", s.Totals.ControlPackets, int64(len(control)))
	equal(t, "unicast hops", s.Totals.UnicastHops, int64(len(hops)))
}
