package sockets

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	inboxSlots = 8
	slotSize   = 2048
)

// Inbox reads a socket's datagrams a few at a time. Its calls never block, and bypass the scheduler.
type Inbox struct {
	fd       int
	messages [inboxSlots]struct {
		header unix.Msghdr
		size   uint32
	}
	vectors [inboxSlots]unix.Iovec
	buffers [inboxSlots][slotSize]byte
}

// NewInbox reads from a socket.
func NewInbox(fd int) *Inbox {
	in := &Inbox{fd: fd}
	for i := range in.messages {
		in.vectors[i].Base = &in.buffers[i][0]
		in.vectors[i].SetLen(slotSize)
		in.messages[i].header.Iov = &in.vectors[i]
		in.messages[i].header.SetIovlen(1)
	}
	return in
}

// Read hands over some waiting datagrams, each valid during its call, and tells whether more may wait.
func (in *Inbox) Read(take func(datagram []byte)) (more bool, err error) {
	count, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(in.fd),
		uintptr(unsafe.Pointer(&in.messages[0])), inboxSlots, unix.MSG_DONTWAIT, 0, 0)
	if errors.Is(errno, unix.EAGAIN) {
		return false, nil
	} else if errno != 0 {
		return true, errno
	}
	for i := range count {
		take(in.buffers[i][:in.messages[i].size])
	}
	return count == inboxSlots, nil
}

// WriteNow sends a datagram on a bound socket, without blocking and bypassing the scheduler.
func WriteNow(fd int, datagram []byte) error {
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(fd),
		uintptr(unsafe.Pointer(&datagram[0])), uintptr(len(datagram)), unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}
