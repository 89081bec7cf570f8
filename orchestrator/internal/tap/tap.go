//go:build linux

// Package tap captures the frames on the hub's ports, for a back end that never sees them. What a
// port receives, its node sent; what it sends, its node received.
package tap

import (
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// The ring holds about 150,000 headers. The kernel hands a block over when it is full or old, so a
// frame wakes nobody.
const (
	blockSize    = 1 << 16
	blockCount   = 512
	blockTimeout = 8 * time.Millisecond
	wholeFrame   = 2048
)

// Config is what a tap works with.
type Config struct {
	Clock       *clock.Clock
	Capture     func(evidence.Frame)
	HeadersOnly bool
	Trailers    []bool // by node: frames to it end in a trailer, which is no part of them
}

// Tap is one packet socket on all ports.
type Tap struct {
	Config
	fd      int
	file    *os.File // the same socket, for waiting on
	ring    []byte
	next    int
	taken   uint32
	tagged  []byte
	stopped chan struct{}
}

// New prepares a tap, which captures nothing until Open.
func New(config Config) (*Tap, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, os.NewSyscallError("opening a packet socket", err)
	}
	t := &Tap{Config: config, fd: fd, stopped: make(chan struct{})}
	if err := sockets.Filter(fd, onPorts(config.HeadersOnly)); err != nil {
		return nil, err
	}
	if err := unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V3); err != nil {
		return nil, os.NewSyscallError("choosing the capture ring's version", err)
	}
	request := unix.TpacketReq3{
		Block_size: blockSize, Block_nr: blockCount, Frame_size: blockSize, Frame_nr: blockCount,
		Retire_blk_tov: uint32(blockTimeout.Milliseconds()),
	}
	if err := unix.SetsockoptTpacketReq3(fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &request); err != nil {
		return nil, os.NewSyscallError("making the capture ring", err)
	}
	if t.ring, err = unix.Mmap(fd, 0, blockSize*blockCount, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED); err != nil {
		return nil, os.NewSyscallError("mapping the capture ring", err)
	}
	t.file = os.NewFile(uintptr(fd), "tap")
	return t, nil
}

// onPorts copies no more of a frame than the capture keeps.
func onPorts(headersOnly bool) []bpf.Instruction {
	kept := uint32(wholeFrame)
	if headersOnly {
		kept = evidence.HeadersLen
	}
	return []bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtInterfaceIndex},
		bpf.JumpIf{Cond: bpf.JumpLessThan, Val: uint32(node.PortIndex(0)), SkipTrue: 11},
		// A source route is kept on top of the headers. Loading beyond a frame's end would drop it.
		bpf.LoadExtension{Num: bpf.ExtLen},
		bpf.JumpIf{Cond: bpf.JumpLessOrEqual, Val: evidence.HeadersLen, SkipTrue: 7},
		bpf.LoadAbsolute{Off: packet.EthernetLen + 9, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: packet.ProtoDSR, SkipTrue: 5},
		bpf.JumpIf{Cond: bpf.JumpGreaterOrEqual, Val: packet.ProtoLBSR, SkipTrue: 4},
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipTrue: 3},
		bpf.LoadAbsolute{Off: 0, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpBitsNotSet, Val: 1, SkipTrue: 1},
		bpf.RetConstant{Val: wholeFrame},
		bpf.RetConstant{Val: kept},
		bpf.RetConstant{Val: 0},
	}
}

// Open starts capturing.
func (t *Tap) Open() error {
	waiter, err := t.file.SyscallConn()
	if err != nil {
		return err
	}
	if err := sockets.BindPacket(t.fd, unix.ETH_P_ALL, 0); err != nil {
		return err
	}
	go func() {
		defer close(t.stopped)
		_ = waiter.Read(func(uintptr) bool { // ends at Close's deadline
			t.takeBlocks()
			return false
		})
	}()
	return nil
}

// Close takes the frames that are still in the ring, and tells how many were lost for lack of room.
func (t *Tap) Close() (drops int64, err error) {
	if err := sockets.Filter(t.fd, []bpf.Instruction{bpf.RetConstant{Val: 0}}); err != nil {
		return 0, err
	}
	_ = t.file.SetReadDeadline(time.Unix(1, 0))
	<-t.stopped
	stats, err := unix.GetsockoptTpacketStatsV3(t.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0, os.NewSyscallError("reading the capture's counters", err)
	}
	missing := func() int64 { return int64(int32(stats.Packets - stats.Drops - t.taken)) }
	for deadline := time.Now().Add(time.Second); missing() > 0 && time.Now().Before(deadline); t.takeBlocks() {
		time.Sleep(time.Millisecond)
	}
	go func() { // the kernel takes two grace periods over this, which need not hold up the tear-down
		_ = unix.Munmap(t.ring)
		t.file.Close()
	}()
	return int64(stats.Drops) + max(missing(), 0), nil
}

func (t *Tap) takeBlocks() {
	for ; ; t.next = (t.next + 1) % blockCount {
		block := t.ring[t.next*blockSize:][:blockSize]
		header := (*unix.TpacketHdrV1)(unsafe.Pointer(&block[unsafe.Offsetof(unix.TpacketBlockDesc{}.Hdr)]))
		if atomic.LoadUint32(&header.Block_status)&unix.TP_STATUS_USER == 0 {
			return
		}
		now, offset := t.Clock.Read(), header.Offset_to_first_pkt
		for range header.Num_pkts {
			offset += t.take(block[offset:], now)
		}
		t.taken += header.Num_pkts
		atomic.StoreUint32(&header.Block_status, unix.TP_STATUS_KERNEL)
	}
}

// take records one frame, and tells how far off the next one is.
func (t *Tap) take(slot []byte, now clock.Reading) uint32 {
	header := (*unix.Tpacket3Hdr)(unsafe.Pointer(&slot[0]))
	from := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&slot[unix.SizeofTpacket3Hdr]))
	frame := evidence.Frame{
		At:   t.Clock.At(now.UptimeOf(int64(header.Sec)*1e9 + int64(header.Nsec))),
		Node: node.OfPort(int(from.Ifindex)), Inbound: from.Pkttype == unix.PACKET_OUTGOING, Length: int(header.Len),
	}
	if frame.Node >= len(t.Trailers) {
		return header.Next_offset
	}
	if frame.Inbound && t.Trailers[frame.Node] {
		frame.Length -= packet.TrailerLen
	}
	frame.Data = slot[header.Mac:][:min(int(header.Snaplen), frame.Length)]
	if header.Status&unix.TP_STATUS_VLAN_VALID != 0 {
		t.tagged = sockets.Retag(t.tagged[:0], frame.Data, header.Hv1.Vlan_tpid, uint16(header.Hv1.Vlan_tci))
		frame.Length += len(t.tagged) - len(frame.Data)
		frame.Data = t.tagged
	}
	t.Capture(frame)
	return header.Next_offset
}
