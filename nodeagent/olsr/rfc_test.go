package olsr

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

// These tests follow RFC 3626 section by section.

func TestSection3_3_Header(t *testing.T) {
	s := newScript(t)
	s.Run(4 * second)
	for i, got := range (*s.log)[:2] {
		want := []byte{1, 0x86, 0, 16, 10, 77, 0, 1, 1, 0, 0, byte(i), 0, 0, 0x05, 3}
		if !bytes.Equal(got.message, want) || got.packet != uint16(i) {
			t.Errorf("packet %d holds % x, want packet %d with % x", got.packet, got.message, i, want)
		}
	}
}

func TestSection3_4_Processing(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0, 2))
	spent := rawTC(2, 1, 1, 3)
	spent[8] = 0
	s.hear(1, spent, rawTC(0, 1, 1, 4))
	s.hello(0, listed(codeSym, 0, 4))
	s.wantNoRoute(0, 3, 4)

	s.hear(1, rawTC(2, 7, 1, 3))
	s.hear(1, rawTC(2, 7, 2, 4))
	s.wantRoute(3, 1, 3)
	s.wantNoRoute(4)
	s.keep(30*second, listed(codeSym, 0, 2))
	s.hear(1, rawTC(2, 7, 2, 4))
	s.wantRoute(4, 1, 3)
}

func TestSection3_4_1_Forwarding(t *testing.T) {
	const unknown, selector, plain, oneWay = 99, 1, 2, 3
	for name, c := range map[string]struct {
		senders []int
		ttl     uint8
		want    int
	}{
		"from a selector":              {[]int{selector}, 9, 1},
		"once":                         {[]int{selector, selector}, 9, 1},
		"not from another neighbour":   {[]int{plain}, 9, 0},
		"the first copy decides":       {[]int{plain, selector}, 9, 0},
		"a one-way copy does not":      {[]int{oneWay, selector}, 9, 1},
		"not at the end of its travel": {[]int{selector}, 1, 0},
	} {
		s := newScript(t)
		s.hello(selector, listed(codeMPR, 0))
		s.hello(plain, listed(codeSym, 0))
		s.hello(oneWay)
		m := rawMessage(unknown, sixSeconds, 8, c.ttl, 5, []byte("text"))
		for _, sender := range c.senders {
			s.hear(sender, m)
		}
		s.Run(500 * time.Millisecond)
		got := ofKind(*s.log, unknown)
		m[8], m[9] = c.ttl-1, 1
		if len(got) != c.want || c.want > 0 && !bytes.Equal(got[0].message, m) {
			t.Errorf("%s: forwarded %v, want %d of %v", name, got, c.want, m)
		}
	}
}

func TestSection3_5_JitterAndPiggybacking(t *testing.T) {
	s := newScript(t)
	s.Run(200 * second)
	var gaps []time.Duration
	for i, m := range (*s.log)[1:] {
		gaps = append(gaps, m.at-(*s.log)[i].at)
	}
	if low, high := slices.Min(gaps), slices.Max(gaps); low < 1500*time.Millisecond || high > 2*second || high-low < 400*time.Millisecond {
		t.Errorf("HELLOs are %v to %v apart, want 1.5s to 2s", low, high)
	}
	s.hello(1, listed(codeMPR, 0))
	s.hear(1, rawTC(5, 1, 1))
	s.hear(1, rawTC(6, 1, 1))
	s.Run(500 * time.Millisecond)
	if tcs := ofKind(*s.log, typeTC); len(tcs) < 2 || tcs[0].packet != tcs[1].packet {
		t.Errorf("forwarded %v, want both in one packet", tcs)
	}
}

func TestSection5_MultipleInterfaces(t *testing.T) {
	s := newScript(t)
	s.hear(11, rawHello(1, 3, listed(codeSym, 0))) // node 1 speaks from its interface 11
	s.wantRoute(1, 11, 1)
	s.wantRoute(11, 11, 1)
	s.hear(11, rawMessage(3, fifteenSeconds, 2, 255, 1, addresses(12, 22)))
	s.wantNoRoute(12)
	s.hear(11, rawHello(1, 3, listed(codeSym, 0, 12)))
	for _, iface := range []int{2, 12, 22} {
		s.wantRoute(iface, 11, 2)
	}
	s.wantLinks(listed(codeMPR, 11))
	for range 15 {
		s.Run(second)
		s.hear(11, rawHello(1, 3, listed(codeSym, 0, 2)))
	}
	s.wantNoRoute(12, 22)
}

func TestSection6_1_1_InvalidLinkCodes(t *testing.T) {
	for _, code := range []uint8{0x02, 0x0e, 0x16} {
		s := newScript(t)
		s.hello(1, listed(code, 0))
		s.hello(2, listed(codeSym, 0), listed(code, 3))
		s.wantNoRoute(1, 3)
		s.wantRoute(2, 2, 1)
	}
}

func TestSection7_LinkSensing(t *testing.T) {
	s := newScript(t)
	s.hello(1)
	s.wantLinks(listed(codeAsym, 1))
	s.wantNoRoute(1)
	s.hello(1, listed(codeAsym, 0))
	s.wantLinks(listed(codeSym, 1))
	s.hello(1, listed(codeLost, 0))
	s.wantNoRoute(1)
	s.wantLinks(listed(codeAsym, 1))

	s.hello(1, listed(codeSym, 0))
	s.Run(6*second - 1)
	s.wantRoute(1, 1, 1)
	s.Run(1)
	s.wantNoRoute(1)
	s.wantLinks(listed(codeLost, 1))
	s.Run(6 * second)
	s.wantLinks()
}

func TestSection8_2_TwoHopNeighbors(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 2))
	s.wantNoRoute(2)
	s.hello(1, listed(codeSym, 0, 2, 3), listed(codeMPR, 4), listed(codeAsym, 5))
	s.wantRoute(2, 1, 2)
	s.wantRoute(4, 1, 2)
	s.wantNoRoute(5)
	s.hello(1, listed(codeSym, 0), listed(codeLost, 2))
	s.wantNoRoute(2)
	s.wantRoute(3, 1, 2) // a HELLO may be partial
	s.keep(6*second, listed(codeSym, 0))
	s.wantNoRoute(3)
}

func TestSections8_3And16_Relays(t *testing.T) {
	type peer struct {
		willingness uint8
		reaches     []int
	}
	for name, c := range map[string]struct {
		coverage int
		peers    []peer // nodes 1, 2, ...
		want     []int
	}{
		"a neighbour needs no cover": {1, []peer{{3, []int{2}}, {3, []int{1}}}, nil},
		"the only way":               {1, []peer{{6, []int{10}}, {1, []int{10, 11}}}, []int{2}},
		"always":                     {1, []peer{{7, nil}, {3, nil}}, []int{1}},
		"never":                      {1, []peer{{0, []int{10, 11}}, {3, []int{11}}}, []int{2}},
		"willingness before reach":   {1, []peer{{3, []int{10, 11}}, {6, []int{10}}, {6, []int{11}}}, []int{2, 3}},
		"reach":                      {1, []peer{{3, []int{10}}, {3, []int{11}}, {3, []int{10, 11}}}, []int{3}},
		"degree":                     {1, []peer{{3, []int{10, 11}}, {3, []int{12}}, {3, []int{11, 12}}}, []int{1, 3}},
		"pruned":                     {1, []peer{{6, []int{10}}, {3, []int{10, 11}}, {3, []int{11}}}, []int{2}},
		"covered twice if possible":  {2, []peer{{3, []int{10}}, {3, []int{10}}, {3, []int{10}}, {3, []int{11}}}, []int{1, 2, 4}},
	} {
		s := newScript(t, func(o *options) { o.MPRCoverage = c.coverage })
		for i, p := range c.peers {
			s.hear(i+1, rawHello(i+1, p.willingness, listed(codeSym, append(p.reaches, 0)...)))
		}
		hello := s.next(typeHello)
		var got []int
		for node := 1; node <= len(c.peers); node++ {
			if _, chosen, _ := hello.opinionOf(addrOf(node)); chosen {
				got = append(got, node)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: chose %v, want %v", name, got, c.want)
		}
	}
}

func TestSection8_5_LossRemovesTwoHopsAndSelector(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeMPR, 0, 2))
	s.hello(1, listed(codeLost, 0))
	s.hello(1, listed(codeSym, 0))
	s.wantNoRoute(2)
	s.Run(5 * second)
	if tcs := ofKind(*s.log, typeTC); len(tcs) != 0 {
		t.Errorf("sent %v without a selector", tcs)
	}
}

func TestSection9_3_TCGeneration(t *testing.T) {
	s := newScript(t)
	s.keep(11*second, listed(codeMPR, 0))
	tcs := ofKind(*s.log, typeTC)
	if len(tcs) != 2 || !bytes.Equal(tcs[1].message, rawTC(0, int(tcs[1].seq()), 1, 1)) {
		t.Fatalf("sent %v, want two TCs that list node 1 under one ANSN", tcs)
	}
	lost, heldUntil := s.Now(), tcs[1].at+15*second
	*s.log = nil
	s.hello(1, listed(codeLost, 0))
	s.Run(60 * second)
	tcs = ofKind(*s.log, typeTC)
	if first, last := tcs[0].at, tcs[len(tcs)-1].at; first > lost+second/2 || last >= heldUntil || last < heldUntil-5*second {
		t.Errorf("empty TCs from %v to %v, want from %v to %v", first, last, lost, heldUntil)
	}
	for _, tc := range tcs {
		if !bytes.Equal(tc.body(), []byte{0, 2, 0, 0}) {
			t.Errorf("sent % x, want an empty TC with ANSN 2", tc.body())
		}
	}
}

func TestSections9_5And19_TCProcessing(t *testing.T) {
	for _, ansn := range []int{10, 65535, 0} {
		s := newScript(t)
		s.hello(1, listed(codeSym, 0, 2))
		s.hello(9)
		s.hear(9, rawTC(2, 1, ansn, 3))
		s.wantNoRoute(3)
		s.hear(1, rawTC(2, 1, ansn, 3), rawTC(2, 2, ansn, 4), rawTC(2, 3, ansn-1, 5))
		s.wantRoute(3, 1, 3)
		s.wantRoute(4, 1, 3)
		s.wantNoRoute(5)
		s.hear(1, rawTC(2, 4, ansn+1, 4))
		s.wantNoRoute(3)
		s.keep(15*second-1, listed(codeSym, 0, 2))
		s.wantRoute(4, 1, 3)
		s.Run(1)
		s.wantNoRoute(4)
	}
}

func TestSection10_Routes(t *testing.T) {
	s := newScript(t)
	s.hear(4, rawHello(4, 0, listed(codeSym, 0, 8)), rawTC(4, 1, 1, 8))
	s.wantNoRoute(8)
	s.hello(2, listed(codeSym, 0, 9))
	s.hello(1, listed(codeSym, 0, 9))
	s.wantRoute(9, 1, 2)
	s.hello(2, listed(codeMPR, 0), listed(codeSym, 9))
	s.wantRoute(9, 2, 2)
	s.hear(3, rawHello(3, 6, listed(codeSym, 0, 9)))
	s.wantRoute(9, 3, 2)
	s.hear(1, rawTC(10, 1, 1, 11), rawTC(12, 1, 1, 9))
	s.wantNoRoute(10, 11, 12)
	s.hear(1, rawTC(9, 1, 1, 10))
	s.wantRoute(11, 3, 4)
}

func TestSection12_HNA(t *testing.T) {
	s := newScript(t, func(o *options) { o.HNA = []string{"192.168.7.0/24"} })
	own, all := []byte{192, 168, 7, 0, 255, 255, 255, 0}, make([]byte, 8)
	if got := s.next(typeHNA); !bytes.Equal(got.message, rawMessage(4, fifteenSeconds, 0, 255, int(got.seq()), own)) {
		t.Errorf("announced % x", got.message)
	}
	gateway := func() netip.Addr { return s.node.Routes[netip.MustParsePrefix("0.0.0.0/0")].NextHop }
	s.hello(1, listed(codeSym, 0, 2))
	s.hear(1, rawMessage(4, fifteenSeconds, 2, 255, 1, slices.Concat(own, []byte{0, 0, 0, 0, 0, 7, 7, 0}, all)))
	if gateway() != address.IPv4(1) || len(s.node.Routes) != 3 {
		t.Errorf("routes %v, want two hosts and a default route", s.node.Routes)
	}
	s.hear(3, rawHello(3, 3, listed(codeSym, 0)), rawMessage(4, twoSeconds, 3, 255, 1, all))
	if gateway() != address.IPv4(3) {
		t.Errorf("default route via %v, want the nearer gateway", gateway())
	}
	s.keep(14*second, listed(codeSym, 0, 2))
	if gateway() != address.IPv4(1) {
		t.Errorf("default route via %v, want the remaining gateway", gateway())
	}
	if s.Run(second); gateway().IsValid() {
		t.Error("the default route outlived its announcement")
	}
}

func TestSection14_Hysteresis(t *testing.T) {
	s := newScript(t, withHysteresis)
	hello := func() { s.hello(1, listed(codeSym, 0)) }
	hello() // 0.5
	s.wantLinks()
	hello() // 0.75
	s.wantNoRoute(1)
	hello() // 0.875
	s.wantRoute(1, 1, 1)
	s.packets[1]++
	hello() // 0.44, 0.72
	s.wantRoute(1, 1, 1)
	s.packets[1] += 2
	hello() // 0.36, 0.18, 0.59
	s.wantNoRoute(1)
	s.wantLinks(listed(codeLost, 1))
	hello() // 0.79
	hello() // 0.90
	s.wantRoute(1, 1, 1)

	s.Run(4 * second) // 0.45
	s.packets[1]++
	hello() // 0.72: the silence and the gap are one loss
	s.wantRoute(1, 1, 1)
	s.Run(5 * second) // 0.36, 0.18, before the link's own time is up
	s.wantNoRoute(1)
}

func TestSection15_Redundancy(t *testing.T) {
	for redundancy, want := range [][]int{{1}, {1, 2}, {1, 2, 3}} {
		s := newScript(t, func(o *options) { o.TCRedundancy = &redundancy })
		s.hello(1, listed(codeMPR, 0))
		s.hello(2, listed(codeSym, 0, 9))
		s.hello(3, listed(codeSym, 0))
		s.hello(4)
		if got := s.next(typeTC).body()[4:]; !bytes.Equal(got, addresses(want...)) {
			t.Errorf("redundancy %d advertises % x, want nodes %v", redundancy, got, want)
		}
	}
}

func TestSection18_3_TimeEncoding(t *testing.T) {
	for seconds, code := range map[int]uint8{1: 0x04, 2: 0x05, 3: 0x85, 6: 0x86, 15: 0xe7, 30: 0xe8, 3968: 0xff} {
		if d := time.Duration(seconds) * second; encodeTime(d) != code || decodeTime(code) != d {
			t.Errorf("%d s is %#x, and %#x is %v", seconds, encodeTime(d), code, decodeTime(code))
		}
	}
	var times []time.Duration
	for code := range 256 {
		times = append(times, decodeTime(uint8(code)))
	}
	slices.Sort(times)
	for i, want := range times[1:] {
		if decodeTime(encodeTime(want)) != want || decodeTime(encodeTime(times[i]+1)) != want {
			t.Errorf("times above %v do not round up to %v", times[i], want)
		}
	}
}

func TestSection18_3_HoldTimesFollowIntervals(t *testing.T) {
	s := newScript(t, func(o *options) {
		o.HelloInterval, o.TCInterval, o.HNA = second, 2*second, []string{"0.0.0.0/0"}
	})
	s.hello(1, listed(codeMPR, 0))
	for kind, want := range []time.Duration{typeHello: 3 * second, typeTC: 6 * second, typeHNA: 6 * second} {
		if want != 0 && s.next(uint8(kind)).validity() != want {
			t.Errorf("type %d is not valid for %v", kind, want)
		}
	}
}

func TestSection19_OwnNumbersWrap(t *testing.T) {
	net := newNetwork(t, 1, 5, withHysteresis)
	for _, n := range net.Nodes {
		a := agentOf(n)
		a.out.packetSeq, a.out.messageSeq, a.advert.ansn = 65500, 65515, 65534
	}
	log := watch(t, net, 3)
	chain(net)
	net.Run(30 * second)
	changes := net.Nodes[0].RouteChanges
	if net.Run(60 * second); net.Nodes[0].RouteChanges != changes || len(net.Nodes[0].Routes) != 4 {
		t.Errorf("routes %v changed as the numbers wrapped", net.Nodes[0].Routes)
	}
	net.Cut(3, 4)
	net.Run(9 * second)
	own := slices.DeleteFunc(ofKind(*log, typeTC), func(s sent) bool { return s.originator() != addrOf(3) })
	if ansn := binary.BigEndian.Uint16(own[len(own)-1].body()); ansn > 9 || len(net.Nodes[0].Routes) != 3 {
		t.Errorf("routes %v after ANSN %d", net.Nodes[0].Routes, ansn)
	}
}
