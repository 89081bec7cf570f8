package olsr

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

// These tests hold the RFC's rules for cases that a network of default agents seldom meets.

func rawMID(origin int, vtime uint8, seq int, ifaces ...int) []byte {
	return rawMessage(3, vtime, origin, 255, seq, addresses(ifaces...))
}

func rawHostHNA(origin int, vtime uint8, seq, host int) []byte {
	return rawMessage(4, vtime, origin, 255, seq, append(addresses(host), 255, 255, 255, 255))
}

func TestSection3_3_2_MessageNumbersRiseByOneAfterARestart(t *testing.T) {
	s := newScript(t)
	s.node.Restart()
	s.Run(second)
	s.keep(10*second, listed(codeMPR, 0))
	for i, m := range (*s.log)[1:] {
		if last := (*s.log)[i].seq(); m.seq() != last+1 {
			t.Errorf("message %d follows %d", m.seq(), last)
		}
	}
}

// The least of n even draws from 0 to J has the mean J/(n+1).
func TestSection3_5_EachForwardedMessageHasItsOwnJitter(t *testing.T) {
	const rounds, unknown = 200, 99
	s := newScript(t)
	var total time.Duration
	for round := range rounds {
		s.hello(1, listed(codeMPR, 0))
		start := s.Now()
		for origin := 2; origin < 6; origin++ {
			s.hear(1, rawMessage(unknown, sixSeconds, origin, 9, round, nil))
		}
		total += s.next(unknown).at - start
	}
	if mean := total / rounds; mean < 70*time.Millisecond || mean > 120*time.Millisecond {
		t.Errorf("four messages wait %v on average, want about 100ms", mean)
	}
}

func TestSection5_4_MIDNeedsASymmetricSender(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0, 2))
	s.hello(3)
	s.hear(3, rawMID(2, fifteenSeconds, 1, 12), rawHostHNA(2, fifteenSeconds, 2, 13))
	s.wantNoRoute(12, 13)
}

func TestSection5_4_AnHNALeavesAMIDTupleAlone(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0))
	s.hear(1, rawMID(1, fifteenSeconds, 1, 11), rawHostHNA(1, twoSeconds, 2, 11))
	s.Run(3 * second)
	s.wantRoute(11, 1, 1)
}

func TestSection5_5_EachOriginatorHasItsOwnTuple(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0))
	s.hear(1, rawMID(2, fifteenSeconds, 1, 12), rawMID(3, twoSeconds, 1, 12))
	s.Run(3 * second)
	s.hello(1, listed(codeSym, 0, 12))
	s.wantRoute(2, 1, 2)
	s.wantNoRoute(3)
}

func TestSection5_5_ASenderIsKnownByItsMID(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeMPR, 0, 2))
	s.hear(11, rawTC(2, 1, 1, 3))
	s.wantNoRoute(3)
	s.hear(1, rawMID(1, fifteenSeconds, 1, 11))
	s.hear(11, rawTC(2, 1, 1, 3))
	s.wantRoute(3, 1, 3)
	if got := s.next(typeTC); got.originator() != addrOf(2) {
		t.Errorf("sent % x, want node 2's TC", got.message)
	}
}

func TestSection6_1_UnknownLinkCodesMayHoldAnything(t *testing.T) {
	s := newScript(t)
	s.hello(1, []byte{0x40, 0, 0, 6, 1, 2}, listed(codeSym, 0))
	s.wantRoute(1, 1, 1)
	s.hear(2, rawMessage(typeCostHello, sixSeconds, 2, 1, 0, slices.Concat([]byte{0, 0, twoSeconds, 3},
		listed(0x40, 7), []byte{codeSym, 0, 0, 12}, addresses(0), []byte{0x3f, 0x80, 0, 0})))
	s.wantRoute(2, 2, 1)
}

func TestSection10_EachInterfaceIsItsOwnNextHop(t *testing.T) {
	s := newScript(t)
	s.hello(2, listed(codeSym, 0, 11))
	for _, iface := range []int{11, 21, 1} {
		s.hear(iface, rawHello(1, 3, listed(codeSym, 0)))
	}
	for _, iface := range []int{11, 21, 1} {
		s.wantRoute(iface, iface, 1)
	}
}

func TestSection12_6_OnlyANearerGatewayReplacesARoute(t *testing.T) {
	s := newScript(t)
	s.hello(1, listed(codeSym, 0, 2))
	s.hello(3, listed(codeSym, 0))
	s.hear(3, rawHostHNA(3, twoSeconds, 1, 2))
	s.wantRoute(2, 3, 1)
	s.hear(1, rawHostHNA(1, twoSeconds, 1, 3))
	s.wantRoute(3, 3, 1)
	s.Run(2 * second)
	s.wantRoute(2, 1, 2)
}

func TestSection12_6_EqualGateways(t *testing.T) {
	s := newScript(t)
	for _, gateway := range []int{2, 1, 3} {
		s.hear(gateway, rawHello(gateway, 3, listed(codeSym, 0)), rawMessage(4, sixSeconds, gateway, 255, 1, make([]byte, 8)))
	}
	if got := s.node.Routes[netip.MustParsePrefix("0.0.0.0/0")].NextHop; got != address.IPv4(1) {
		t.Errorf("default route via %v, want the lowest address", got)
	}
}

func TestSection14_3_ANewLinkIsPending(t *testing.T) {
	s := newScript(t, withHysteresis, func(o *options) { o.HysteresisScaling = 0.9 })
	s.hello(1, listed(codeSym, 0))
	s.wantNoRoute(1)
	s.hello(1, listed(codeSym, 0))
	s.wantRoute(1, 1, 1)
}

func TestSection18_9_MaxJitter(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"":                                   500 * time.Millisecond,
		"hello_interval: 8s":                 2 * second,
		"tc_interval: 1s":                    500 * time.Millisecond,
		"tc_interval: 200ms":                 100 * time.Millisecond,
		"hna: [0.0.0.0/0], hna_interval: 1s": 500 * time.Millisecond,
	} {
		o := fromYAML(t, "{"+text+"}")
		if got, err := o.resolve().maxJitter, o.Validate(); got != want || err != nil {
			t.Errorf("%s: the jitter is up to %v, want %v: %v", text, got, want, err)
		}
	}
}

func TestSection19_Comparison(t *testing.T) {
	for _, pair := range [][2]uint16{{1, 0}, {32767, 0}, {0, 32768}, {0, 65535}, {32767, 65535}, {65535, 32768}} {
		if later, earlier := pair[0], pair[1]; !newer(later, earlier) || newer(earlier, later) || newer(later, later) {
			t.Errorf("%d is not newer than %d", later, earlier)
		}
	}
}
