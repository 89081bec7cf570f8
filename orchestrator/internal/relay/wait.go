//go:build linux

package relay

import (
	"time"

	"golang.org/x/sys/unix"
)

// A sleeping core, above all a virtual one, may take hundreds of microseconds to wake. So the relay
// wakes early for a frame that is due, and watches the clock, for a bounded share of its time.
const (
	wakeEarly     = 400 * time.Microsecond
	watchingShare = 5 // a fifth
	maxCredit     = 20 * time.Millisecond
)

// waiter waits on a thread of its own, because Go's timers are a millisecond late.
type waiter struct {
	uptime  func() time.Duration
	waiting func() bool // a frame has come in
	polled  []unix.PollFd
	// spentUntil runs ahead by watchingShare for each moment of watching the clock.
	spentUntil time.Duration
}

// forFrame returns when a frame may have come in. After any error, looking again is right.
func (w *waiter) forFrame() { _, _ = unix.Ppoll(w.polled, nil, nil) }

// until returns at a time, or before it.
func (w *waiter) until(due time.Duration) {
	now := w.uptime()
	w.spentUntil = max(w.spentUntil, now-maxCredit)
	switch {
	case w.spentUntil > now:
		w.sleep(due - now)
	case due-now > wakeEarly:
		w.sleep(due - now - wakeEarly)
	default:
		began := now
		for now < due && !w.waiting() {
			now = w.uptime()
		}
		w.spentUntil += (now - began) * watchingShare
	}
}

func (w *waiter) sleep(wait time.Duration) {
	timeout := unix.NsecToTimespec(int64(max(wait, 0)))
	_, _ = unix.Ppoll(w.polled, &timeout, nil)
}

// favourThisThread asks for punctual wake-ups, as far as the host grants them.
func favourThisThread() {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	// Since Linux 6.12 a short slice lets a thread that wakes go first, and needs no privilege.
	attr := unix.SchedAttr{Policy: unix.SCHED_NORMAL, Runtime: uint64(100 * time.Microsecond), Nice: -10}
	if unix.SchedSetAttr(0, &attr, 0) != nil {
		attr.Nice = 0
		_ = unix.SchedSetAttr(0, &attr, 0)
	}
}
