package sockets

import (
	"encoding/binary"
	"os"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

const receiveBuffer = 4 << 20

// GrowReceiveBuffer asks for room for a burst. Only real root may exceed the host's rmem_max, so
// callers still watch for drops.
func GrowReceiveBuffer(fd int) {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
}

// Filter attaches a classic BPF program.
func Filter(fd int, program []bpf.Instruction) error {
	raw, err := bpf.Assemble(program)
	if err != nil {
		return err
	}
	filter := make([]unix.SockFilter, len(raw))
	for i, op := range raw {
		filter[i] = unix.SockFilter{Code: op.Op, Jt: op.Jt, Jf: op.Jf, K: op.K}
	}
	compiled := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	return os.NewSyscallError("attaching a filter", unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &compiled))
}

// BindPacket starts a packet socket receiving one EtherType, on one link or with 0 on all.
func BindPacket(fd int, etherType uint16, linkIndex int) error {
	networkOrder := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, etherType))
	return os.NewSyscallError("binding a packet socket", unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder, Ifindex: linkIndex}))
}

// PacketDrops is how many frames a packet socket had no room for since the last call.
func PacketDrops(fd int) int64 {
	var stats unix.TpacketStats
	size := uint32(unsafe.Sizeof(stats))
	_, _, _ = unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS,
		uintptr(unsafe.Pointer(&stats)), uintptr(unsafe.Pointer(&size)), 0)
	return int64(stats.Drops)
}

// Retag appends a frame with the VLAN tag that the kernel took out before a packet socket saw it.
func Retag(b, frame []byte, protocol, tag uint16) []byte {
	b = binary.BigEndian.AppendUint16(append(b, frame[:12]...), protocol)
	return append(binary.BigEndian.AppendUint16(b, tag), frame[12:]...)
}
