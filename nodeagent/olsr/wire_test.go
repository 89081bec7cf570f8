package olsr

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/agenttest"
	"github.com/manetbed/manetbed/internal/testenv"
)

func capturedPayloads(t *testing.T, name string) (payloads [][]byte) {
	file, err := os.ReadFile(testenv.Corpus(t, "pcap/"+name))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for frame := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		if udp, ok := frame.Layer(layers.LayerTypeUDP).(*layers.UDP); ok && udp.DstPort == port {
			payloads = append(payloads, udp.Payload)
		}
	}
	return payloads
}

// The counts are tshark's.
func TestRealCaptures(t *testing.T) {
	for name, want := range map[string]map[string]int{
		"ns3-bug780-0-0.pcap":                     {"HELLO": 222, "TC": 30},
		"ns3-olsr-hello-regression-test-0-1.pcap": {"HELLO": 6},
		"ns3-olsr-tc-regression-test-1-1.pcap":    {"HELLO": 30, "TC": 2},
		"tcpdump-OLSRv1_HNA_sgw_1.pcap":           {"HNA": 1, "LQ_HELLO": 1},
	} {
		got := map[string]int{}
		for i, payload := range capturedPayloads(t, name) {
			_, messages, err := parsePacket(payload)
			total := 0
			Definition().Messages(payload, func(name string, size int) { got[name]++; total += size })
			if err != nil || total != len(messages) {
				t.Errorf("%s: packet %d: %d of %d bytes reported: %v", name, i, total, len(messages), err)
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s holds %v, want %v", name, got, want)
		}
	}
}

func TestMessagesOfACutPacket(t *testing.T) {
	payload := rawPacket(0, rawTC(1, 1, 1, 2), rawMessage(99, 0, 1, 1, 1, make([]byte, 100)), rawHello(1, 3))
	got := ""
	Definition().Messages(payload[:30], func(name string, size int) { got += fmt.Sprint(name, " ", size, ";") })
	if got != "TC 20;TYPE_99 112;" {
		t.Errorf("reported %s", got)
	}
}

// record writes what a network sends to a capture.
func record(t *testing.T, net *agenttest.Network) *bytes.Buffer {
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	if err := writer.WriteFileHeader(1500, layers.LinkTypeRaw); err != nil {
		t.Fatal(err)
	}
	net.OnSend = func(_ *agenttest.Node, packet []byte) {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(0, 0).Add(net.Now()), CaptureLength: len(packet), Length: len(packet)}
		if err := writer.WritePacket(info, packet); err != nil {
			t.Fatal(err)
		}
	}
	return &capture
}

// recordChain runs a chain of four with a gateway at node 0.
func recordChain(t *testing.T, settings ...setting) *bytes.Buffer {
	net := agenttest.New(1)
	capture := record(t, net)
	net.Add(Definition(), validOptions(t, append(settings, func(o *options) { o.HNA = []string{"192.168.4.0/22"} })...))
	for range 3 {
		net.Add(Definition(), validOptions(t, settings...))
	}
	chain(net)
	net.Run(120 * second)
	return capture
}

// tshark decodes fields of the matching packets, and returns the distinct lines.
func tshark(t *testing.T, capture *bytes.Buffer, filter string, fields ...string) []string {
	args := []string{"-r", "-", "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-Y", filter, "-T", "fields", "-E", "separator=/s"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	cmd := exec.Command(testenv.Tool(t, "tshark"), args...)
	cmd.Stdin = capture
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func TestTsharkFindsNoFault(t *testing.T) {
	for _, settings := range everyMetric {
		got := tshark(t, recordChain(t, settings...), "frame", "frame.protocols", "ip.dst", "udp.dstport", "ip.checksum.status",
			"udp.checksum.status", "_ws.malformed", "_ws.expert.message")
		if want := []string{"raw:ip:udp:olsr 255.255.255.255 698 1 1"}; !slices.Equal(got, want) {
			t.Errorf("tshark reads %q, want %q", got, want)
		}
	}
}

func TestTsharkReadsTheFields(t *testing.T) {
	got := tshark(t, recordChain(t), "ip.src == 10.77.0.2 && frame.time_relative > 20 && count(olsr.message_type) == 1",
		"olsr.message_type", "olsr.message_size", "olsr.origin_addr", "olsr.vtime", "olsr.ttl", "olsr.hop_count",
		"olsr.htime", "olsr.willingness", "olsr.link_type", "olsr.neighbor_addr", "olsr.network_addr", "olsr.netmask")
	want := []string{
		"1 32 10.77.0.2 6 1 0 2 3 6,10 10.77.0.1,10.77.0.3",
		"2 24 10.77.0.2 15 255 0 10.77.0.1,10.77.0.3",
		"2 24 10.77.0.3 15 254 1 10.77.0.2,10.77.0.4",
		"4 20 10.77.0.1 15 254 1 192.168.4.0 255.255.252.0",
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark reads\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// An agent with one interface originates no MID (5.2), so this is one that it acted on and forwarded.
func TestTsharkReadsAForwardedMID(t *testing.T) {
	s := newScript(t)
	s.next(typeHello) // so that no HELLO shares the packet
	capture := record(t, s.Network)
	s.hello(1, listed(codeMPR, 0, 2))
	s.hear(1, rawMID(2, fifteenSeconds, 7, 12, 22))
	s.wantRoute(22, 1, 2)
	s.Run(60 * second)
	got := tshark(t, capture, "olsr.message_type == 3", "olsr.message_size", "olsr.origin_addr", "olsr.vtime", "olsr.ttl",
		"olsr.hop_count", "olsr.message_seq_num", "olsr.interface_addr", "_ws.malformed", "_ws.expert.message")
	if want := []string{"20 10.77.0.3 15 254 1 7 10.77.0.13,10.77.0.23"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, want %q", got, want)
	}
}

func costTC(cost ...byte) []byte {
	return rawMessage(typeCostTC, sixSeconds, 2, 9, 1, slices.Concat(make([]byte, 4), addresses(3), cost))
}

func malformedPackets() [][]byte {
	good := rawHello(1, 3, listed(codeSym, 0))
	packets := [][]byte{nil, rawPacket(0), rawPacket(0, good)[:20]}
	for _, bad := range [][]byte{
		{1, 2, 3}, make([]byte, 12), rawTC(2, 1, 1, 3)[:16],
		rawMessage(1, 0, 1, 1, 1, nil), rawMessage(2, 0, 1, 1, 1, nil), rawMessage(2, 0, 1, 1, 1, make([]byte, 6)),
		rawMessage(3, 0, 1, 1, 1, make([]byte, 3)), rawMessage(4, 0, 1, 1, 1, make([]byte, 4)),
		rawHello(1, 3, []byte{6, 0, 0, 0}), rawHello(1, 3, []byte{6, 0, 0, 8}), rawHello(1, 3, []byte{6, 0, 0, 5, 0}),
		costTC(), costTC(0, 0, 0, 0), costTC(0xbf, 0x80, 0, 0), costTC(0x7f, 0xc0, 0, 0), costTC(0x7f, 0x80, 0, 0),
		rawMessage(201, 0, 1, 1, 1, nil), rawMessage(202, 0, 1, 1, 1, nil), rawMessage(202, 0, 1, 1, 1, make([]byte, 8)),
		detailedHello(201, 1, 0, listed(codeSym, 0)), detailedHello(152, 1, 0, listed(codeSym, 0)),
		rawMessage(152, 0, 1, 1, 1, nil), rawMessage(153, 0, 1, 1, 1, make([]byte, 8)), rawMessage(153, 0, 1, 1, 1, make([]byte, 12)),
		detailedHello(152, 1, 0, detailed(codeSym, 0, 0x7f, 0xc0, 0, 0)),
	} {
		packets = append(packets, rawPacket(0, good, bad))
	}
	return packets
}

func TestMalformedPacketsAreDroppedWhole(t *testing.T) {
	s, packets := newScript(t), malformedPackets()
	for _, payload := range packets {
		s.node.Inject(frameFrom(1, payload))
	}
	s.wantNoRoute(1)
	if count := agentOf(s.node).malformed; count != uint64(len(packets)) || len(s.node.Log) != 5 {
		t.Errorf("counted %d of %d, and logged %q", count, len(packets), s.node.Log)
	}
}

func FuzzReceive(f *testing.F) {
	for _, payload := range malformedPackets() {
		f.Add(payload)
	}
	f.Add(rawPacket(1, rawHello(1, 3, listed(codeMPR, 0, 2)), costTC(0x3f, 0x80, 0, 0), rawTC(3, 1, 1, 4),
		rawMessage(3, 0, 2, 9, 2, addresses(5)), rawMessage(4, 0, 2, 9, 3, make([]byte, 8))))
	for _, hello := range []uint8{typeCostHello, typeDurationHello, typeLQHello} {
		detail := []byte{0x3f, 0x80, 0, 0}
		f.Add(rawPacket(9, detailedHello(hello, 1, 7, detailed(codeMPR, 0, detail...), detailed(codeSym, 2, detail...)),
			rawMessage(hello+1, sixSeconds, 2, 9, 1, slices.Concat(u16(1), u16(8), addresses(3), detail))))
	}
	f.Add(rawPacket(9, detailedHello(typeLQHello, 1, 0, detailed(codeMPR, 0, 0, 0, 0, 0), detailed(codeSym, 2, 0, 0, 0, 0))))
	f.Fuzz(func(t *testing.T, payload []byte) {
		Definition().Messages(payload, func(string, int) {})
		for _, settings := range [][]setting{{rssi, withHysteresis}, {etx}, {etx, withStretch(1.5)}, {duration}} {
			s := newScript(t, settings...)
			s.keep(3*second, listed(codeMPR, 0, 2))
			s.node.Inject(frameFrom(1, payload))
			s.Run(6 * second) // what it sends in answer must be well formed
			s.OnSend = nil
			a := agentOf(s.node)
			for end := s.Now() + longestTime; s.Now() < end && len(s.node.Routes)+len(a.neighbors) > 0; {
				s.Run(10 * second)
			}
			if len(s.node.Routes) != 0 || len(a.neighbors) != 0 {
				t.Errorf("routes %v and %d neighbours outlive every hold time", s.node.Routes, len(a.neighbors))
			}
		}
	})
}
