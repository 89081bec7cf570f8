package captures

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/protocols"
)

func oneLap(linkType uint16) []record {
	var n network
	n.route(0, numbered(1), 0, 1, 2, 1)
	return n.heardBy(1, linkType)
}

func pcapngOf(t testing.TB, linkType uint16, records ...record) []byte {
	var out bytes.Buffer
	w, err := pcapgo.NewNgWriter(&out, layers.LinkType(linkType))
	must(t, err)
	for _, r := range records {
		must(t, w.WritePacket(r.info(), r.data))
	}
	must(t, w.Flush())
	return out.Bytes()
}

func gzipped(t testing.TB, data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(data)
	must(t, err)
	must(t, w.Close())
	return out.Bytes()
}

func words(all ...uint32) (b []byte) {
	for _, word := range all {
		b = be.AppendUint32(b, word)
	}
	return b
}

func bigEndianBlock(kind uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	body = append(body, make([]byte, padded(len(body))-len(body))...)
	return slices.Concat(words(kind, uint32(12+len(body))), body, words(uint32(12+len(body))))
}

var bigEndianSection = bigEndianBlock(sectionBlock, words(byteOrderMagic, 1<<16, 0, 0))

// containers holds the same frames in each kind of file.
func containers(t testing.TB) map[string][]byte {
	records := oneLap(linkEthernet)
	nano := words(pcapNano, 2<<16|4, 0, 0, 65535, linkEthernet)
	// Stamps in milliseconds from an offset, and a block of an unknown kind.
	milli := slices.Concat(bigEndianSection, bigEndianBlock(99, words(1)),
		bigEndianBlock(interfaceBlock, words(linkEthernet<<16, 0, resolutionOption<<16|1, 3<<24, offsetOption<<16|8, 0, 1_700_000_000)))
	for i, r := range records {
		size := uint32(len(r.data))
		nano = slices.Concat(nano, words(1_700_000_000, uint32(r.at), size, size), r.data)
		kind := []uint32{packetBlock, oldPacketBlock}[i%2]
		milli = append(milli, bigEndianBlock(kind, words(0, 0, uint32(r.at.Milliseconds()), size, size), r.data)...)
	}
	return map[string][]byte{
		"pcap": pcapOf(t, linkEthernet, records...), "big-endian pcap": nano,
		"pcapng": pcapngOf(t, linkEthernet, records...), "big-endian pcapng": milli,
		"two sections":   slices.Concat(pcapngOf(t, linkEthernet, records[0]), pcapngOf(t, linkRadiotap, oneLap(linkRadiotap)[1:]...)),
		"gzipped pcap":   gzipped(t, pcapOf(t, linkEthernet, records...)),
		"gzipped pcapng": gzipped(t, pcapngOf(t, linkEthernet, records...)),
	}
}

func TestEachKindOfFileGivesTheSame(t *testing.T) {
	for name, data := range containers(t) {
		s := analyze(t, source(name, data))
		equal(t, name, fmt.Sprint(s.Start.Unix(), " ", s.Totals.Frames, " ", describeLoops(s)), "1700000000 3 10.0.0.99: 02 03, 0.002-0.004, 1")
	}
}

var placed = regexp.MustCompile(`^f: (frame \d+|at byte 0)`)

func TestAFileCutAnywhereIsRefusedWithItsPlace(t *testing.T) {
	// Only a cut between two records leaves a sound file.
	sound := map[string]int{"pcap": 3, "big-endian pcap": 3, "pcapng": 4, "big-endian pcapng": 5, "two sections": 6}
	for name, data := range containers(t) {
		accepted := 0
		for size := range len(data) {
			if _, err := Analyze([]Source{source("f", data[:size])}, nil); err == nil {
				accepted++
			} else if !placed.MatchString(err.Error()) {
				t.Fatalf("%s cut at %d: %v", name, size, err)
			}
		}
		equal(t, name, accepted, sound[name])
	}
}

func TestWrongFilesAreRefused(t *testing.T) {
	pcap := pcapOf(t, linkEthernet, oneLap(linkEthernet)...)
	device := bigEndianBlock(interfaceBlock, words(linkEthernet<<16, 0))
	packed := gzipped(t, pcap)
	packed[len(packed)-5]++
	for want, data := range map[string][]byte{
		"f: at byte 0: not a pcap or pcapng file": []byte("version: 1\n"),
		"f: frame 3, at byte 148: the file is cut off; copy it again, or keep its whole frames with editcap -r FILE NEW 1-2": pcap[:len(pcap)-1],
		"f: frame 1, at byte 24: a record of 4294967295 bytes is over the limit":                                             slices.Concat(pcap[:24], words(0, 0, 1<<32-1, 0)),
		"f: frame 4, at byte 210 of the unpacked data: gzip: invalid checksum":                                               packed,
		"f: frame 1: link type 147 cannot be read":                                                                           pcapOf(t, 147, oneLap(linkEthernet)...),
		"f: frame 1, at byte 28: a block cannot be 13 bytes long":                                                            slices.Concat(bigEndianSection, words(1, 13, 0, 0)),
		"f: frame 1, at byte 28: a block's two lengths differ":                                                               slices.Concat(bigEndianSection, words(1, 12, 16)),
		"f: frame 1, at byte 48: a frame names interface 1 of 1":                                                             slices.Concat(bigEndianSection, device, bigEndianBlock(packetBlock, words(1, 0, 0, 0, 0))),
		"f: frame 1, at byte 48: a frame is longer than its block":                                                           slices.Concat(bigEndianSection, device, bigEndianBlock(packetBlock, words(0, 0, 0, 9, 9))),
		"f: frame 1, at byte 48: a frame's time is not between":                                                              slices.Concat(bigEndianSection, device, bigEndianBlock(packetBlock, words(0, 1<<31, 0, 0, 0))),
	} {
		if _, err := Analyze([]Source{source("f", data)}, nil); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzAnalyze(f *testing.F) {
	for _, data := range containers(f) {
		f.Add(data, data)
	}
	for _, linkType := range []uint16{linkCooked, linkCooked2, linkWireless, linkRadiotap, linkRaw} {
		f.Add(pcapOf(f, linkType, oneLap(linkType)...), pcapngOf(f, linkType, oneLap(linkType)...))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for _, sources := range [][]Source{{source("f", first)}, {source("f", first), source("f", second)}} {
			s, err := Analyze(sources, protocols.Decoders())
			if err != nil {
				equal(t, err.Error()+" has a place", placed.MatchString(err.Error()), true)
				return
			}
			_, err = json.Marshal(s)
			must(t, err)
			equal(t, "the verdict is LOOPS", strings.HasPrefix(s.Text(), "LOOPS"), s.Totals.LoopPackets != nil && *s.Totals.LoopPackets > 0)
		}
	})
}
