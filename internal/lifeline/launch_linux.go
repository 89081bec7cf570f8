package lifeline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/daemons"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/liveview"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/results"
)

// Options says how to start a lab.
type Options struct {
	Out, Backend string
	// Control, a listening socket, makes it a lab that stays.
	Control *os.File
	// Lock stays open for as long as the lab lives.
	Lock *os.File
	// Log takes the supervisor's last words, in a lab that may outlive this process.
	Log *os.File
	// View asks for a live view. Launch closes its copy of the socket, which must end with the lab.
	View *liveview.Socket
}

// Supervisor is a running lab, seen from outside.
type Supervisor struct {
	Folder *results.Folder // for the caller to close

	command *exec.Cmd
	socket  *os.File
	news    *json.Decoder
	stderr  bytes.Buffer
	log     *os.File
}

// Launch claims the results folder, and starts the supervisor.
func Launch(scenario *loader.Resolved, o Options) (*Supervisor, error) {
	spec := Spec{Backend: o.Backend, Began: time.Now(), Stays: o.Control != nil}
	var view *os.File
	if o.View != nil {
		view, spec.View = o.View.File, &o.View.Access
		defer view.Close()
	}
	if !slices.Contains([]string{"", "auto", "kernel", "user"}, o.Backend) {
		return nil, fmt.Errorf("there is no back end %q; choose auto, kernel or user", o.Backend)
	}
	err := daemons.Check(scenario.Plan())
	if err != nil {
		return nil, err
	}
	if spec.Dir, err = filepath.EvalSymlinks(scenario.Plan().Dir); err != nil {
		return nil, err
	}
	s := &Supervisor{log: o.Log}
	if s.Folder, err = results.Claim(o.Out, scenario, "real"); err != nil {
		return nil, err
	}
	files := slices.DeleteFunc([]*os.File{o.Control, o.Lock, s.Folder.Lock, view}, func(f *os.File) bool { return f == nil })
	spec.Results, spec.Files = s.Folder.Path, len(files)
	s.command = &exec.Cmd{Path: "/proc/self/exe", Args: []string{ProcessName}, Stderr: &s.stderr, SysProcAttr: host.Isolation()}
	if daemons.NeedRoot(scenario.Plan()) {
		s.command.SysProcAttr = host.IsolationAsRoot()
	}
	if err := s.start(files); err != nil {
		s.Folder.Close()
		return nil, Explain(fmt.Errorf("making the lab's namespaces: %w", err))
	}
	s.send(spec)
	return s, nil
}

func (s *Supervisor) start(files []*os.File) error {
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socketpair", err)
	}
	theirs := os.NewFile(uintptr(ends[1]), "lifeline")
	defer theirs.Close()
	s.socket = os.NewFile(uintptr(ends[0]), "lifeline")
	s.news = json.NewDecoder(s.socket)
	s.command.ExtraFiles = append([]*os.File{theirs}, files...)
	if s.log != nil {
		s.command.Stderr = s.log
	}
	if err = s.command.Start(); err != nil {
		s.socket.Close()
	}
	return err
}

// send ignores a failure: that means the supervisor has died, which Wait reports better.
func (s *Supervisor) send(request any) { _ = json.NewEncoder(s.socket).Encode(request) }

// Interrupt ends the run early.
func (s *Supervisor) Interrupt() { s.send(Request{}) }

// Detach lets the lab outlive this process.
func (s *Supervisor) Detach() { s.send(Request{Detach: true}) }

// Next waits for news. There is none once the supervisor has ended.
func (s *Supervisor) Next() (status Status, ok bool) {
	err := s.news.Decode(&status)
	return status, err == nil
}

// Wait waits for the supervisor's end, and tells of its fault.
func (s *Supervisor) Wait() error {
	err := s.command.Wait()
	s.socket.Close()
	if err == nil {
		return nil
	}
	// One that is killed just after its last record must not leave a PASS beside this error.
	if run, unread := evidence.ReadRun(s.Folder.Path); unread == nil && run.Ended {
		run.Ended = false
		_ = evidence.WriteRun(s.Folder.Path, run) // the error still tells
	}
	said := s.stderr.Bytes()
	if s.log != nil {
		said, _ = os.ReadFile(s.log.Name()) // without it, the general advice stands
	}
	if text := strings.TrimSpace(string(said)); text != "" {
		return Explain(errors.New(text))
	}
	return fmt.Errorf("the lab's supervisor died (%w); if nobody killed it, look for a lack of memory in dmesg", err)
}

// Explain adds the remedy to a fault of the host.
func Explain(err error) error {
	if err == nil {
		return nil
	}
	if remedy := host.Remedy(err.Error()); remedy != "" {
		return fmt.Errorf("%w; %s", err, remedy)
	}
	return err
}
