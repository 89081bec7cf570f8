package labtest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/live"
)

// Dial connects from a node. The network is tcp or udp, perhaps with 4 or 6, and the address's host
// may be a node's name.
func (l *Lab) Dial(ctx context.Context, node, network, address string) (net.Conn, error) {
	return open(ctx, l, live.Request{Verb: live.Dial, Node: node, Net: network, Address: address}, net.FileConn)
}

// Listen listens for TCP in a node.
func (l *Lab) Listen(node, network, address string) (net.Listener, error) {
	return open(context.Background(), l, live.Request{Verb: live.Listen, Node: node, Net: network, Address: address}, net.FileListener)
}

// ListenPacket listens for UDP in a node.
func (l *Lab) ListenPacket(node, network, address string) (net.PacketConn, error) {
	return open(context.Background(), l, live.Request{Verb: live.ListenPacket, Node: node, Net: network, Address: address}, net.FilePacketConn)
}

func open[T any](ctx context.Context, l *Lab, request live.Request, wrap func(*os.File) (T, error)) (socket T, err error) {
	call, err := l.client.Begin(request)
	if err != nil {
		return socket, err
	}
	_, files, err := call.End(ctx)
	if err != nil {
		return socket, err
	}
	defer live.CloseAll(files)
	if len(files) != 1 {
		return socket, fmt.Errorf("taking a socket from the lab: %w", unix.EMFILE)
	}
	return wrap(files[0])
}

// Run runs a command in a node, and returns its output and errors together. It fails unless the
// command exits with 0. The command is stopped if ctx ends.
func (l *Lab) Run(ctx context.Context, node, command string, args ...string) ([]byte, error) {
	nothing, err := os.Open(os.DevNull)
	if err != nil {
		return nil, err
	}
	defer nothing.Close()
	// A file, since a program left in the background would hold a pipe open.
	output, err := os.CreateTemp("", "manetbed-output")
	if err != nil {
		return nil, err
	}
	defer output.Close()
	_ = os.Remove(output.Name())
	request := live.Request{Verb: live.Exec, Node: node, Args: append([]string{command}, args...), Env: os.Environ()}
	call, err := l.client.Begin(request, nothing, output, output)
	if err != nil {
		return nil, err
	}
	reply, _, err := call.End(ctx)
	if err == nil && reply.ExitCode != 0 {
		err = fmt.Errorf("%s in %s exited with %d", command, node, reply.ExitCode)
	}
	text, readErr := io.ReadAll(io.NewSectionReader(output, 0, 1<<62))
	return text, cmp.Or(err, readErr)
}
