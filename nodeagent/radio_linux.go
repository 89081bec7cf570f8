package nodeagent

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// radioSocket sends and receives whole frames on the node's interface. Only a packet socket shows
// who transmitted a frame, and the trailer with its signal strength.
type radioSocket struct {
	fd  int
	own address.MAC
	*sockets.Inbox
	outgoing []byte
}

func openRadioSocket(node, linkIndex int, port uint16) (*radioSocket, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("opening a packet socket", err)
	}
	sockets.GrowReceiveBuffer(fd)
	if err := sockets.Filter(fd, udpToThisNode(port)); err != nil {
		return nil, err
	}
	if err := sockets.BindPacket(fd, unix.ETH_P_IP, linkIndex); err != nil {
		return nil, err
	}
	if err := holdPort(port); err != nil {
		return nil, fmt.Errorf("taking UDP port %d: %w", port, err)
	}
	return &radioSocket{fd: fd, own: address.MACOf(node), Inbox: sockets.NewInbox(fd)}, nil
}

// udpToThisNode keeps forwarded data and overheard frames from waking the agent.
func udpToThisNode(port uint16) []bpf.Instruction {
	return []bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpGreaterThan, Val: unix.PACKET_MULTICAST, SkipTrue: 6},
		bpf.LoadAbsolute{Off: packet.EthernetLen + 9, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: packet.ProtoUDP, SkipTrue: 4},
		bpf.LoadMemShift{Off: packet.EthernetLen},
		bpf.LoadIndirect{Off: packet.EthernetLen + 2, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: uint32(port), SkipTrue: 1},
		bpf.RetConstant{Val: 1 << 16},
		bpf.RetConstant{Val: 0},
	}
}

// holdPort binds the port for the life of the process, or the kernel would answer each unicast
// with "port unreachable".
func holdPort(port uint16) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	if err := sockets.Filter(fd, []bpf.Instruction{bpf.RetConstant{Val: 0}}); err != nil {
		return err
	}
	return unix.Bind(fd, &unix.SockaddrInet4{Port: int(port)})
}

// parseFrame reads what the socket received, if it came from a node.
func parseFrame(data []byte) (Frame, bool) {
	end := len(data) - packet.TrailerLen
	if end < packet.EthernetLen {
		return Frame{}, false
	}
	sender, known := address.NodeOfMAC(address.MAC(data[6:12]))
	if !known {
		return Frame{}, false
	}
	trailer := packet.Trailer(data[end:])
	return Frame{
		From:   address.IPv4(sender),
		Packet: data[packet.EthernetLen:end],
		Signal: DBm(trailer.Signal()),
		Rate:   BitRate(trailer.Rate()),
	}, true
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

// drops is how many frames overflowed the socket since the last call.
func (r *radioSocket) drops() int64 { return sockets.PacketDrops(r.fd) }
