package nodeagent

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agentlink"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// radioSocket sends and receives whole frames on the node's interface. Only a packet socket shows
// who transmitted a frame, and the trailer with its signal strength.
type radioSocket struct {
	fd       int
	own      address.MAC
	port     uint16
	linkRate func(signal DBm) (BitRate, bool)
	outgoing []byte
}

func openRadioSocket[O any](settings agentlink.Settings, routes *kernelRoutes, definition Definition[O], overhears bool) (*radioSocket, error) {
	r := &radioSocket{own: address.MACOf(settings.Node), port: definition.Port, linkRate: func(signal DBm) (BitRate, bool) {
		return settings.Channel.LinkRate(signal, DBm(settings.Sensitivity))
	}}
	var err error
	if r.fd, err = openPacketSocket(routes.linkIndex, unix.ETH_P_IP, filterFor(definition, overhears)); err != nil {
		return nil, err
	}
	if overhears {
		request := &unix.PacketMreq{Ifindex: int32(routes.linkIndex), Type: unix.PACKET_MR_PROMISC}
		if err := unix.SetsockoptPacketMreq(r.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, request); err != nil {
			return nil, os.NewSyscallError("overhearing", err)
		}
	}
	if definition.IPProtocol != 0 {
		return r, takeOverForwarding(routes, definition.IPProtocol)
	}
	if err := hold(unix.SOCK_DGRAM, 0, definition.Port); err != nil {
		return nil, fmt.Errorf("taking UDP port %d: %w", definition.Port, err)
	}
	return r, nil
}

// takeOverForwarding keeps the kernel's hands off a protocol's packets, and makes room for their header.
func takeOverForwarding(routes *kernelRoutes, protocol uint8) error {
	if !packet.HasShim(protocol) {
		return fmt.Errorf("IPProtocol is %d, and must be 48, 253 or 254", protocol)
	}
	radio := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: routes.linkIndex}}
	return errors.Join(
		hold(unix.SOCK_RAW, protocol, 0),
		os.WriteFile("/proc/sys/net/ipv4/conf/"+address.Interface+"/forwarding", []byte("0"), 0),
		routes.handle.LinkSetMTU(radio, address.MTU+address.ShimRoom),
	)
}

// filterFor keeps other traffic from waking the agent.
func filterFor[O any](definition Definition[O], overhears bool) []bpf.Instruction {
	lastType := uint32(unix.PACKET_MULTICAST)
	if overhears {
		lastType = unix.PACKET_OTHERHOST
	}
	matches := []bpf.Instruction{bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: uint32(definition.IPProtocol), SkipTrue: 1}}
	if definition.IPProtocol == 0 {
		matches = []bpf.Instruction{
			bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: packet.ProtoUDP, SkipTrue: 4},
			bpf.LoadMemShift{Off: packet.EthernetLen},
			bpf.LoadIndirect{Off: packet.EthernetLen + 2, Size: 2},
			bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: uint32(definition.Port), SkipTrue: 1},
		}
	}
	return slices.Concat([]bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpGreaterThan, Val: lastType, SkipTrue: uint8(len(matches) + 2)},
		bpf.LoadAbsolute{Off: packet.EthernetLen + 9, Size: 1},
	}, matches, []bpf.Instruction{bpf.RetConstant{Val: 1 << 16}, bpf.RetConstant{Val: 0}})
}

// hold keeps a deaf socket open for the life of the process, or the kernel would answer each unicast
// with "unreachable".
func hold(kind int, protocol uint8, port uint16) error {
	fd, err := unix.Socket(unix.AF_INET, kind|unix.SOCK_CLOEXEC, int(protocol))
	if err != nil {
		return err
	}
	if err := sockets.Filter(fd, []bpf.Instruction{bpf.RetConstant{Val: 0}}); err != nil {
		return err
	}
	return unix.Bind(fd, &unix.SockaddrInet4{Port: int(port)})
}

// parse reads what the socket received, if it came from a node.
func (r *radioSocket) parse(data []byte) (Frame, bool) {
	end := len(data) - packet.TrailerLen
	if end < packet.EthernetLen {
		return Frame{}, false
	}
	sender, known := address.NodeOfMAC(address.MAC(data[6:12]))
	if !known {
		return Frame{}, false
	}
	trailer := packet.Trailer(data[end:])
	frame := Frame{
		From:   address.IPv4(sender),
		Packet: data[packet.EthernetLen:end],
		Signal: DBm(trailer.Signal()),
		Rate:   BitRate(trailer.Rate()),
	}
	if to, unicast := address.NodeOfMAC(address.MAC(data)); unicast {
		frame.To = address.IPv4(to)
	}
	var bySignal bool
	if frame.LinkRate, bySignal = r.linkRate(frame.Signal); !bySignal {
		frame.LinkRate = frame.Rate
	}
	return frame, true
}

func (r *radioSocket) send(neighbor netip.Addr, ip []byte) error {
	to := address.Broadcast
	if neighbor.IsValid() {
		node, ok := address.NodeOfIP(neighbor)
		if !ok {
			return fmt.Errorf("%s is not the address of a node", neighbor)
		}
		to = address.MACOf(node)
	}
	frame := append(append(r.outgoing[:0], to[:]...), r.own[:]...)
	r.outgoing = append(binary.BigEndian.AppendUint16(frame, packet.TypeIPv4), ip...)
	return sockets.WriteNow(r.fd, r.outgoing)
}
