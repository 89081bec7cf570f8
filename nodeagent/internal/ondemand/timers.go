package ondemand

import (
	"container/heap"
	"math"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
)

// Timers makes many timers of a host's one. A protocol calls Enter first in each of its methods, and
// Run in Wake.
type Timers struct {
	Now   time.Duration
	host  nodeagent.Host
	queue timerQueue
	added uint64
	alarm time.Duration
}

// Timer is a call to come. A nil one counts as stopped.
type Timer struct {
	at    time.Duration
	order uint64
	index int // in the queue, or -1
	call  func()
}

// NewTimers takes over a host's timer.
func NewTimers(host nodeagent.Host) *Timers { return &Timers{host: host, alarm: math.MaxInt64} }

// Enter moves the clock.
func (t *Timers) Enter(now time.Duration) { t.Now = now }

// After calls a function later. Calls for one time keep their order.
func (t *Timers) After(wait time.Duration, call func()) *Timer {
	t.added++
	timer := &Timer{at: t.Now + max(wait, 0), order: t.added, call: call}
	heap.Push(&t.queue, timer)
	t.arm()
	return timer
}

// Stop cancels a timer, unless it has rung.
func (t *Timers) Stop(timer *Timer) {
	if timer.Pending() {
		heap.Remove(&t.queue, timer.index)
	}
}

// Pending reports whether the timer will ring.
func (t *Timer) Pending() bool { return t != nil && t.index >= 0 }

// Len counts the pending timers.
func (t *Timers) Len() int { return len(t.queue) }

// Run makes the calls that are due.
func (t *Timers) Run(now time.Duration) {
	for t.Now, t.alarm = now, 0; len(t.queue) > 0 && t.queue[0].at <= now; {
		heap.Pop(&t.queue).(*Timer).call()
	}
	t.alarm = math.MaxInt64
	t.arm()
}

func (t *Timers) arm() {
	if len(t.queue) > 0 && t.queue[0].at < t.alarm {
		t.alarm = t.queue[0].at
		t.host.WakeAt(t.alarm)
	}
}

type timerQueue []*Timer

func (q timerQueue) Len() int { return len(q) }

func (q timerQueue) Less(i, j int) bool {
	return q[i].at < q[j].at || q[i].at == q[j].at && q[i].order < q[j].order
}

func (q timerQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *timerQueue) Push(timer any) {
	timer.(*Timer).index = len(*q)
	*q = append(*q, timer.(*Timer))
}

func (q *timerQueue) Pop() any {
	last := (*q)[len(*q)-1]
	(*q)[len(*q)-1], last.index = nil, -1
	*q = (*q)[:len(*q)-1]
	return last
}
