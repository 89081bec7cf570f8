package sockets

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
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

// DisableOffloads makes a device send what a radio would: finished frames within the MTU.
// The caller must be in its network namespace.
func DisableOffloads(device string) error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(socket)
	for _, command := range []uint32{unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_STXCSUM, unix.ETHTOOL_SRXCSUM} {
		if _, err := ethtool(socket, device, command, 0); err != nil {
			return err
		}
	}
	return nil
}

// HasCarrier asks through any socket of the device's namespace.
func HasCarrier(socket int, device string) bool {
	carrier, err := ethtool(socket, device, unix.ETHTOOL_GLINK, 0)
	return err == nil && carrier != 0
}
