// Package clock tells a lab's time on the real clock, and how late the lab has been.
package clock

import (
	"sync/atomic"
	"time"
)

// Clock has two scales. Uptime runs from the start of set-up, and times the medium. Scenario time
// stands at 0 until Start, and stamps the evidence.
type Clock struct {
	created time.Time
	zero    atomic.Int64 // the uptime of time zero, or 0 before it
}

// New returns a clock whose uptime starts now.
func New() *Clock { return &Clock{created: time.Now()} }

// Start makes this moment time zero.
func (c *Clock) Start() { c.zero.Store(int64(max(c.Uptime(), 1))) }

// Uptime is the time since New.
func (c *Clock) Uptime() time.Duration { return time.Since(c.created) }

// Now is the scenario's time.
func (c *Clock) Now() time.Duration { return c.At(c.Uptime()) }

// At converts an uptime to the scenario's time.
func (c *Clock) At(uptime time.Duration) time.Duration {
	zero := time.Duration(c.zero.Load())
	if zero == 0 {
		return 0
	}
	return max(uptime-zero, 0)
}

// Reading is the clock read once, to convert many of the kernel's stamps.
type Reading struct {
	Uptime time.Duration
	wall   int64
}

// Read reads the clock.
func (c *Clock) Read() Reading {
	now := time.Now()
	return Reading{Uptime: now.Sub(c.created), wall: now.UnixNano()}
}

// UptimeOf converts a recent stamp in Unix nanoseconds. Going by its age keeps a step of the wall
// clock from shifting the rest of the run.
func (r Reading) UptimeOf(stamp int64) time.Duration {
	return max(r.Uptime-time.Duration(max(r.wall-stamp, 0)), 0)
}

// SleepUntil waits for a scenario time. It returns false if stop was closed first.
func (c *Clock) SleepUntil(at time.Duration, stop <-chan struct{}) bool {
	if wait := at - c.Now(); wait > 0 {
		timer := time.NewTimer(wait)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-stop:
		}
	}
	select {
	case <-stop:
		return false
	default:
		return true
	}
}
