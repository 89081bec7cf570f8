package captures

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Each frame goes from node 0 to node 1, and Wireshark must read it as we do.
func TestLinkHeadersAreReadAsTsharkReadsThem(t *testing.T) {
	ip, a, b, relay, other := numbered(7)(61), mac(0), mac(1), mac(8), mac(9)
	llc := slices.Concat([]byte{0xaa, 0xaa, 3, 0, 0, 0, 8, 0}, ip)
	header := func(kind, flags byte, first, second, third []byte) []byte {
		return slices.Concat([]byte{kind, flags, 0, 0}, first, second, third, []byte{0x10, 0})
	}
	const data, qosData = 0x08, 0x88
	subframe := slices.Concat(b, a, be.AppendUint16(nil, uint16(len(llc))), llc)
	for linkType, frames := range map[uint16][][]byte{
		linkEthernet: {
			slices.Concat(b, a, []byte{0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0}, ip),
			slices.Concat(b, a, be.AppendUint16(nil, uint16(len(llc))), llc),
		},
		linkWireless: {
			slices.Concat(header(data, 0, b, a, relay), llc),
			slices.Concat(header(data, 1, relay, a, b), llc),
			slices.Concat(header(data, 2, b, relay, a), llc),
			slices.Concat(header(data, 3, relay, other, b), a, llc),
			slices.Concat(header(qosData, 0x80, b, a, relay), []byte{0, 0, 0, 0, 0, 0}, llc),                    // HT control
			slices.Concat(header(qosData, 3, relay, other, b), a, []byte{0, 1}, []byte{0, 31, 1, 0, 0, 0}, llc), // 802.11s
			slices.Concat(header(qosData, 0, b, a, relay), []byte{0x80, 0}, subframe),                           // A-MSDU
		},
		linkRadiotap: {
			slices.Concat([]byte{0, 0, 8, 0, 0, 0, 0, 0}, header(data, 0, b, a, relay), llc),
			// A second word of presence, the timer at its alignment, and padding behind the 802.11 header.
			slices.Concat([]byte{0, 0, 25, 0, 3, 0, 0, 0x80}, make([]byte, 16), []byte{0x20}, header(qosData, 0, b, a, relay), make([]byte, 4), llc),
		},
	} {
		var records []record
		var ours []string
		for _, data := range frames {
			records = append(records, record{0, data})
			for _, p := range new(linkDecoder).decode(linkType, frame{data: data}) {
				d, _ := parse(&p)
				ours = append(ours, fmt.Sprintf("%s\t%s\t%d", new(directory).name(p.from), new(directory).name(p.to), d.TTL))
			}
		}
		path := filepath.Join(t.TempDir(), "frames.pcap")
		must(t, os.WriteFile(path, pcapOf(t, linkType, records...), 0o644))
		fields := []string{"wlan.sa", "wlan.da", "ip.ttl"}
		if linkType == linkEthernet {
			fields = []string{"eth.src", "eth.dst", "ip.ttl"}
		}
		want := strings.Join(slices.Repeat([]string{"02:00:00:00:00:01\t02:00:00:00:00:02\t61"}, len(frames)), "\n")
		equal(t, fmt.Sprint("ours of link type ", linkType), strings.Join(ours, "\n"), want)
		equal(t, fmt.Sprint("tshark's of link type ", linkType), strings.Join(tshark(t, path, []string{"-E", "occurrence=l"}, fields...), "\n"), want)
	}
}

func TestAnAccessPointsRelayIsNoFurtherHop(t *testing.T) {
	llc := slices.Concat([]byte{0x10, 0, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0}, numbered(7)(64))
	s := analyze(t, source("f", pcapOf(t, linkWireless,
		record{0, slices.Concat([]byte{8, 1, 0, 0}, mac(8), mac(0), mac(1), llc)},
		record{hopDelay, slices.Concat([]byte{8, 2, 0, 0}, mac(1), mac(8), mac(0), llc)})))
	equal(t, "hops", s.Totals.UnicastHops, 1)
	equal(t, "verdict", s.verdict(), "NO LOOP")
}
