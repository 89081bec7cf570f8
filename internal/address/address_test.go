package address

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
)

func TestAddressesShowTheNumber(t *testing.T) {
	mac := MACOf(257)
	got := fmt.Sprint(net.HardwareAddr(mac[:]), IPv4(257), IPv6(257), LinkLocal(257))
	if want := "02:77:00:00:01:02 10.77.1.2 fd77::102 fe80::77:ff:fe00:102"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEveryNodeRoundTrips(t *testing.T) {
	for node := range MaxNodes {
		if got, ok := NodeOfMAC(MACOf(node)); !ok || got != node || MACOf(node).IsGroup() {
			t.Fatalf("MAC of %d gives %d, %v", node, got, ok)
		}
		for _, ip := range []netip.Addr{IPv4(node), IPv6(node), LinkLocal(node).WithZone(Interface)} {
			if got, ok := NodeOfIP(ip); !ok || got != node {
				t.Fatalf("%v gives %d, %v", ip, got, ok)
			}
		}
	}
}

func TestForeignAddressesNameNoNode(t *testing.T) {
	for _, text := range []string{"10.77.0.0", "10.77.255.255", "10.78.0.1", "fd77::1:1", "fe80::1", "ff02::1"} {
		if node, ok := NodeOfIP(netip.MustParseAddr(text)); ok {
			t.Errorf("%s gives node %d", text, node)
		}
	}
	for _, mac := range []MAC{{}, Broadcast, {2, 0x77}, {2, 0x77, 0, 0, 0xff, 0xff}, {2, 0x77, 0, 1, 0, 1}} {
		if node, ok := NodeOfMAC(mac); ok {
			t.Errorf("%x gives node %d", mac, node)
		}
	}
}
