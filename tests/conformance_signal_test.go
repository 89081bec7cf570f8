//go:build linux

package tests

import (
	"bytes"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

// trailer is what followed a frame at a node.
func (l *trialLab) trailer(what string, node int, s *sending) packet.Trailer {
	l.t.Helper()
	if len(l.arrived(node, []*sending{s})) == 0 {
		l.t.Fatalf("%s: a frame of %d bytes did not arrive", what, len(s.data))
	}
	extra := l.hearing(node, s).data[len(s.data):]
	if len(extra) != packet.TrailerLen {
		l.t.Fatalf("%s: a frame of %d bytes has %d more", what, len(s.data), len(extra))
	}
	return packet.Trailer(extra)
}

func (l *trialLab) reads(what string, frames []*sending, node int, signal, rate float64) {
	l.t.Helper()
	for _, s := range frames {
		trailer := l.trailer(what, node, s)
		equal(l.t, what+": signal", trailer.Signal(), signal)
		equal(l.t, what+": rate", trailer.Rate(), rate)
	}
}

// shortAndFull sends frames of the least and the greatest size, and one with a VLAN tag.
func (l *trialLab) shortAndFull(from int, to address.MAC) []*sending {
	frames := append(l.send(from, to, 1, 22), l.send(from, to, 1, 1514)...)
	return append(frames, l.sendFrame(from, withVLAN(probeFrame(l.nextID(), from, to, 300), 0x6007)))
}

// b runs no agent, and stands between two nodes that do.
const agentsAroundB = `
nodes: [{name: a, routing: {protocol: olsr}}, {name: b}, {name: c, routing: {protocol: olsr}}, {name: d}]
`

func TestConformanceOfTheTrailer(t *testing.T) {
	trial{probed: []string{"a", "b", "c", "d"}, scenario: agentsAroundB + `
links:
  - {from: d, to: a, one_way: true, rssi: -61.5dBm}
  - {from: d, to: b, one_way: true}
  - {from: d, to: c, one_way: true, rssi: -83dBm}
  - {from: a, to: c, one_way: true, rssi: -40dBm}
  - {from: c, to: a, one_way: true, rssi: -45dBm}
`, play: func(l *trialLab) func() {
		broadcast := l.shortAndFull(nodeD, address.Broadcast)
		there, back := l.shortAndFull(nodeA, address.MACOf(nodeC)), l.shortAndFull(nodeC, address.MACOf(nodeA))
		return func() {
			l.reads("a broadcast at a", broadcast, nodeA, -61.5, 0)
			l.reads("a broadcast at c", broadcast, nodeC, -83, 0)
			l.reads("from a to c", there, nodeC, -40, 0)
			l.reads("from c to a", back, nodeA, -45, 0)
			if l.reaches("the broadcast", broadcast, nodeA, nodeB, nodeC) {
				for _, s := range broadcast {
					equal(l.t, "the length at a node without an agent", len(l.hearing(nodeB, s).data), len(s.data))
				}
			}
		}
	}}.onBothBackends(t)
}

// A frame has the signal of the moment that it arrives, and the rate at which it was sent.
func TestConformanceOfTheTrailerAfterAWait(t *testing.T) {
	trial{probed: []string{"a", "b", "c", "d"}, netem: true, scenario: agentsAroundB + `
links:
  - {from: d, to: a, one_way: true, rssi: -60dBm, delay: 600ms, rate: 5.5Mbit}
  - {from: d, to: b, one_way: true, delay: 600ms}
  - {from: d, to: c, one_way: true, rssi: -70dBm, delay: 600ms}
  - {from: b, to: a, one_way: true, rssi: -80dBm, rate: 54Mbit}
events:
  - {at: 1200ms, link: {from: d, to: a, one_way: true, rssi: -65dBm, rate: 11Mbit}}
  - {at: 1200ms, link: {from: d, to: c, one_way: true, rssi: -75dBm, rate: 2Mbit}}
`, play: func(l *trialLab) func() {
		l.at(1000 * time.Millisecond)
		inFlight, shaped := l.shortAndFull(nodeD, address.Broadcast), l.shortAndFull(nodeB, address.MACOf(nodeA))
		l.at(1400 * time.Millisecond)
		later := l.shortAndFull(nodeD, address.Broadcast)
		l.wait(600 * time.Millisecond)
		return func() {
			l.reads("with only a rate", shaped, nodeA, -80, 54e6)
			l.reads("in flight to a", inFlight, nodeA, -65, 5.5e6)
			l.reads("in flight to c", inFlight, nodeC, -75, 0)
			l.reads("later to a", later, nodeA, -65, 11e6)
			l.reads("later to c", later, nodeC, -75, 2e6)
			l.capturedAlike("after a wait", inFlight, false, nodeA, nodeB, nodeC)
		}
	}}.onBothBackends(t)
}

func TestConformanceOfTheSignalOfAMovingNode(t *testing.T) {
	// b leaves a at 100 m/s. Friis's formula gives the signal at 2.4 GHz.
	friis := func(power float64, at time.Duration) float64 {
		return power - 20*math.Log10(4*math.Pi*(100+100*max(at.Seconds(), 0))*2.4e9/299792458)
	}
	trial{probed: []string{"a", "b"}, scenario: `
routing: {protocol: olsr}
nodes:
  - {name: a, position: [0, 0], radio: {tx_power: 50dBm}}
  - {name: b, position: [100, 0], radio: {tx_power: 44dBm}, mobility: {waypoints: [{at: 300s, to: [30100, 0]}]}}
`, play: func(l *trialLab) func() {
		there, back := l.trickle(nodeA, nodeB, 20, 100, 25*time.Millisecond), l.trickle(nodeB, nodeA, 20, 100, 25*time.Millisecond)
		return func() {
			stale := 11*time.Millisecond + time.Duration(l.fidelity.LateMaxMs*float64(time.Millisecond)) // a tick, and a late one
			for node, way := range []struct {
				frames []*sending
				power  float64
			}{nodeA: {back, 44}, nodeB: {there, 50}} {
				for _, s := range way.frames {
					got := l.trailer("moving", node, s).Signal()
					sent, arrived := l.captured[capturePlace{s.id, s.from, false}][0].at, l.captured[capturePlace{s.id, node, true}][0].at
					if least, most := friis(way.power, arrived)-0.01, friis(way.power, sent-stale)+0.01; got < least || got > most {
						l.t.Errorf("%s read %.2f dBm at %v, want %.2f to %.2f", letter(node), got, arrived, least, most)
					}
				}
			}
		}
	}}.onBothBackends(t)
}

// capturedAlike checks that the capture holds each frame as it was sent, at its sender and at its
// listeners, and nowhere else.
func (l *trialLab) capturedAlike(what string, frames []*sending, full bool, listeners ...int) {
	l.t.Helper()
	l.reaches(what, frames, listeners...)
	for _, s := range frames {
		places := map[capturePlace]bool{{s.id, s.from, false}: true}
		for _, node := range listeners {
			places[capturePlace{s.id, node, true}] = true
		}
		for place := range l.captured {
			if place.id == s.id && !places[place] {
				l.t.Errorf("%s: captured at %+v", what, place)
			}
		}
		for place := range places {
			want := s.data
			if isGroup := s.data[0]&1 != 0; !full && (place.inbound || !isGroup) {
				want = want[:min(len(want), 128)]
			}
			if got := l.captured[place]; len(got) != 1 || got[0].length != len(s.data) || !bytes.Equal(got[0].data, want) {
				l.t.Errorf("%s: at %+v the capture holds %v, want once %d bytes that start with %v", what, place, got, len(s.data), want)
			}
		}
	}
}

func captureTrial(capture string) trial {
	return trial{probed: []string{"a", "b", "c", "d"}, scenario: fmt.Sprint("capture: ", capture, agentsAroundB, unevenLinks), play: func(l *trialLab) func() {
		broadcast, astray := l.shortAndFull(nodeA, address.Broadcast), l.shortAndFull(nodeC, address.MACOf(nodeA))
		there, back := l.shortAndFull(nodeA, address.MACOf(nodeB)), l.shortAndFull(nodeB, address.MACOf(nodeA))
		return func() {
			full := capture == "full"
			l.capturedAlike("a broadcast", broadcast, full, nodeB, nodeC)
			l.capturedAlike("to a node out of reach", astray, full)
			l.capturedAlike("to a node without an agent", there, full, nodeB)
			l.capturedAlike("to an agent", back, full, nodeA)
		}
	}}
}

func TestConformanceOfTheCaptureOfHeaders(t *testing.T) { captureTrial("headers").onBothBackends(t) }
func TestConformanceOfTheFullCapture(t *testing.T)      { captureTrial("full").onBothBackends(t) }
