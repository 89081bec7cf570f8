package orchestrator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/host"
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
		Stderr: &l.stderr, ExtraFiles: []*os.File{theirs}, SysProcAttr: host.Isolation(),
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
