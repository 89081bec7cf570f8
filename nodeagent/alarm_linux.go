package nodeagent

import (
	"errors"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// never is a wake-up time that does not come.
const never = time.Duration(1<<63 - 1)

// alarm wakes an agent for a socket or a time. It waits in Go's poller and makes raw system calls,
// because a Go timer or an ordinary call also wakes the runtime's monitor thread. With hundreds of
// agents on a host, those threads would cost more than the routing.
type alarm struct {
	events *os.File // an epoll set of the sockets and the timer
	epoll  int      // the same set
	timer  int
	at     time.Duration
}

func newAlarm() (*alarm, error) {
	set, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create", err)
	}
	a := &alarm{epoll: set, at: never}
	if a.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC); err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	if err = errors.Join(a.watch(a.timer), unix.SetNonblock(set, true)); err != nil {
		return nil, err
	}
	a.events = os.NewFile(uintptr(set), "alarm")
	return a, nil
}

// watch makes the alarm ring for one more socket.
func (a *alarm) watch(fd int) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(a.epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN}))
}

// set makes the alarm ring at a time, or earlier if it was set so already.
func (a *alarm) set(now, at time.Duration) {
	if at >= a.at && a.at > now {
		return
	}
	a.at = at
	wait := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(at-now, 1)))}
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(a.timer), 0, uintptr(unsafe.Pointer(&wait)), 0, 0, 0)
}

// serve calls work now and each time the alarm rings, until work fails or stop is called. Work must
// leave the sockets empty.
func (a *alarm) serve(work func() error) error {
	waiter, err := a.events.SyscallConn()
	if err != nil {
		return err
	}
	var failure error
	err = waiter.Read(func(uintptr) bool {
		failure = work()
		return failure != nil
	})
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return errors.Join(err, failure)
}

// stop may be called from any goroutine.
func (a *alarm) stop() { _ = a.events.SetReadDeadline(time.Unix(1, 0)) }
