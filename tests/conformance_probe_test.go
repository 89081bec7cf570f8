//go:build linux

package tests

import (
	"bytes"
	wire "encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// The test binary runs once in each node, only to hand the test some sockets from there. So the suite
// needs no tool, and sees what a program in the node would see.
const (
	probeArgument = "hand-over-sockets"
	probeAddress  = "probes.sock"
	probeType     = 0x88b5 // the EtherType for experiments
)

func init() {
	if len(os.Args) != 2 || os.Args[1] != probeArgument {
		return
	}
	if err := handOverSockets(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	os.Exit(0)
}

func handOverSockets() error {
	raw, rawErr := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
	udp4, udp4Err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	udp6, udp6Err := unix.Socket(unix.AF_INET6, unix.SOCK_DGRAM, 0)
	out, outErr := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM, 0)
	if err := errors.Join(rawErr, udp4Err, udp6Err, outErr); err != nil {
		return err
	}
	return unix.Sendmsg(out, []byte(os.Getenv("MANETBED_ADDR")), unix.UnixRights(raw, udp4, udp6), &unix.SockaddrUnix{Name: probeAddress}, 0)
}

// probe is the test's hold on one node.
type probe struct {
	t               testing.TB
	node, linkIndex int
	raw, udp4, udp6 int
	heard           map[uint32][]hearing // by frame
}

// hearing is a frame as a node's packet socket got it.
type hearing struct {
	at   time.Time // by the kernel's stamp
	data []byte    // with its VLAN tag put back
}

func acceptProbe(t testing.TB, listener *net.UnixConn) *probe {
	t.Helper()
	text, control := make([]byte, 64), make([]byte, 64)
	size, controlSize, _, _, err := listener.ReadMsgUnix(text, control)
	must(t, err)
	messages, err := unix.ParseSocketControlMessage(control[:controlSize])
	must(t, err)
	fds, err := unix.ParseUnixRights(&messages[0])
	must(t, err)
	p := &probe{t: t, raw: fds[0], udp4: fds[1], udp6: fds[2], heard: map[uint32][]hearing{}}
	p.node = int(wire.BigEndian.Uint16(net.ParseIP(string(text[:size]))[14:])) - 1
	p.linkIndex = int(p.ioctl(unix.SIOCGIFINDEX, 0).Uint32())
	_ = unix.SetsockoptInt(p.raw, unix.SOL_SOCKET, unix.SO_RCVBUF, 1<<26)
	_ = unix.SetsockoptInt(p.raw, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 1<<26) // only root may
	must(t, errors.Join(
		unix.SetsockoptInt(p.raw, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1),
		unix.SetsockoptInt(p.raw, unix.SOL_PACKET, unix.PACKET_AUXDATA, 1),
		unix.SetsockoptInt(p.raw, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		sockets.BindPacket(p.raw, unix.ETH_P_ALL, p.linkIndex),
	))
	return p
}

func (p *probe) close() {
	for _, fd := range []int{p.raw, p.udp4, p.udp6} {
		unix.Close(fd)
	}
}

func (p *probe) ioctl(request uint, value uint16) *unix.Ifreq {
	p.t.Helper()
	data, err := unix.NewIfreq(address.Interface)
	must(p.t, err)
	data.SetUint16(value)
	must(p.t, unix.IoctlIfreq(p.udp4, request, data))
	return data
}

// setFlag changes the interface as "ip link set" does.
func (p *probe) setFlag(flag uint16, on bool) {
	p.t.Helper()
	flags := p.ioctl(unix.SIOCGIFFLAGS, 0).Uint16() &^ flag
	if on {
		flags |= flag
	}
	p.ioctl(unix.SIOCSIFFLAGS, flags)
}

// collect empties the socket.
func (p *probe) collect() {
	p.t.Helper()
	var data [2048]byte
	var control [128]byte
	for {
		size, controlSize, _, _, err := unix.Recvmsg(p.raw, data[:], control[:], unix.MSG_DONTWAIT)
		if errors.Is(err, unix.EAGAIN) {
			return
		} else if errors.Is(err, unix.ENETDOWN) { // said once, when the interface goes
			continue
		}
		must(p.t, err)
		id, ours := frameID(data[:size])
		if !ours {
			continue
		}
		h := hearing{data: bytes.Clone(data[:size])}
		messages, err := unix.ParseSocketControlMessage(control[:controlSize])
		must(p.t, err)
		for _, message := range messages {
			body := unsafe.Pointer(&message.Data[0])
			if message.Header.Level == unix.SOL_SOCKET {
				h.at = time.Unix((*unix.Timespec)(body).Unix())
			} else if aux := (*unix.TpacketAuxdata)(body); aux.Status&unix.TP_STATUS_VLAN_VALID != 0 {
				h.data = withVLAN(h.data, aux.Vlan_tci)
			}
		}
		p.heard[id] = append(p.heard[id], h)
	}
}

// probeFrame is an Ethernet frame that holds its number, and then bytes that depend on it.
func probeFrame(id uint32, from int, to address.MAC, size int) []byte {
	source := address.MACOf(from)
	frame := append(append(make([]byte, 0, size), to[:]...), source[:]...)
	frame = wire.BigEndian.AppendUint32(wire.BigEndian.AppendUint16(frame, probeType), id)
	for len(frame) < size {
		frame = append(frame, byte(id)+byte(len(frame)))
	}
	return frame
}

func withVLAN(frame []byte, tag uint16) []byte {
	tagged := wire.BigEndian.AppendUint16(bytes.Clone(frame[:12]), unix.ETH_P_8021Q)
	return append(wire.BigEndian.AppendUint16(tagged, tag), frame[12:]...)
}

func frameID(frame []byte) (id uint32, ours bool) {
	if len(frame) < packet.EthernetLen+8 {
		return 0, false
	}
	rest := frame[12:]
	if wire.BigEndian.Uint16(rest) == unix.ETH_P_8021Q {
		rest = rest[4:]
	}
	return wire.BigEndian.Uint32(rest[2:]), wire.BigEndian.Uint16(rest) == probeType
}
