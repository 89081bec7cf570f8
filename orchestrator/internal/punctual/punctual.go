//go:build linux

// Package punctual is for threads that must wake on time.
package punctual

import (
	"time"

	"golang.org/x/sys/unix"
)

// FavourThisThread asks for punctual wake-ups, as far as the host grants them. The caller must be
// locked to its thread.
func FavourThisThread() {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	// Since Linux 6.12 a short slice lets a thread that wakes go first, and needs no privilege.
	attr := unix.SchedAttr{Policy: unix.SCHED_NORMAL, Runtime: uint64(100 * time.Microsecond), Nice: -10}
	if unix.SchedSetAttr(0, &attr, 0) != nil {
		attr.Nice = 0
		_ = unix.SchedSetAttr(0, &attr, 0)
	}
}
