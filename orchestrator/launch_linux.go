package orchestrator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/orchestrator/internal/supervisor"
)

// launched is a running supervisor, seen from outside.
type launched struct {
	command  *exec.Cmd
	lifeline *os.File
	stderr   bytes.Buffer
}

func launch(spec supervisor.Spec) (*launched, error) {
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socketpair", err)
	}
	theirs := os.NewFile(uintptr(ends[1]), "lifeline")
	defer theirs.Close()
	l := &launched{lifeline: os.NewFile(uintptr(ends[0]), "lifeline")}
	l.command = &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{supervisor.ProcessName},
		Stderr: &l.stderr, ExtraFiles: []*os.File{theirs}, SysProcAttr: isolation(),
	}
	if err := l.command.Start(); err != nil {
		l.lifeline.Close()
		return nil, explainHost(fmt.Errorf("making the lab's namespaces: %w", err))
	}
	l.send(spec)
	return l, nil
}

// send ignores a failure: that means the supervisor has died, which wait reports better.
func (l *launched) send(request any) { _ = json.NewEncoder(l.lifeline).Encode(request) }

func (l *launched) wait() error {
	err := l.command.Wait()
	l.lifeline.Close()
	if err == nil {
		return nil
	}
	if said := strings.TrimSpace(l.stderr.String()); said != "" {
		return explainHost(errors.New(said))
	}
	return fmt.Errorf("the lab's supervisor died (%w); if nobody killed it, look for a lack of memory in dmesg", err)
}

// isolation gives the supervisor its namespaces, and a session that the terminal's Ctrl-C does not
// reach. Without the privilege for that it adds a user namespace. The user keeps their own id there,
// and holds capabilities instead, because a program that sees id 0 may try to switch to another.
func isolation() *syscall.SysProcAttr {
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
