//go:build linux

// Command agent is a protocol of a user's own. Every node floods numbered beacons, and the route to
// a node leads to whoever first passed on its newest one.
package main

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
)

const (
	port       = 4305
	beaconSize = 9 // the origin's address, its number, and the hops so far
)

type options struct {
	Interval time.Duration `yaml:"interval"`
	// Weakest keeps routes off links that are about to break.
	Weakest float64 `yaml:"weakest_dbm"`
}

func (o *options) Validate() error {
	if o.Interval <= 0 {
		return errors.New("interval: give more than 0s")
	}
	return nil
}

type beacons struct {
	*options
	host   nodeagent.Host
	node   nodeagent.Node
	number uint32
	newest map[netip.Addr]uint32
}

func (b *beacons) Start(now time.Duration) { b.Wake(now) }

func (b *beacons) Wake(now time.Duration) {
	b.number++
	b.broadcast(b.node.Addr, b.number, 0)
	b.host.WakeAt(now + b.Interval - time.Duration(b.node.Rand.Int64N(int64(b.Interval/4)+1)))
}

func (b *beacons) Receive(_ time.Duration, frame nodeagent.Frame) {
	beacon := frame.UDP()
	if len(beacon) != beaconSize || float64(frame.Signal) < b.Weakest {
		return
	}
	origin, number, hops := netip.AddrFrom4([4]byte(beacon)), binary.BigEndian.Uint32(beacon[4:]), beacon[8]+1
	if origin == b.node.Addr || number <= b.newest[origin] {
		return
	}
	b.newest[origin] = number
	b.host.SetRoute(nodeagent.Route{Prefix: netip.PrefixFrom(origin, 32), NextHop: frame.From, Hops: int(hops)})
	b.broadcast(origin, number, hops)
}

func (b *beacons) broadcast(origin netip.Addr, number uint32, hops byte) {
	beacon := append(binary.BigEndian.AppendUint32(origin.AsSlice(), number), hops)
	b.host.Send(netip.Addr{}, nodeagent.UDPPacket(b.node.Addr, netip.Addr{}, port, beacon))
}

func main() {
	nodeagent.Main(nodeagent.Definition[*options]{
		Name:    "beacons",
		Port:    port,
		Options: func() *options { return &options{Interval: time.Second, Weakest: -100} },
		New: func(host nodeagent.Host, node nodeagent.Node, given *options) nodeagent.Protocol {
			return &beacons{options: given, host: host, node: node, newest: map[netip.Addr]uint32{}}
		},
	})
}
