//go:build linux

package flows

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/manetbed/manetbed/internal/packet"
)

// listener is the receiving end of one TCP flow.
type listener struct {
	flows  *Flows
	number int
	socket net.Listener

	lock    sync.Mutex
	open    map[*net.TCPConn]bool // nil once closed
	current *net.TCPConn          // that brought the last record
	next    int                   // a record before this one is out of order
}

func (f *Flows) listen(number int) error {
	flow := f.plan.Flows[number]
	l := &listener{flows: f, number: number, open: map[*net.TCPConn]bool{}}
	network, config := "tcp4", net.ListenConfig{KeepAlive: -1}
	if flow.IPv6 {
		network = "tcp6"
	}
	config.SetMultipathTCP(false)
	err := f.nodes[flow.To].InNetwork(func() (err error) {
		l.socket, err = config.Listen(context.Background(), network, fmt.Sprint(":", flow.Port))
		return err
	})
	if err == nil {
		f.listeners[number] = l
		f.working.Go(l.accept)
	}
	return err
}

func (l *listener) accept() {
	for {
		accepted, err := l.socket.Accept()
		if err != nil {
			if !errors.Is(err, net.ErrClosed) {
				l.flows.fail(fmt.Errorf("receiving flows in %s: %w", l.flows.nodes[l.flows.plan.Flows[l.number].To].Name, err))
			}
			return
		}
		conn := accepted.(*net.TCPConn)
		_ = conn.SetLinger(0) // leave nothing behind; it fails only on a dead connection
		l.lock.Lock()
		if l.open == nil {
			conn.Close()
		} else {
			l.open[conn] = true
			l.flows.working.Go(func() { l.read(conn) })
		}
		l.lock.Unlock()
	}
}

// read takes whole records until the connection ends, or turns out to be some other program's.
func (l *listener) read(conn *net.TCPConn) {
	size := l.flows.plan.Flows[l.number].Size
	for in := bufio.NewReaderSize(conn, max(size, 16<<10)); ; {
		record, err := in.Peek(size)
		header, ok := packet.ParseFlowHeader(record)
		if err != nil || !ok || header.Flow != l.number || !l.take(conn, header) {
			break
		}
		_, _ = in.Discard(size) // it is in the buffer
	}
	conn.Close()
	l.lock.Lock()
	defer l.lock.Unlock()
	delete(l.open, conn)
}

func (l *listener) take(conn *net.TCPConn, header packet.FlowHeader) bool {
	l.lock.Lock()
	defer l.lock.Unlock()
	if header.Seq < l.next {
		return false
	}
	if l.current != conn && l.current != nil {
		l.current.Close() // the source has given it up
	}
	l.current, l.next = conn, header.Seq+1
	l.flows.noteArrived(l.flows.clock.Now(), header)
	return true
}

func (l *listener) hasRead(records int) bool {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.next >= records
}

// close may be called again.
func (l *listener) close() {
	l.socket.Close()
	l.lock.Lock()
	defer l.lock.Unlock()
	for conn := range l.open {
		conn.Close()
	}
	l.open = nil
}
