package packet

import (
	"bytes"
	"math"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

func serialize(t *testing.T, stack ...gopacket.SerializableLayer) []byte {
	t.Helper()
	b := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestUDPAgreesWithGopacket(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	src, dst := netip.MustParseAddrPort("10.77.0.1:698"), netip.MustParseAddrPort("10.77.255.9:47700")
	for size := range 1473 {
		payload := make([]byte, size)
		_, _ = source.Read(payload)
		header := &layers.IPv4{
			Version: 4, TTL: 9, Id: uint16(size), Protocol: layers.IPProtocolUDP,
			SrcIP: src.Addr().AsSlice(), DstIP: dst.Addr().AsSlice(),
		}
		datagram := &layers.UDP{SrcPort: 698, DstPort: 47700}
		if err := datagram.SetNetworkLayerForChecksum(header); err != nil {
			t.Fatal(err)
		}
		ethernet := &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: layers.EthernetTypeIPv4}
		frame := serialize(t, ethernet, header, datagram, gopacket.Payload(payload)) // pads short frames
		got := AppendUDP(make([]byte, EthernetLen), src, dst, 9, uint16(size), payload)[EthernetLen:]
		if !bytes.HasPrefix(frame[EthernetLen:], got) {
			t.Fatalf("size %d: wrote %x, want %x", size, got, frame[EthernetLen:])
		}
		ip, _ := ParseEthernet(frame)
		udp, ok := ip.UDP()
		if !ok || ip.Src != src.Addr() || ip.Dst != dst.Addr() || ip.TTL != 9 || ip.ID != uint32(size) ||
			ip.Length != len(got) || udp.SrcPort != 698 || udp.DstPort != 47700 || !bytes.Equal(udp.Payload, payload) {
			t.Fatalf("size %d: read %+v, %+v", size, ip, udp)
		}
	}
}

func TestFragmentsOptionsAndCutPackets(t *testing.T) {
	payload := gopacket.Payload("0123456789")
	v4, v6 := netip.MustParseAddr("10.77.0.1").AsSlice(), netip.MustParseAddr("fd77::1").AsSlice()
	for _, whole := range [][]byte{
		serialize(t, &layers.IPv4{
			Version: 4, Id: 77, Flags: layers.IPv4MoreFragments, FragOffset: 185, Protocol: layers.IPProtocolUDP, SrcIP: v4, DstIP: v4,
			Options: []layers.IPv4Option{{OptionType: 148, OptionLength: 4, OptionData: []byte{0, 0}}},
		}, payload),
		serialize(t, &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolIPv6Destination, SrcIP: v6, DstIP: v6},
			gopacket.Payload{byte(layers.IPProtocolIPv6Fragment), 1, 1, 12, 15: 0},
			&layers.IPv6Fragment{NextHeader: layers.IPProtocolUDP, FragmentOffset: 185, MoreFragments: true, Identification: 77}, payload),
	} {
		ip, ok := ParseIP(whole)
		if _, isUDP := ip.UDP(); !ok || isUDP || ip.Protocol != ProtoUDP || ip.ID != 77 || ip.Offset != 1480 || !bytes.Equal(ip.Payload, payload) {
			t.Errorf("%x reads as %+v", whole, ip)
		}
		for cut := range whole {
			if ip, ok := ParseIP(whole[:cut:cut]); ok && ip.Length != len(whole) || !ok && cut >= IPv6Len {
				t.Errorf("%x reads as %+v, %v", whole[:cut], ip, ok)
			}
		}
	}
}

func TestFlowHeader(t *testing.T) {
	payload, want := make([]byte, FlowHeaderLen), FlowHeader{Flow: 3, Seq: 1 << 30}
	if _, ok := ParseFlowHeader(payload); ok {
		t.Error("zeros read as a header")
	}
	want.Put(payload)
	if got, ok := ParseFlowHeader(payload); !ok || got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTrailer(t *testing.T) {
	for _, rate := range []float64{0, 1e6, 5.5e6, 11e6, 54e6, 144.4e6, 1e10} {
		if got := NewTrailer(-71.3, rate); got.Rate() != rate || math.Abs(got.Signal()+71.3) > 1.0/256 {
			t.Errorf("-71.3 dBm at %v reads as %v at %v", rate, got.Signal(), got.Rate())
		}
	}
	if got := NewTrailer(math.Inf(-1), 0).Signal(); got != -256 {
		t.Errorf("no signal reads as %v", got)
	}
}
