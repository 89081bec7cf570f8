//go:build linux

package flows

import (
	"errors"
	"fmt"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// sink receives all flows to one node.
type sink struct {
	fd   int
	file *os.File // the same socket, for waiting on
}

func openSink(n *node.Node) (*sink, error) {
	s := &sink{}
	err := n.InNetwork(func() (err error) {
		s.fd, err = unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
		return os.NewSyscallError("socket", err)
	})
	if err != nil {
		return nil, err
	}
	s.file = os.NewFile(uintptr(s.fd), "flows")
	sockets.GrowReceiveBuffer(s.fd)
	return s, os.NewSyscallError("bind", errors.Join(
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1),
		unix.Bind(s.fd, &unix.SockaddrInet4{Port: packet.FlowPort}),
	))
}

// receive stamps each packet with the kernel's time of arrival, which our own lateness cannot move.
func (f *Flows) receive(s *sink, number int) {
	payload, control := make([]byte, packet.FlowHeaderLen), make([]byte, 64)
	readAll := func(uintptr) bool {
		for {
			size, controlSize, _, _, err := unix.Recvmsg(s.fd, payload, control, 0)
			if err != nil {
				return false
			}
			header, ok := packet.ParseFlowHeader(payload[:size])
			if !ok || header.Flow >= len(f.plan.Flows) || f.plan.Flows[header.Flow].To != number {
				continue
			}
			now := f.clock.Read()
			at := now.Uptime
			if controlSize >= unix.CmsgLen(int(unsafe.Sizeof(unix.Timespec{}))) {
				at = now.UptimeOf((*unix.Timespec)(unsafe.Pointer(&control[unix.CmsgLen(0)])).Nano())
			}
			f.record(evidence.Traffic{At: f.clock.At(at), Kind: evidence.Arrived, Flow: header.Flow, Seq: header.Seq})
			f.arrived.Add(1)
			f.lastActivity.Store(int64(f.clock.At(at)))
		}
	}
	raw, err := s.file.SyscallConn()
	if err == nil {
		err = raw.Read(readAll)
	}
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		f.fail(fmt.Errorf("receiving flows in %s: %w", f.nodes[number].Name, err))
	}
	readAll(0)
}

func (s *sink) interrupt() { _ = s.file.SetReadDeadline(time.Unix(1, 0)) }

// close tells how many packets the socket had no room for.
func (s *sink) close() int64 {
	defer s.file.Close()
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return int64(info[unix.SK_MEMINFO_DROPS])
}
