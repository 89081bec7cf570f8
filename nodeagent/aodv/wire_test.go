package aodv

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/testenv"
	"github.com/manetbed/manetbed/nodeagent"
)

// capturedPayloads reads an 802.11 capture, and keys its AODV payloads by frame number.
func capturedPayloads(t *testing.T, node int) map[int][]byte {
	file, err := os.ReadFile(testenv.Corpus(t, fmt.Sprintf("pcap/ns3-aodv-chain-regression-test-%d-0.pcap", node)))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	payloads := map[int][]byte{}
	for number := 1; ; number++ {
		frame, _, err := reader.ReadPacketData()
		if err != nil {
			return payloads
		}
		_, behindSNAP, _ := bytes.Cut(frame, []byte{0xaa, 0xaa, 3, 0, 0, 0, 8, 0})
		if ip, ok := packet.ParseIP(behindSNAP); ok {
			if udp, ok := ip.UDP(); ok && udp.DstPort == port {
				payloads[number] = udp.Payload
			}
		}
	}
}

// The counts and fields are tshark's.
func TestRealCaptures(t *testing.T) {
	for node, want := range []string{
		"map[HELLO:16 RERR:1 RREP:1 RREQ:9]",
		"map[HELLO:20 RERR:1 RREP:2 RREP-ACK:1 RREQ:10]",
		"map[HELLO:16 RREP:4 RREP-ACK:1 RREQ:6]",
	} {
		counts := map[string]int{}
		for _, payload := range capturedPayloads(t, node) {
			m, err := parse(payload)
			equal(t, "error", err, nil)
			equal(t, "written again", string(m.append(nil)), string(payload))
			reportMessage(payload, func(name string, size int) {
				counts[name]++
				equal(t, "size", size, len(payload))
			})
		}
		equal(t, "messages", fmt.Sprint(counts), want)
	}
	const net addr = 10<<24 | 1<<16 | 1<<8
	payloads := capturedPayloads(t, 1)
	for number, want := range map[int]message{
		1:  {kind: typeRequest, flags: flagGratuitous | flagUnknownSeq, id: 1, dest: net + 5, origin: net + 1, originSeq: 1},
		13: {kind: typeReply, hops: 2, dest: net + 5, origin: net + 1, lifetime: 2826 * ms},
		17: {kind: typeAck},
		87: {kind: typeError, losses: []loss{{net + 3, 0}, {net + 5, 0}}},
	} {
		got, _ := parse(payloads[number])
		equal(t, fmt.Sprint("frame ", number), fmt.Sprint(got), fmt.Sprint(want))
	}
}

func samples() (all [][]byte) {
	for _, m := range []message{
		request(1, target), request(2, me), reply(3, 1), {kind: typeAck},
		{kind: typeError, losses: []loss{{target, 11}, {right, 1}}},
	} {
		all = append(all, m.append(nil))
	}
	return all
}

func TestAMalformedMessageIsCountedAndDropped(t *testing.T) {
	whole := samples()
	far, toAll := request(1, target), request(1, everyone)
	far.hops = 255
	bad := [][]byte{
		{9, 0}, {typeError, 0, 0, 0}, far.append(nil), toAll.append(nil),
		append(samples()[0], 200, 0), append(samples()[2], extHelloInterval, 4, 0),
	}
	for _, payload := range whole {
		for size := range payload {
			bad = append(bad, payload[:size])
		}
	}
	b := newBench(t, nodeagent.Node{}, careful)
	for _, payload := range bad {
		b.hearBytes(left, me, payload)
	}
	equal(t, "counted", int(b.agent.malformed), len(bad))
	equal(t, "effects", len(b.Sent)+len(b.agent.neighbors), 0)
	b.hearBytes(left, everyone, append(whole[0], 100, 1, 0)) // an extension that may be skipped
	b.one(typeRequest, everyone)
}

func FuzzParse(f *testing.F) {
	for _, payload := range append(samples(), append(samples()[2], extHelloInterval, 4, 0, 0, 1, 0)) {
		f.Add(payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		reportMessage(payload, func(string, int) {})
		if m, err := parse(payload); err == nil {
			if again, err := parse(m.append(nil)); err != nil || !reflect.DeepEqual(again, m) {
				t.Errorf("%+v came back as %+v, %v", m, again, err)
			}
		}
	})
}

// FuzzReceive gives the agent two messages, and then the same bytes as whole packets.
func FuzzReceive(f *testing.F) {
	for i, payload := range samples() {
		f.Add(payload, samples()[2], uint8(i))
		f.Add(datagram(left, me, port, 1, payload), payload, uint8(i+8))
	}
	f.Fuzz(func(t *testing.T, first, second []byte, how uint8) {
		b := newBench(t, nodeagent.Node{Acknowledged: how&4 != 0}, func(o *options) { o.Hellos, o.LinkProbes = nil, how&8 != 0 })
		b.unrouted(me, target)
		for i, input := range [][]byte{first, second} {
			b.hearBytes(left+addr(i), []addr{me, everyone}[how>>i&1], input[:min(len(input), 1400)])
			b.agent.Receive(b.now, nodeagent.Frame{Packet: input})
			b.agent.Unrouted(b.now, input)
			b.agent.Failed(b.now, left.ip(), input)
			b.wait(100 * ms)
		}
		b.wait(time.Minute)
		equal(t, "an entry for itself", b.agent.routes[me], nil)
		equal(t, "searches that never end", len(b.agent.searches), 0)
	})
}
