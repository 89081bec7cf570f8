//go:build linux

package tests

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/testenv"
)

// The conformance suite holds both back ends to docs/radio.md. This file is about who gets a frame.

// b and c hear a, only a hears b, only c hears d, and nobody hears c.
const unevenLinks = `
links:
  - {from: a, to: b}
  - {from: a, to: c, one_way: true}
  - {from: d, to: c, one_way: true}
`

var unevenListeners = [][]int{nodeA: {nodeB, nodeC}, nodeB: {nodeA}, nodeC: {}, nodeD: {nodeC}}

func TestConformanceOfReach(t *testing.T) {
	groups := []address.MAC{address.Broadcast, {0x01, 0, 0x5e, 0, 0, 0x6d}, {0x33, 0x33, 0, 0, 0, 0x6d}}
	strangers := []address.MAC{address.MACOf(4), address.MACOf(1025), {0x02, 0x77}, {0x02, 0x78, 5: 2}, {0x02, 0x77, 0x80, 5: 2}}
	trial{nodes: 4, scenario: unevenLinks, play: func(l *trialLab) func() {
		var checks []func()
		expect := func(from int, to address.MAC, listeners ...int) {
			frames := append(l.send(from, to, 3, 22), l.send(from, to, 3, 1514)...)
			checks = append(checks, func() { l.reaches(fmt.Sprintf("from %s to %x", letter(from), to), frames, listeners...) })
		}
		for from, listeners := range unevenListeners {
			unreached := map[int]bool{nodeA: true, nodeB: true, nodeC: true, nodeD: true}
			for _, to := range listeners {
				expect(from, address.MACOf(to), to)
				delete(unreached, to)
			}
			for to := range unreached {
				expect(from, address.MACOf(to))
			}
			for _, group := range groups {
				expect(from, group, listeners...)
			}
			for _, stranger := range strangers {
				expect(from, stranger)
			}
		}
		return func() {
			for _, check := range checks {
				check()
			}
		}
	}}.onBothBackends(t)
}

func TestConformanceOfIPMulticast(t *testing.T) {
	const port = 5000
	group4, group6 := netip.MustParseAddr("224.0.0.109").As4(), netip.MustParseAddr("ff02::6d").As16()
	senders := func(fd int) (names []byte) {
		for name := make([]byte, 1); ; names = append(names, name[0]) {
			if _, _, err := unix.Recvfrom(fd, name, unix.MSG_DONTWAIT); err != nil {
				return names
			}
		}
	}
	trial{nodes: 4, scenario: unevenLinks, play: func(l *trialLab) func() {
		for _, p := range l.probes {
			membership := &unix.IPMreqn{Multiaddr: group4, Ifindex: int32(p.linkIndex)}
			must(l.t, errors.Join(
				unix.SetsockoptIPMreqn(p.udp4, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, membership),
				unix.SetsockoptIPMreqn(p.udp4, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, membership),
				unix.SetsockoptInt(p.udp4, unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0),
				unix.Bind(p.udp4, &unix.SockaddrInet4{Port: port}),
				unix.SetsockoptIPv6Mreq(p.udp6, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &unix.IPv6Mreq{Multiaddr: group6, Interface: uint32(p.linkIndex)}),
				unix.SetsockoptInt(p.udp6, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_LOOP, 0),
				unix.SetsockoptInt(p.udp6, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1),
				unix.Bind(p.udp6, &unix.SockaddrInet6{Port: port}),
			))
		}
		for node := range len(l.probes) {
			p, name := l.probes[node], []byte(letter(node))
			must(l.t, unix.Sendto(p.udp4, name, 0, &unix.SockaddrInet4{Addr: group4, Port: port}))
			must(l.t, unix.Sendto(p.udp6, name, 0, &unix.SockaddrInet6{Addr: group6, Port: port, ZoneId: uint32(p.linkIndex)}))
		}
		l.wait(2 * trialSlack)
		got := map[int][2][]byte{}
		for node, p := range l.probes {
			got[node] = [2][]byte{senders(p.udp4), senders(p.udp6)}
		}
		return func() {
			for node, want := range []string{nodeA: "b", nodeB: "a", nodeC: "ad", nodeD: ""} {
				for i, family := range []string{"IPv4", "IPv6"} {
					slices.Sort(got[node][i])
					equal(l.t, "who "+letter(node)+" heard by "+family, string(got[node][i]), want)
				}
			}
		}
	}}.onBothBackends(t)
}

func TestConformanceOfOverhearing(t *testing.T) {
	trial{nodes: 4, scenario: unevenLinks, play: func(l *trialLab) func() {
		toB := address.MACOf(nodeB)
		l.probes[nodeD].setFlag(unix.IFF_PROMISC, true)
		l.probes[nodeC].setFlag(unix.IFF_PROMISC, true)
		l.await(nodeA, toB, nodeC, true)
		overheard, addressed := l.unicast(nodeA, nodeB, 10, 100), l.unicast(nodeA, nodeC, 10, 100)
		outOfReach, astray := l.unicast(nodeB, nodeA, 10, 100), l.unicast(nodeA, nodeD, 10, 100)
		broadcast := l.send(nodeA, address.Broadcast, 10, 100)
		l.wait(trialSlack)
		l.probes[nodeC].setFlag(unix.IFF_PROMISC, false)
		l.await(nodeA, toB, nodeC, false)
		afterwards := l.unicast(nodeA, nodeB, 10, 100)
		return func() {
			l.reaches("to a neighbour", overheard, nodeB, nodeC)
			l.reaches("to the overhearer", addressed, nodeC)
			l.reaches("from a node that no overhearer hears", outOfReach, nodeA)
			l.reaches("to a node out of reach", astray, nodeC)
			l.reaches("broadcast", broadcast, nodeB, nodeC)
			l.reaches("afterwards", afterwards, nodeB)
		}
	}}.onBothBackends(t)
}

func TestConformanceOfLoss(t *testing.T) {
	const count = 2000
	trial{nodes: 3, scenario: `
links:
  - {from: a, to: b, one_way: true, loss: 10%}
  - {from: b, to: a, one_way: true, loss: 60%}
  - {from: a, to: c, one_way: true, loss: 30%}
  - {from: c, to: a, one_way: true, loss: 100%}
  - {from: b, to: c}
`, play: func(l *trialLab) func() {
		there, back := l.unicast(nodeA, nodeB, count, 60), l.unicast(nodeB, nodeA, count, 60)
		fromA, fromC := l.send(nodeA, address.Broadcast, count, 60), l.send(nodeC, address.Broadcast, 500, 60)
		return func() {
			l.binomial("from a to b", len(l.arrived(nodeB, there)), count, 0.9)
			l.binomial("from b to a", len(l.arrived(nodeA, back)), count, 0.4)
			atB := l.arrived(nodeB, fromA)
			l.binomial("broadcasts at b", len(atB), count, 0.9)
			l.binomial("broadcasts at c", len(l.arrived(nodeC, fromA)), count, 0.7)
			l.binomial("broadcasts at both, by independent draws", len(l.arrived(nodeC, atB)), count, 0.9*0.7)
			l.reaches("with no loss to b, and all lost to a", fromC, nodeB)
		}
	}}.onBothBackends(t)
}

func TestConformanceOfCuts(t *testing.T) {
	trial{nodes: 3, scenario: `
links: [{from: a, to: b}, {from: a, to: c}]
events:
  - {at: 1200ms, cut: [a, b], one_way: true}
  - {at: 1200ms, radio_off: c}
  - {at: 1600ms, restore: [a, b], one_way: true}
  - {at: 1600ms, link: {from: b, to: a, one_way: true, loss: 100%}}
  - {at: 1600ms, link: {from: b, to: c, one_way: true}}
  - {at: 1600ms, radio_on: c}
`, play: func(l *trialLab) func() {
		steps := []struct {
			at        time.Duration
			listeners [3][]int // by sender
			frames    [3][]*sending
		}{
			{at: 1000 * time.Millisecond, listeners: [3][]int{{nodeB, nodeC}, {nodeA}, {nodeA}}},
			{at: 1400 * time.Millisecond, listeners: [3][]int{{}, {nodeA}, {}}},
			{at: 1800 * time.Millisecond, listeners: [3][]int{{nodeB, nodeC}, {nodeC}, {nodeA}}},
		}
		for i := range steps {
			l.at(steps[i].at)
			for from := range steps[i].frames {
				steps[i].frames[from] = l.send(from, address.Broadcast, 10, 100)
			}
		}
		return func() {
			for _, step := range steps {
				for from, frames := range step.frames {
					l.reaches(fmt.Sprintf("from %s at %v", letter(from), step.at), frames, step.listeners[from]...)
				}
			}
		}
	}}.onBothBackends(t)
}

// Every trial checks that the testbed counted no drop.
func TestConformanceOfAnInterfaceThatIsDown(t *testing.T) {
	trial{nodes: 4, scenario: unevenLinks, play: func(l *trialLab) func() {
		l.probes[nodeB].setFlag(unix.IFF_UP, false)
		unicast, broadcast := l.unicast(nodeA, nodeB, 100, 100), l.send(nodeA, address.Broadcast, 100, 100)
		l.wait(2 * trialSlack)
		l.probes[nodeB].setFlag(unix.IFF_UP, true)
		l.await(nodeA, address.Broadcast, nodeB, true)
		afterwards := l.send(nodeA, address.Broadcast, 10, 100)
		return func() {
			l.reaches("unicast", unicast)
			l.reaches("broadcast", broadcast, nodeC)
			l.reaches("afterwards", afterwards, nodeB, nodeC)
		}
	}}.onBothBackends(t)
}

func TestABroadcastReachesAllOfACliqueOf250InTheKernel(t *testing.T) {
	testenv.Root(t)
	const nodes, sender = 250, 100
	trial{
		probed:   []string{"n0", "n100", "n249"},
		scenario: "arp: true\ntopology: {shape: full, size: 250}",
		play: func(l *trialLab) func() {
			frames := l.send(sender, address.Broadcast, 1, 1514)
			return func() {
				l.reaches("the broadcast", frames, 0, nodes-1)
				for node := range nodes {
					if got := len(l.captured[capturePlace{frames[0].id, node, true}]); node != sender {
						equal(l.t, fmt.Sprint("copies at node ", node), got, 1)
					}
				}
			}
		},
	}.run(newSoleLabDesk(t), "kernel")
}
