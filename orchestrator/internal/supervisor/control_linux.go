package supervisor

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/spelling"
)

// takeCommands serves the control socket of a lab that stays.
func (l *lab) takeCommands() error {
	file := os.NewFile(lifeline.ControlFD, "control")
	defer file.Close()
	listener, err := net.FileListener(file)
	if err != nil {
		return fmt.Errorf("opening the control socket: %w", err)
	}
	go func() {
		for {
			conn, err := listener.(*net.UnixListener).AcceptUnix()
			if err != nil { // for lack of descriptors, which a command that ends gives back
				time.Sleep(100 * time.Millisecond)
				continue
			}
			go l.converse(live.Conn{UnixConn: conn})
		}
	}()
	return nil
}

func (l *lab) converse(conn live.Conn) {
	defer conn.Close()
	if !conn.IsFromOwner() {
		return
	}
	var request live.Request
	files, err := conn.Receive(&request)
	defer live.CloseAll(files)
	if err != nil {
		return
	}
	reply, socket, err := l.answer(conn, request, files)
	defer live.CloseAll(socket)
	if err != nil {
		errno, _ := errors.AsType[syscall.Errno](err)
		_, reply.Refused = errors.AsType[live.Refusal](err)
		reply.Error, reply.Errno = err.Error(), int(errno)
	}
	_ = conn.Send(reply, socket...) // nobody may be listening any more
	if request.Verb == live.Down {
		l.farewell.Done()
	}
}

func (l *lab) answer(conn live.Conn, request live.Request, files []*os.File) (reply live.Reply, socket []*os.File, err error) {
	switch {
	case request.Verb == live.Down:
		l.farewell.Add(1)
		l.end()
		<-l.draining.Done()
	case l.running.Err() != nil:
		err = live.ErrGone
	case request.Verb == live.Status:
		reply.State = &live.State{Seconds: l.clock.Now().Seconds(), Nodes: len(l.nodes), Backend: l.account.Backend}
		if l.spec.View != nil {
			reply.State.Web = l.spec.View.URL()
		}
	case request.Verb == live.Act && request.Event != nil:
		err = l.act(*request.Event)
	case request.Verb == live.Network:
		reply.Network, err = l.network(request.Node)
	case request.Verb == live.Routes:
		reply.Routes, err = l.routes(request.Node)
	case request.Verb == live.Path:
		reply.Path, err = l.path(request.Node, request.Peer)
	case request.Verb == live.Exec:
		reply.ExitCode, err = l.execFor(conn, request, files)
	case request.Verb == live.Dial, request.Verb == live.Listen, request.Verb == live.ListenPacket:
		socket, err = l.openSocket(conn, request)
	default:
		err = fmt.Errorf("this lab does not know %q; it was started by another version of manetbed", request.Verb)
	}
	return reply, socket, err
}

func (l *lab) numberOf(name string) (int, error) {
	names := l.plan.Names()
	if number := slices.Index(names, name); number >= 0 {
		return number, nil
	}
	if nearest := spelling.Nearest(name, names); nearest != "" {
		return 0, live.Refuse(fmt.Errorf("the lab has no node %q; did you mean %q?", name, nearest))
	}
	return 0, live.Refuse(fmt.Errorf("the lab has no node %q; see manetbed show nodes", name))
}
