package nodeagent

import (
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// input is a socket that feeds the protocol.
type input struct {
	fd    int
	inbox *sockets.Inbox
	take  func(frame []byte)
	// sampled says that nothing is lost when it overflows.
	sampled bool
}

func openPacketSocket(linkIndex int, etherType uint16, filter []bpf.Instruction) (int, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, os.NewSyscallError("opening a packet socket", err)
	}
	sockets.GrowReceiveBuffer(fd)
	if filter != nil {
		if err := sockets.Filter(fd, filter); err != nil {
			return 0, err
		}
	}
	return fd, sockets.BindPacket(fd, etherType, linkIndex)
}

func (d *driver) listen(in input) error {
	in.inbox = sockets.NewInbox(in.fd)
	d.inputs = append(d.inputs, in)
	return d.alarm.watch(in.fd)
}

// connect gives a protocol all the inputs that it has methods for.
func (d *driver) connect(protocol Protocol, node Node) error {
	err := d.listen(input{fd: d.radio.fd, take: func(data []byte) {
		if frame, ok := d.radio.parse(data); ok {
			protocol.Receive(d.now(), frame)
		}
	}})
	if watcher, watches := protocol.(LinkWatcher); err == nil && watches && node.Acknowledged {
		err = d.passFailures(watcher)
	}
	if seeker, seeks := protocol.(OnDemand); err == nil && seeks {
		err = d.passUnrouted(seeker, node.Addr)
	}
	if watcher, watches := protocol.(TrafficWatcher); err == nil && watches {
		err = d.passTraffic(watcher, node.Addr)
	}
	return err
}

// passFailures reads the notices of unicasts that were never acknowledged. A neighbour's own use of
// their EtherType is none, as its source shows.
func (d *driver) passFailures(watcher LinkWatcher) error {
	fd, err := openPacketSocket(d.routes.linkIndex, packet.TypeNotice, nil)
	if err != nil {
		return err
	}
	return d.listen(input{fd: fd, take: func(notice []byte) {
		if len(notice) < packet.EthernetLen+packet.IPv4Len || address.MAC(notice[6:12]) != d.radio.own {
			return
		}
		if addressee, known := address.NodeOfMAC(address.MAC(notice)); known {
			watcher.Failed(d.now(), address.IPv4(addressee), notice[packet.EthernetLen:])
		}
	}})
}

func (d *driver) passUnrouted(seeker OnDemand, own netip.Addr) (err error) {
	if d.stack, err = openStackDoor(d.routes.handle, own); err != nil {
		return err
	}
	return d.listen(input{fd: d.stack.fd, take: func(frame []byte) {
		if packet.IsIPv4(frame) {
			seeker.Unrouted(d.now(), frame[packet.EthernetLen:])
		}
	}})
}

// passTraffic looks at the headers of the unicasts that the interface sends and receives.
func (d *driver) passTraffic(watcher TrafficWatcher, own netip.Addr) error {
	const thinning, headers = 5 * time.Millisecond, 64
	fd, err := openPacketSocket(d.routes.linkIndex, unix.ETH_P_ALL, []bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OTHERHOST, SkipTrue: 5},
		bpf.LoadAbsolute{Off: 0, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1, SkipTrue: 3},
		bpf.LoadAbsolute{Off: 12, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: packet.TypeIPv4, SkipTrue: 1},
		bpf.RetConstant{Val: headers},
		bpf.RetConstant{Val: 0},
	})
	if err != nil {
		return err
	}
	var last [2]netip.Addr
	var lastAt time.Duration
	return d.listen(input{fd: fd, sampled: true, take: func(frame []byte) {
		ip, ok := packet.ParseEthernet(frame)
		// One that is only passing through counts when it leaves.
		if !ok || packet.IsUDPTo(frame, d.radio.port) || address.MAC(frame) == d.radio.own && ip.Dst != own {
			return
		}
		if now, ends := d.now(), [2]netip.Addr{ip.Src, ip.Dst}; ends != last || now-lastAt > thinning {
			last, lastAt = ends, now
			watcher.Carried(now, ip.Src, ip.Dst)
		}
	}})
}
