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
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// end is where flows of one type and family arrive.
type end struct {
	node int
	kind plan.FlowType
	ipv6 bool
}

func endOf(flow plan.Flow) end {
	if flow.Type == plan.Ping {
		return end{flow.From, flow.Type, flow.IPv6}
	}
	return end{flow.To, flow.Type, flow.IPv6}
}

// sink receives the datagrams or the echo replies of all flows with one end.
type sink struct {
	end
	fd   int
	file *os.File // the same socket, for waiting on
}

func openSink(n *node.Node, at end) (s *sink, err error) {
	s = &sink{end: at}
	switch {
	case at.kind == plan.UDP:
		s.fd, err = openUDP(n, at.ipv6, packet.FlowPort, false)
	case at.ipv6:
		s.fd, err = openICMP(n, true, packet.EchoReply6)
	default:
		s.fd, err = openICMP(n, false, packet.EchoReply)
	}
	if err != nil {
		return nil, err
	}
	s.file = os.NewFile(uintptr(s.fd), "flows")
	sockets.GrowReceiveBuffer(s.fd)
	return s, os.NewSyscallError("setsockopt", unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1))
}

// headerOf reads the start of what the socket gave.
func (s *sink) headerOf(b []byte) (packet.FlowHeader, bool) {
	if s.kind == plan.Ping {
		if !s.ipv6 { // only IPv4's raw sockets give the IP header
			ip, _ := packet.ParseIP(b)
			b = ip.Payload
		}
		echo, ok := packet.ParseEcho(b, s.ipv6)
		if !ok || !echo.Reply || echo.ID != packet.FlowPort {
			return packet.FlowHeader{}, false
		}
		b = echo.Payload
	}
	return packet.ParseFlowHeader(b)
}

func (f *Flows) noteArrived(at time.Duration, header packet.FlowHeader) {
	f.record(evidence.Traffic{At: at, Kind: evidence.Arrived, Flow: header.Flow, Seq: header.Seq})
	f.arrived.Add(1)
	f.lastActivity.Store(int64(at))
}

// receive stamps each packet with the kernel's time of arrival, which our own lateness cannot move.
func (f *Flows) receive(s *sink) {
	payload, control := make([]byte, 128), make([]byte, 64)
	readAll := func(uintptr) bool {
		for {
			size, controlSize, _, _, err := unix.Recvmsg(s.fd, payload, control, 0)
			if err != nil {
				return false
			}
			header, ok := s.headerOf(payload[:size])
			if !ok || header.Flow >= len(f.plan.Flows) || endOf(f.plan.Flows[header.Flow]) != s.end {
				continue
			}
			now := f.clock.Read()
			at := now.Uptime
			if controlSize >= unix.CmsgLen(int(unsafe.Sizeof(unix.Timespec{}))) {
				at = now.UptimeOf((*unix.Timespec)(unsafe.Pointer(&control[unix.CmsgLen(0)])).Nano())
			}
			f.noteArrived(f.clock.At(at), header)
		}
	}
	raw, err := s.file.SyscallConn()
	if err == nil {
		err = raw.Read(readAll)
	}
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		f.fail(fmt.Errorf("receiving flows in %s: %w", f.nodes[s.node].Name, err))
	}
	readAll(0)
}

func (s *sink) interrupt() { _ = s.file.SetReadDeadline(longAgo) }

// close tells how many packets the socket had no room for.
func (s *sink) close() int64 {
	defer s.file.Close()
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return int64(info[unix.SK_MEMINFO_DROPS])
}
