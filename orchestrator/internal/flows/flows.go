//go:build linux

// Package flows sends a scenario's traffic through the nodes' own IP stacks, and records at both
// ends what happened to it.
package flows

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// Flows is all of a lab's traffic.
type Flows struct {
	plan   *plan.Plan
	nodes  []*node.Node
	clock  *clock.Clock
	record func(evidence.Traffic)
	fail   func(error)

	sinks      map[end]*sink
	listeners  map[int]*listener // by flow
	streamLock sync.Mutex
	streams    []*stream
	working    sync.WaitGroup
	closing    chan struct{}

	due, refused, arrived atomic.Int64
	lastActivity          atomic.Int64
	lateLock              sync.Mutex
	late                  clock.Lateness
}

// Listen opens the receiving ends. fail is told of a fault that spoils the run.
func Listen(p *plan.Plan, nodes []*node.Node, c *clock.Clock, record func(evidence.Traffic), fail func(error)) (*Flows, error) {
	f := &Flows{
		plan: p, nodes: nodes, clock: c, record: record, fail: fail,
		sinks: map[end]*sink{}, listeners: map[int]*listener{}, closing: make(chan struct{}),
	}
	for number, flow := range p.Flows {
		if err := f.openEnd(number); err != nil {
			return nil, fmt.Errorf("receiving flows in %s: %w", nodes[endOf(flow).node].Name, err)
		}
	}
	return f, nil
}

func (f *Flows) openEnd(number int) error {
	at := endOf(f.plan.Flows[number])
	if at.kind == plan.TCP {
		return f.listen(number)
	}
	if f.sinks[at] != nil {
		return nil
	}
	s, err := openSink(f.nodes[at.node], at)
	if err == nil {
		f.sinks[at] = s
		f.working.Go(func() { f.receive(s) })
	}
	return err
}

// Send runs every flow to its end, or until stop is closed.
func (f *Flows) Send(stop <-chan struct{}) {
	byStart := make([]int, len(f.plan.Flows))
	for number := range byStart {
		byStart[number] = number
	}
	slices.SortStableFunc(byStart, func(a, b int) int { return cmp.Compare(f.plan.Flows[a].Start, f.plan.Flows[b].Start) })
	var sending sync.WaitGroup
	for _, number := range byStart {
		if !f.clock.SleepUntil(f.plan.Flows[number].Start, stop) {
			break
		}
		sending.Go(func() { f.send(number, stop) })
	}
	sending.Wait()
}

// Counts tells how many packets were due so far, and how many have arrived.
func (f *Flows) Counts() (due, arrived int64) {
	due = f.due.Load()
	return due, min(f.arrived.Load(), due) // a packet may arrive between the two readings
}

// Drain waits for the last packets, until all have arrived. It gives the rest up once none was sent
// or has arrived for patience, or for a second if the medium has run empty since. It returns
// the longest that the host kept it waiting, since a frozen lab loses its patience too.
func (f *Flows) Drain(patience time.Duration, mediumIsEmpty func() bool, stop <-chan struct{}) (stall time.Duration) {
	const poll, heldByNodes = 5 * time.Millisecond, time.Second
	const surelyEmpty = 3 // polls in a row: a packet on its way through a node is in no link for a moment
	var emptyAt time.Duration
	looked := f.clock.Now()
	look := func() time.Duration {
		now := f.clock.Now()
		stall, looked = max(stall, now-looked-poll), now
		return now
	}
	for empty := 0; f.arrived.Load() < f.due.Load()-f.refused.Load(); {
		now, last := look(), time.Duration(f.lastActivity.Load())
		if empty++; !mediumIsEmpty() {
			empty = 0
		} else if empty >= surelyEmpty {
			emptyAt = now
		}
		if now-last > patience || now-last > heldByNodes && emptyAt > last || !f.clock.SleepUntil(now+poll, stop) {
			break
		}
	}
	look()
	return stall
}

// Close ends receiving. It tells how many packets reached a node but overflowed our socket, and how
// late packets were sent.
func (f *Flows) Close() (drops int64, late *clock.Lateness) {
	for _, s := range f.sinks {
		s.interrupt()
	}
	for _, s := range f.streams {
		s.expire()
	}
	for _, l := range f.listeners {
		l.close()
	}
	close(f.closing)
	f.working.Wait()
	for _, s := range f.streams {
		s.hangUp()
	}
	for _, s := range f.sinks {
		drops += s.close()
	}
	return drops, &f.late
}
