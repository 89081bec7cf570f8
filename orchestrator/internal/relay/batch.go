//go:build linux

package relay

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/packet"
)

const batchSize = 32

// batch gathers frames for one sendmmsg call.
type batch struct {
	count    int
	messages [batchSize]struct {
		header unix.Msghdr
		sent   uint32
	}
	vectors [batchSize]unix.Iovec
	targets [batchSize]unix.RawSockaddrLinklayer
	buffers [batchSize][slotSize + 4 + packet.TrailerLen]byte
}

func newBatch() *batch {
	b := &batch{}
	for i := range b.messages {
		b.vectors[i].Base = &b.buffers[i][0]
		b.targets[i].Family = unix.AF_PACKET
		header := &b.messages[i].header
		header.Name, header.Namelen = (*byte)(unsafe.Pointer(&b.targets[i])), unix.SizeofSockaddrLinklayer
		header.Iov = &b.vectors[i]
		header.SetIovlen(1)
	}
	return b
}

// add copies a frame and its trailer, which may be empty, and returns their place in the batch.
func (b *batch) add(linkIndex int, frame, trailer []byte) int {
	i := b.count
	b.count++
	size := copy(b.buffers[i][:], frame)
	b.vectors[i].SetLen(size + copy(b.buffers[i][size:], trailer))
	b.targets[i].Ifindex = int32(linkIndex)
	return i
}

// send empties the batch, and tells the outcome of each frame in order.
func (b *batch) send(fd int, outcome func(i int, sent bool)) {
	for i := 0; i < b.count; {
		sent, _, errno := unix.Syscall6(unix.SYS_SENDMMSG, uintptr(fd),
			uintptr(unsafe.Pointer(&b.messages[i])), uintptr(b.count-i), unix.MSG_DONTWAIT, 0, 0)
		switch errno {
		case 0:
			for end := i + int(sent); i < end; i++ {
				outcome(i, true)
			}
		case unix.EINTR:
		default:
			outcome(i, false)
			i++
		}
	}
	b.count = 0
}
