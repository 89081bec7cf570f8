//go:build linux

package node

import (
	"io/fs"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

var hasIPv6 = sync.OnceValue(func() bool {
	_, err := os.Stat("/proc/sys/net/ipv6")
	return err == nil
})

// A mesh node forwards out of the interface that a packet came in on, and may get its own packets
// back. A new namespace inherits the host's IPv4 settings, so each is set for "all" and "default".
var sysctls4 = [][2]string{
	{"ip_forward", "1"},
	{"conf/all/send_redirects", "0"}, {"conf/default/send_redirects", "0"},
	{"conf/all/accept_redirects", "0"}, {"conf/default/accept_redirects", "0"},
	{"conf/all/rp_filter", "0"}, {"conf/default/rp_filter", "0"},
	{"conf/all/accept_local", "1"},
}

var sysctls6 = [][2]string{
	{"conf/all/forwarding", "1"},
	{"conf/default/accept_dad", "0"},
	{"conf/default/addr_gen_mode", "1"}, // the kernel would add the link-local address too late
	// The reports of the groups that every interface joins are over before the medium opens.
	{"conf/default/mldv2_unsolicited_report_interval", "1"},
}

// setSysctls must be called in the node's network namespace.
func setSysctls() error {
	if err := writeSysctls("/proc/sys/net/ipv4/", sysctls4); err != nil || !hasIPv6() {
		return err
	}
	return writeSysctls("/proc/sys/net/ipv6/", sysctls6)
}

// writeSysctls uses bare system calls. The library's way, which reads each value back, took a fifth
// of a lab's set-up.
func writeSysctls(folder string, settings [][2]string) error {
	for _, setting := range settings {
		fd, err := unix.Open(folder+setting[0], unix.O_WRONLY|unix.O_CLOEXEC, 0)
		if err == nil {
			_, err = unix.Write(fd, []byte(setting[1]))
			unix.Close(fd)
		}
		if err != nil {
			return &fs.PathError{Op: "setting", Path: folder + setting[0], Err: err}
		}
	}
	return nil
}
