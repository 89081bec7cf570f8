//go:build linux

package relay

import (
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/sockets"
)

// The ring holds more than the largest TCP window, so that one transfer cannot overflow it. Unlike a
// socket's buffer, its size needs no privilege.
const (
	slotSize  = 2048
	slotCount = 16384
	blockSize = 1 << 16
)

// ring is the receive ring of a packet socket. Version 2 hands over each frame at once, where
// version 3 waits for a block to fill.
type ring struct {
	memory []byte
	next   int
	tagged [slotSize + 4]byte
}

// received is a frame in the ring, valid until release.
type received struct {
	data      []byte
	linkIndex int
	stamp     int64 // Unix nanoseconds
	whole     bool
}

func newRing(fd int) (*ring, error) {
	if err := unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V2); err != nil {
		return nil, os.NewSyscallError("choosing the packet ring's version", err)
	}
	request := unix.TpacketReq{
		Block_size: blockSize, Block_nr: slotSize * slotCount / blockSize,
		Frame_size: slotSize, Frame_nr: slotCount,
	}
	if err := unix.SetsockoptTpacketReq(fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &request); err != nil {
		return nil, os.NewSyscallError("making the packet ring", err)
	}
	memory, err := unix.Mmap(fd, 0, slotSize*slotCount, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mapping the packet ring", err)
	}
	return &ring{memory: memory}, nil
}

func (r *ring) header() *unix.Tpacket2Hdr {
	return (*unix.Tpacket2Hdr)(unsafe.Pointer(&r.memory[r.next*slotSize]))
}

func (r *ring) waiting() bool {
	return atomic.LoadUint32(&r.header().Status)&unix.TP_STATUS_USER != 0
}

// peek returns the frame that is waiting.
func (r *ring) peek() received {
	header, slot := r.header(), r.memory[r.next*slotSize:][:slotSize]
	from := (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&slot[unix.SizeofTpacket2Hdr]))
	data := slot[header.Mac:][:header.Snaplen]
	if header.Status&unix.TP_STATUS_VLAN_VALID != 0 {
		data = sockets.Retag(r.tagged[:0], data, header.Vlan_tpid, header.Vlan_tci)
	}
	return received{
		data:      data,
		linkIndex: int(from.Ifindex),
		stamp:     int64(header.Sec)*1e9 + int64(header.Nsec),
		whole:     header.Snaplen == header.Len,
	}
}

func (r *ring) release() {
	atomic.StoreUint32(&r.header().Status, unix.TP_STATUS_KERNEL)
	r.next = (r.next + 1) % slotCount
}
