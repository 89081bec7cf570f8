package nodeagent

import (
	"net/netip"
	"os"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// noticeSocket receives the node's unicasts that were never acknowledged.
type noticeSocket struct {
	fd  int
	own address.MAC
	*sockets.Inbox
}

func openNoticeSocket(node, linkIndex int) (*noticeSocket, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("opening a packet socket", err)
	}
	sockets.GrowReceiveBuffer(fd)
	if err := sockets.BindPacket(fd, packet.TypeNotice, linkIndex); err != nil {
		return nil, err
	}
	return &noticeSocket{fd: fd, own: address.MACOf(node), Inbox: sockets.NewInbox(fd)}, nil
}

// parse reads a notice. A neighbour's own use of the EtherType is none, as its source shows.
func (n *noticeSocket) parse(data []byte) (neighbor netip.Addr, ip []byte, ok bool) {
	if len(data) < packet.EthernetLen+packet.IPv4Len || address.MAC(data[6:12]) != n.own {
		return netip.Addr{}, nil, false
	}
	addressee, known := address.NodeOfMAC(address.MAC(data))
	return address.IPv4(addressee), data[packet.EthernetLen:], known
}
