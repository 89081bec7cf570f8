package supervisor

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/orchestrator/internal/jobs"
)

// execFor runs a command on the caller's own files. It ends if the caller goes, but what it leaves in
// the background stays.
func (l *lab) execFor(conn live.Conn, request live.Request, files []*os.File) (exitCode int, err error) {
	number, err := l.numberOf(request.Node)
	if err != nil {
		return 0, err
	}
	if len(files) != 3 || len(request.Args) == 0 {
		return 0, errors.New("a command needs its words and its three files")
	}
	if err := os.MkdirAll(l.processes.scratch(number), 0o777); err != nil {
		return 0, err
	}
	job, err := l.processes.reaper.Start(l.nodes[number], jobs.Program{
		// The shell looks the command up in the node's PATH, and takes the words as they are.
		Path: "/bin/sh", Args: append([]string{"sh", "-c", `exec "$@"`, "manetbed"}, request.Args...),
		Env: l.processes.environment(number, request.Env, ownVariables(request.Env)),
		Dir: l.spec.Dir, Files: files, Terminal: request.Terminal,
	})
	live.CloseAll(files)
	if err != nil {
		return 0, err
	}
	left := make(chan struct{})
	go func() {
		defer close(left)
		for {
			extra, err := conn.Receive(&request)
			if live.CloseAll(extra); err != nil {
				return
			}
			job.Signal(syscall.Signal(request.Signal))
		}
	}()
	select {
	case <-job.Exited:
	case <-left:
		job.Signal(syscall.SIGHUP)
		job.Stop(stopGrace)
	}
	return job.ExitCode(), nil
}

// ownVariables are the lab's settings, which a caller's environment lacks.
func ownVariables(callers []string) []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		given := slices.ContainsFunc(callers, func(v string) bool { return strings.HasPrefix(v, name+"=") })
		return given || !strings.HasPrefix(name, "MANETBED_") || slices.Contains(nodeVariables, name)
	})
}

var nodeVariables = []string{"MANETBED_NODE", "MANETBED_ADDR", "MANETBED_ADDR6", "MANETBED_IFACE", "MANETBED_DIR"}

// openSocket dials or listens in a node. The socket stays there, whoever holds it.
func (l *lab) openSocket(conn live.Conn, request live.Request) ([]*os.File, error) {
	number, err := l.numberOf(request.Node)
	if err != nil {
		return nil, err
	}
	at, err := l.literal(request.Net, request.Address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(l.running)
	defer cancel()
	go func() {
		_, _ = conn.Read(make([]byte, 1)) // returns when the caller gives up
		cancel()
	}()
	var file *os.File
	err = l.nodes[number].InNetwork(func() (err error) {
		var socket interface{ Close() error }
		switch request.Verb {
		case live.Dial:
			socket, err = new(net.Dialer).DialContext(ctx, request.Net, at)
		case live.Listen:
			socket, err = net.Listen(request.Net, at)
		default:
			socket, err = net.ListenPacket(request.Net, at)
		}
		if err != nil {
			return err
		}
		defer socket.Close()
		file, err = socket.(interface{ File() (*os.File, error) }).File()
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("in %s: %w", request.Node, err)
	}
	return []*os.File{file}, nil
}

// literal puts an address for a node's name. Go's resolver would work outside the node.
func (l *lab) literal(network, hostAndPort string) (string, error) {
	if !slices.Contains([]string{"tcp", "tcp4", "tcp6", "udp", "udp4", "udp6"}, network) {
		return "", live.Refuse(fmt.Errorf("network %q is not tcp or udp, with or without 4 or 6", network))
	}
	host, port, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		return "", live.Refuse(err)
	}
	six := strings.HasSuffix(network, "6")
	switch number, err := l.numberOf(host); {
	case host == "" || strings.Contains(host, ":") || net.ParseIP(host) != nil:
	case host == "localhost" && six:
		host = "::1"
	case host == "localhost":
		host = "127.0.0.1"
	case err != nil:
		return "", err
	case six:
		host = address.IPv6(number).String()
	default:
		host = address.IPv4(number).String()
	}
	return net.JoinHostPort(host, port), nil
}
