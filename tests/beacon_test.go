//go:build linux

package tests

import (
	"net"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// beaconVariable turns this test program, started in a node, into one that broadcasts a frame every
// millisecond until the run ends.
const beaconVariable = "MANETBED_TEST_BEACON"

func init() {
	if os.Getenv(beaconVariable) == "" || os.Getenv("MANETBED_NODE") == "" {
		return
	}
	conn, err := net.Dial("udp4", "10.77.255.255:9")
	for nap := unix.NsecToTimespec(int64(time.Millisecond)); err == nil; {
		_, err = conn.Write([]byte("here"))
		_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&nap)), 0, 0)
	}
	panic(err)
}
