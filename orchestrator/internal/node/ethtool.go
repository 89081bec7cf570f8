//go:build linux

package node

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
)

// ethtool runs one of the commands that take a single value, in the namespace of the socket.
func ethtool(socket int, device string, command, value uint32) (uint32, error) {
	argument := [2]uint32{command, value}
	request := struct {
		name [unix.IFNAMSIZ]byte
		data *[2]uint32
		_    [16]byte
	}{data: &argument}
	copy(request.name[:], device)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(socket), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return 0, os.NewSyscallError("ethtool", errno)
	}
	return argument[1], nil
}

// disableOffloads makes the interface send what a radio would: finished frames within the MTU.
// The caller must be in the node's network namespace.
func disableOffloads() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(socket)
	for _, command := range []uint32{unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_STXCSUM, unix.ETHTOOL_SRXCSUM} {
		if _, err := ethtool(socket, address.Interface, command, 0); err != nil {
			return err
		}
	}
	return nil
}

// IsListening reports whether a node's interface is up, asking through any socket of the hub.
func IsListening(hubSocket, node int) bool {
	carrier, err := ethtool(hubSocket, portName(node), unix.ETHTOOL_GLINK, 0)
	return err == nil && carrier != 0
}
