package captures

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func describeLoops(s *Summary) string {
	var all []string
	for _, l := range s.Loops {
		cycle := strings.ReplaceAll(strings.Join(l.Cycle, " "), "02:00:00:00:00:", "")
		all = append(all, fmt.Sprintf("%s: %s, %.3f-%.3f, %d", l.Destination, cycle, l.Start, l.End, l.Packets))
	}
	return strings.Join(all, "; ")
}

func noted(s *Summary, what string) int64 {
	if i := slices.IndexFunc(s.Unused, func(u Unused) bool { return u.What == what }); i >= 0 {
		return s.Unused[i].Count
	}
	return 0
}

// twoEpisodes has a packet that arrives, two that loop together, and one that loops much later.
func twoEpisodes() *network {
	n := &network{retries: func() int { return 1 }, overhears: func(listener, _ int) bool { return listener == 0 }}
	n.route(0, numbered(1), 0, 1, 2, 3)
	for i, at := range []time.Duration{time.Second, 2 * time.Second, 30 * time.Second} {
		n.route(at, numbered(uint16(2+i)), 0, 1, 2, 1, 2, 3)
	}
	return n
}

func TestEachLinkTypeShowsTheSameLoops(t *testing.T) {
	for name, linkType := range linkTypes {
		cycle := "02 03"
		if strings.HasPrefix(name, "cooked") {
			cycle = "n1 n2"
		}
		s := analyze(t, twoEpisodes().files(t, linkType, 0, 1, 2, 3)...)
		equal(t, name, describeLoops(s), fmt.Sprintf("10.0.0.99: %s, 1.002-2.006, 2; 10.0.0.99: %[1]s, 30.002-30.006, 1", cycle))
		equal(t, name+": loop packets", *s.Totals.LoopPackets, 3)
		equal(t, name+": hops", s.Totals.UnicastHops, 3+3*5)
		equal(t, name+": warning", s.Warning(), "")
	}
}

func TestTheText(t *testing.T) {
	n := &network{skew: map[int]time.Duration{2: time.Minute}}
	n.route(0, numbered(1), 0, 1, 2, 1)
	equal(t, "text", analyze(t, n.files(t, linkCooked, 1, 2)...).Text(), `LOOPS  2 files  5 frames  0.0s
  3 unicast hops, 1 loop packet, 0 control packets
  the clock of n2.pcap was moved by -60.002s, to match the packets that it shares
  to 10.0.0.99  loop 0.0s, 4.0ms  n1 -> n2 -> n1, 1 packet
    Wireshark: ip.dst == 10.0.0.99 && ((frame.time_epoch >= 1700000060.000 && frame.time_epoch <= 1700000060.008) || (frame.time_epoch >= 1699999999.998 && frame.time_epoch <= 1700000000.006))
`)
}

func TestFilesOfUnlikeLinkTypesClocksAndSnapLengths(t *testing.T) {
	n := &network{skew: map[int]time.Duration{1: -time.Hour, 3: 7 * time.Second}, snap: map[int]int{1: 64, 2: 96}}
	n.route(0, udp("10.0.0.1", "10.0.0.99", 7, strings.Repeat("long", 200)), 0, 1, 2, 3, 1)
	s := analyze(t, slices.Concat(n.files(t, linkEthernet, 1), n.files(t, linkRadiotap, 2), n.files(t, linkCooked2, 3))...)
	equal(t, "loops", describeLoops(s), "10.0.0.99: 02 03 n3, 0.000-0.006, 1")
	equal(t, "hops", s.Totals.UnicastHops, 4)
	equal(t, "offsets, which include the hops' delays", fmt.Sprint(s.Files[1].ClockOffset, s.Files[2].ClockOffset), "-3600.002 -3607.004")
}

func TestOneNodeOfALongCycleFindsIt(t *testing.T) {
	var n network
	n.route(0, numbered(1), untilExpiry([]int{0}, []int{1, 2, 3, 4, 5})...)
	s := analyze(t, n.files(t, linkEthernet, 1)...)
	equal(t, "loop packets", *s.Totals.LoopPackets, 1)
	equal(t, "cycle", strings.ReplaceAll(fmt.Sprint(s.Loops[0].Cycle), "02:00:00:00:00:", ""), "[02 03 ? ? 06]")
}

func TestASlowLoopIsFoundByItsLaps(t *testing.T) {
	var n network
	for i := range 10 {
		n.transmit(time.Duration(i)*time.Second, i%3, (i+1)%3, numbered(1)(uint8(64-i)))
	}
	equal(t, "loop packets", *analyze(t, n.files(t, linkEthernet, 1)...).Totals.LoopPackets, 1)
}

func TestPacketsThatLookAlikeAreCountedByTheirTimes(t *testing.T) {
	same := udp("fd00::1", "fd00::99", 0, "always the same")
	for gap, want := range map[time.Duration]int64{300 * time.Millisecond: 4, 10 * time.Millisecond: 1} {
		var n network
		for i := range 4 {
			n.route(time.Duration(i)*gap, same, untilExpiry([]int{0}, []int{1, 2})...)
		}
		s := analyze(t, n.files(t, linkEthernet, 0, 1, 2)...)
		equal(t, "loop packets", *s.Totals.LoopPackets, want)
		equal(t, "warned", noted(s, noteAlike) > 0, want < 4)
	}
}

func TestAReusedIdentificationIsNoLoop(t *testing.T) {
	for _, gap := range []time.Duration{time.Second, time.Minute} {
		var n network
		n.route(0, numbered(1), 0, 1, 2, 5)
		n.route(gap, numbered(1), 0, 3, 4, 2, 1, 5)
		for name, linkType := range linkTypes {
			for _, listeners := range [][]int{{1}, {2}, {1, 2}, {0, 1, 2, 3, 4, 5}} {
				equal(t, fmt.Sprint(name, listeners, gap), describeLoops(analyze(t, n.files(t, linkType, listeners...)...)), "")
			}
		}
	}
}

func TestAFloodCountsOnceForEachSender(t *testing.T) {
	var n network
	n.flood(0, func(ttl uint8) []byte {
		request := udp("10.0.0.1", "10.0.0.127", 1, "\x01"+strings.Repeat("\x00", 23))(ttl)
		be.PutUint16(request[22:], 654)
		return request
	}, 0, 1, 2)
	for name, linkType := range linkTypes {
		for _, sources := range [][]Source{n.files(t, linkType, 0, 1, 2), {n.merged(t, linkType, 0, 1, 2)}} {
			s := analyze(t, sources...)
			equal(t, name, fmt.Sprint(s.Totals.UnicastHops, *s.Totals.LoopPackets, s.Totals.ControlPackets), "0 0 3")
		}
	}
}

func TestRawIPIsJudgedByTTL(t *testing.T) {
	var n network
	n.route(0, numbered(1), 0, 1, 2, 3)
	n.flood(time.Second, udp("10.0.0.1", "10.0.0.255", 2, "flood"), 0, 1, 2, 3)
	equal(t, "without a loop", describeLoops(analyze(t, n.files(t, linkRaw, 0, 1, 2, 3)...)), "")
	equal(t, "merged, which may be one node's", analyze(t, n.merged(t, linkRaw, 0, 1, 2, 3)).verdict(), "UNCLEAR")
	n.route(2*time.Second, numbered(3), 0, 1, 2, 1, 2, 3)
	equal(t, "with one", describeLoops(analyze(t, n.files(t, linkRaw, 0, 1, 2, 3)...)), "10.0.0.99: n1 n2 ?, 2.002-2.008, 1")
}

func TestWhatCannotBeUsedIsNamed(t *testing.T) {
	hop := transmission{from: 0, to: 1, ip: numbered(1)(64)}
	changed := func(linkType uint16, at int, value byte) []byte {
		frame := hop.frame(linkType, 0)
		frame[at] = value
		return frame
	}
	for _, c := range []struct {
		linkType uint16
		frame    []byte
		note     string
	}{
		{linkEthernet, changed(linkEthernet, 12, 0x43), "frames of EtherType 0x4300, which is not IP"},
		{linkEthernet, changed(linkEthernet, 14, 0x41), noteMalformed},
		{linkEthernet, hop.frame(linkEthernet, 0)[:10], noteMalformed},
		{linkEthernet, hop.frame(linkEthernet, 0)[:38], noteShort},
		{linkWireless, changed(linkWireless, 1, 0x40), noteProtected},
		{linkWireless, changed(linkWireless, 1, 0x04), noteFragment},
		{linkRadiotap, changed(linkRadiotap, 16, 0x50), noteBadFCS},
		{linkRadiotap, changed(linkRadiotap, 3, 1), noteMalformed},
	} {
		s := analyze(t, source("f", pcapOf(t, c.linkType, record{0, c.frame})))
		equal(t, "unused", fmt.Sprint(s.Unused), fmt.Sprint([]Unused{{c.note, 1}}))
		equal(t, c.note, s.verdict(), "UNCLEAR")
	}
}

func TestNodesAreNamedByTheAddressThatTheyAnnounce(t *testing.T) {
	var n network
	n.flood(0, udp("10.0.0.2", "224.0.0.109", 9, "hello"), 1)
	n.route(0, numbered(1), 0, 1, 2, 1)
	equal(t, "loops", describeLoops(analyze(t, n.files(t, linkEthernet, 1)...)), "10.0.0.99: 10.0.0.2 03, 0.002-0.004, 1")
}
