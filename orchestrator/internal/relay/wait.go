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

// Most steps of a shared channel deliver nothing, and they come in clusters: the end of a frame, its
// ACK, the next back-off. The medium plays each at its own time however late it is asked. So there the
// relay never watches the clock, and rests between rounds, which takes a cluster in one wake-up. A frame
// that is alone on the air for longer than the rest is not held up by it.
const rest = 300 * time.Microsecond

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

// afterRest returns at a time or after the rest, whichever is later, or when a frame may have come in.
func (w *waiter) afterRest(due time.Duration) { w.sleep(max(due-w.uptime(), rest)) }

func (w *waiter) sleep(wait time.Duration) {
	timeout := unix.NsecToTimespec(int64(max(wait, 0)))
	_, _ = unix.Ppoll(w.polled, &timeout, nil)
}
