package live

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

const socketName = "control"

// ErrGone means that a lab no longer answers.
var ErrGone = errors.New("the lab has ended")

// Client talks to one lab. It holds the socket's file open and connects through that, so the file's
// path may be too long for a socket, or be removed.
type Client struct{ socket *os.File }

// shortPath leads to what a file is open on.
func shortPath(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", file.Fd()) }

// Bind makes a control socket in a folder that only its owner can enter, and a client for it.
func Bind(dir string) (listening *os.File, client *Client, err error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, nil, err
	}
	defer folder.Close()
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: shortPath(folder) + "/" + socketName, Net: "unix"})
	if err != nil {
		return nil, nil, fmt.Errorf("making the control socket in %s: %w", dir, err)
	}
	listener.SetUnlinkOnClose(false)
	defer listener.Close()
	if client, err = connect(dir); err != nil {
		return nil, nil, err
	}
	listening, err = listener.File()
	return listening, client, err
}

func connect(dir string) (*Client, error) {
	socket, err := os.OpenFile(dir+"/"+socketName, unix.O_PATH, 0)
	return &Client{socket}, err
}

// Close forgets the lab, which goes on.
func (c *Client) Close() error { return c.socket.Close() }

// Call is a request that awaits its reply.
type Call struct{ conn Conn }

// Begin sends a request.
func (c *Client) Begin(request Request, files ...*os.File) (*Call, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: shortPath(c.socket), Net: "unix"})
	if errors.Is(err, unix.ECONNREFUSED) {
		return nil, ErrGone
	} else if err != nil {
		return nil, fmt.Errorf("reaching the lab: %w", err)
	}
	call := &Call{Conn{conn}}
	if err := call.conn.Send(request, files...); err != nil {
		conn.Close()
		return nil, errors.Join(ErrGone, err)
	}
	return call, nil
}

// Signal passes a signal to the command of an Exec, unless that has ended.
func (c *Call) Signal(signal syscall.Signal) {
	_ = c.conn.Send(Request{Verb: Signal, Signal: int(signal)})
}

// End waits for the reply. If ctx ends first, the lab gives the request up.
func (c *Call) End(ctx context.Context) (reply Reply, files []*os.File, err error) {
	defer c.conn.Close()
	defer context.AfterFunc(ctx, func() { c.conn.Close() })()
	files, err = c.conn.Receive(&reply)
	switch {
	case err != nil && ctx.Err() != nil:
		err = ctx.Err()
	case err != nil:
		err = ErrGone
	case reply.Error == ErrGone.Error():
		err = ErrGone
	case reply.Refused:
		err = Refuse(errors.New(reply.Error))
	case reply.Error != "":
		err = remoteError{reply.Error, syscall.Errno(reply.Errno)}
	}
	if err != nil {
		CloseAll(files)
		files = nil
	}
	return reply, files, err
}

// remoteError lets errors.Is find the errno of a failure in the lab.
type remoteError struct {
	text  string
	errno syscall.Errno
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.errno }

// Ask makes a request that involves no files.
func (c *Client) Ask(ctx context.Context, request Request) (Reply, error) {
	call, err := c.Begin(request)
	if err != nil {
		return Reply{}, err
	}
	reply, _, err := call.End(ctx)
	return reply, err
}
