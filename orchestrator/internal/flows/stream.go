//go:build linux

package flows

import (
	"errors"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	// reconnectPause follows a connection that failed or died.
	reconnectPause = 200 * time.Millisecond
	// lastCall is how long after a flow's stop its connection may still take records that were due.
	lastCall = time.Second
	// unsentBytes bounds what a socket takes beyond its window. The default, megabytes, would keep a
	// slow link busy for minutes after the flow's stop.
	unsentBytes = 16 << 10
)

// stream is the sending end of a TCP flow. Records that are due wait in it until a connection takes them.
type stream struct {
	flows  *Flows
	number int
	flow   plan.Flow
	record []byte

	lock    sync.Mutex
	changed sync.Cond
	due     int
	taken   int
	on      bool
	stopped bool     // no more records become due
	expired bool     // nor are any taken
	socket  *os.File // nil between connections
}

func (f *Flows) openStream(number int) *stream {
	flow := f.plan.Flows[number]
	s := &stream{flows: f, number: number, flow: flow, record: make([]byte, flow.Size)}
	s.changed.L = &s.lock
	f.streamLock.Lock()
	f.streams = append(f.streams, s)
	f.streamLock.Unlock()
	f.working.Go(s.write)
	return s
}

// turn leaves the connection open while the flow is off.
func (s *stream) turn(on bool) {
	s.change(func() {
		if s.on = on; on && s.flow.Bulk && s.taken == s.due {
			s.addRecord()
		}
	})
}

func (s *stream) send(int) { s.change(s.addRecord) }

// close frees the sockets of a flow that has delivered everything, since a run may have thousands.
func (s *stream) close() {
	s.change(func() { s.stopped = true })
	time.AfterFunc(max(s.flow.Stop-s.flows.clock.Now(), 0)+lastCall, func() {
		s.expire()
		s.lock.Lock()
		due := s.due
		s.lock.Unlock()
		if far := s.flows.listeners[s.number]; far.hasRead(due) {
			s.hangUp()
			far.close()
		}
	})
}

func (s *stream) change(edit func()) {
	s.lock.Lock()
	defer s.lock.Unlock()
	edit()
	s.changed.Signal()
}

// addRecord must be called with the lock held.
func (s *stream) addRecord() {
	s.flows.noteDue(evidence.Traffic{At: s.flows.clock.Now(), Kind: evidence.Sent, Flow: s.number, Seq: s.due})
	s.due++
}

// next waits for a record to write. It returns false if none will come.
func (s *stream) next() (seq int, ok bool) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for s.taken == s.due && !s.stopped && !s.expired {
		s.changed.Wait()
	}
	return s.taken, s.taken < s.due && !s.expired
}

func (s *stream) write() {
	for seq, ok := s.next(); ok; seq, ok = s.next() {
		socket, err := s.connection()
		if err != nil {
			s.flows.failSending(s.number, err)
			return
		}
		packet.FlowHeader{Flow: s.number, Seq: seq}.Put(s.record)
		if socket != nil {
			_, err = socket.Write(s.record) // it waits for the handshake too
		}
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return
		case socket == nil || err != nil:
			s.hangUp()
			s.flows.clock.SleepUntil(s.flows.clock.Now()+reconnectPause, s.flows.closing)
		default:
			s.change(s.noteTaken)
		}
	}
}

func (s *stream) noteTaken() {
	s.taken++
	if s.flow.Bulk && s.on && !s.stopped && s.flows.clock.Now() < s.flow.Stop {
		s.addRecord()
	}
}

// connection starts one if there is none. It is nil if the node refuses, as it does without a route.
func (s *stream) connection() (*os.File, error) {
	s.lock.Lock()
	socket := s.socket
	s.lock.Unlock()
	if socket != nil {
		return socket, nil
	}
	fd, err := openSocket(s.flows.nodes[s.flow.From], s.flow.IPv6, unix.SOCK_STREAM, 0, s.configure)
	if err != nil {
		return nil, err
	}
	if err := unix.Connect(fd, socketAddress(s.flow.Address(s.flow.To), s.flow.Port)); err != nil && !errors.Is(err, unix.EINPROGRESS) {
		return nil, unix.Close(fd)
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.expired {
		return nil, unix.Close(fd)
	}
	s.socket = os.NewFile(uintptr(fd), "flow")
	return s.socket, nil
}

func (s *stream) configure(fd int) error {
	err := errors.Join(
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, unsentBytes),
		unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}), // leave nothing behind
	)
	if !s.flow.Bulk {
		err = errors.Join(err, unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1))
	}
	return err
}

// expire ends writing. The socket stays, to deliver what it has taken.
func (s *stream) expire() {
	s.change(func() {
		if s.expired = true; s.socket != nil {
			_ = s.socket.SetWriteDeadline(longAgo) // it fails only on a closed file
		}
	})
}

func (s *stream) hangUp() {
	s.change(func() {
		if s.socket != nil {
			s.socket.Close()
			s.socket = nil
		}
	})
}
