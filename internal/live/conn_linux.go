package live

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

const (
	maxMessage = 1 << 30
	maxFiles   = 3
)

// Conn carries messages: a length, which any open files travel with, and then that much JSON.
type Conn struct{ *net.UnixConn }

// Send sends one message.
func (c Conn) Send(message any, files ...*os.File) error {
	text, err := json.Marshal(message)
	if err != nil {
		return err
	}
	var fds []int
	for _, file := range files {
		// File.Fd would make the file block, for everyone who shares it.
		raw, err := file.SyscallConn()
		if err == nil {
			err = raw.Control(func(fd uintptr) { fds = append(fds, int(fd)) })
		}
		if err != nil {
			return err
		}
	}
	var rights []byte
	if len(fds) > 0 {
		rights = unix.UnixRights(fds...)
	}
	if _, _, err = c.WriteMsgUnix(binary.BigEndian.AppendUint32(nil, uint32(len(text))), rights, nil); err == nil {
		_, err = c.Write(text)
	}
	runtime.KeepAlive(files)
	return err
}

// Receive reads one message. The caller closes the files, even after an error.
func (c Conn) Receive(message any) (files []*os.File, err error) {
	length, control := make([]byte, 4), make([]byte, unix.CmsgSpace(4*maxFiles))
	size, controlSize, _, _, err := c.ReadMsgUnix(length, control)
	if err != nil {
		return nil, err
	}
	parts, _ := unix.ParseSocketControlMessage(control[:controlSize])
	for i := range parts {
		fds, _ := unix.ParseUnixRights(&parts[i])
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "passed"))
		}
	}
	if _, err := io.ReadFull(c, length[size:]); err != nil {
		return files, err
	}
	if binary.BigEndian.Uint32(length) > maxMessage {
		return files, errors.New("a control message is too long")
	}
	text := make([]byte, binary.BigEndian.Uint32(length))
	if _, err := io.ReadFull(c, text); err != nil {
		return files, err
	}
	return files, json.Unmarshal(text, message)
}

// IsFromOwner reports whether this process's own user is at the other end.
func (c Conn) IsFromOwner() (owner bool) {
	raw, err := c.SyscallConn()
	return err == nil && raw.Control(func(fd uintptr) {
		peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
		owner = err == nil && int(peer.Uid) == os.Geteuid()
	}) == nil && owner
}

// CloseAll closes files.
func CloseAll(files []*os.File) {
	for _, file := range files {
		file.Close()
	}
}
