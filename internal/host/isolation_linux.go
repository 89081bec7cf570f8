package host

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Isolation gives a supervisor its namespaces, and a session that the terminal's Ctrl-C does not
// reach. Without the privilege for that it adds a user namespace. The user keeps their own id there,
// and holds capabilities instead, because a program that sees id 0 may try to switch to another.
func Isolation() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setsid: true, Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWPID | unix.CLONE_NEWNS}
	if os.Geteuid() == 0 && hasCapabilities(unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN) {
		return attr
	}
	attr.Cloneflags |= unix.CLONE_NEWUSER
	attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: os.Geteuid(), HostID: os.Geteuid(), Size: 1}}
	attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: os.Getegid(), HostID: os.Getegid(), Size: 1}}
	for capability := range uintptr(unix.CAP_AUDIT_READ + 1) { // all that every supported kernel knows
		attr.AmbientCaps = append(attr.AmbientCaps, capability)
	}
	return attr
}

// IsolationAsRoot is Isolation for a lab with a program that insists on id 0. An ordinary user has
// that id within the lab, and no more rights outside it than before.
func IsolationAsRoot() *syscall.SysProcAttr {
	attr := Isolation()
	if attr.UidMappings != nil {
		attr.UidMappings[0].ContainerID, attr.GidMappings[0].ContainerID = 0, 0
	}
	return attr
}

func hasCapabilities(wanted ...int) bool {
	var sets [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) != nil {
		return false
	}
	for _, capability := range wanted {
		if sets[capability/32].Effective&(1<<(capability%32)) == 0 {
			return false
		}
	}
	return true
}
