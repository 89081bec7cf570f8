//go:build linux

package watch

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/orchestrator/internal/punctual"
)

// maxRounds bounds how long changes are held back when they come faster than they can be read. It is
// no time, since a thread that was kept from running has all the more to catch up on.
const maxRounds = 1000

// Follower reads the sockets of all nodes. The kernel tells neither the time of a change nor the
// order of changes in different nodes, and a wrong order can show a loop that never was. But at a
// moment when every socket is empty, what has been read adds up to the true tables of all nodes. So
// changes are reported in steps, from one such moment to the next.
type Follower struct {
	record   func([]evidence.Event)
	epoll    int
	watchers sync.Map // by node number
}

// NewFollower starts following no node. record takes each step's events, without their time, and
// must not keep them.
func NewFollower(record func([]evidence.Event), fail func(error)) (*Follower, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	f := &Follower{record: record, epoll: epoll}
	go func() { fail(f.run()) }()
	return f, nil
}

// IsUp reports whether the radio interface of a followed node is up.
func (f *Follower) IsUp(node int) bool { return !f.watcherOf(node).down.Load() }

func (f *Follower) watcherOf(node int) *watcher {
	w, _ := f.watchers.Load(node)
	return w.(*watcher)
}

func (f *Follower) add(w *watcher) error {
	f.watchers.Store(w.node.Number, w)
	wanted := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(w.node.Number)}
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(f.epoll, unix.EPOLL_CTL_ADD, w.socket, &wanted))
}

func (f *Follower) run() error {
	runtime.LockOSThread()
	punctual.FavourThisThread()
	ready := make([]unix.EpollEvent, 256)
	var step []evidence.Event
	for rounds := 0; ; {
		timeout := 0
		if len(step) == 0 {
			timeout = -1
		}
		count, err := unix.EpollWait(f.epoll, ready, timeout)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return fmt.Errorf("waiting for route changes: %w", err)
		}
		for _, socket := range ready[:count] {
			w := f.watcherOf(int(socket.Fd))
			if err := w.read(); err != nil {
				return fmt.Errorf("following the routes of %s: %w", w.node.Name, err)
			}
			step, w.events = append(step, w.events...), nil
		}
		if len(step) > 0 {
			rounds++
		}
		if count == 0 || rounds == maxRounds {
			f.record(step)
			step, rounds = step[:0], 0
		}
	}
}
