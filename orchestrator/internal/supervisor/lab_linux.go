package supervisor

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/liveview"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/flows"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

const (
	statusInterval = 200 * time.Millisecond
	flushInterval  = time.Second // bounds what a crash loses
)

// lab is one run, from set-up to the last record.
type lab struct {
	spec     lifeline.Spec
	scenario *loader.Resolved
	plan     *plan.Plan
	clock    *clock.Clock
	evidence *evidence.Writer
	account  evidence.Run
	makeRoom func() // on the disk, for the summary

	nodes     []*node.Node
	links     *links
	backend   backend
	flows     *flows.Flows
	processes *processes
	view      *liveview.View // nil without one

	turn      sync.Mutex // held by whoever moves the table or carries out an event
	performed []plan.Event
	farewell  sync.WaitGroup // replies that must get out before the supervisor exits

	running     context.Context // until the run's end, planned or not
	end         context.CancelFunc
	draining    context.Context // while the last packets are worth waiting for
	hurry       context.CancelFunc
	interrupted atomic.Bool
	closed      atomic.Bool // what happens in tear-down is no evidence

	faultLock sync.Mutex
	fault     error
}

func newLab(spec lifeline.Spec) *lab {
	l := &lab{spec: spec, clock: clock.New()}
	l.running, l.end = context.WithCancel(context.Background())
	l.draining, l.hurry = context.WithCancel(context.Background())
	return l
}

func (l *lab) interrupt() {
	l.interrupted.Store(true)
	l.end()
	time.AfterFunc(time.Second, l.hurry)
}

// fail ends the run for a fault of the host or of the lab itself.
func (l *lab) fail(err error) {
	l.faultLock.Lock()
	defer l.faultLock.Unlock()
	if l.fault == nil && !l.closed.Load() {
		l.fault = err
	}
	l.end()
	l.hurry()
}

// record stamps an event with the present time, and logs it.
func (l *lab) record(event evidence.Event) {
	if !l.closed.Load() {
		event.At = l.clock.Now()
		l.evidence.Event(event)
		l.view.Recorded(event)
	}
}

func (l *lab) run(tell func(lifeline.Status)) error {
	if err := l.setUp(); err != nil {
		return err
	}
	l.clock.Start()
	if l.spec.Stays {
		if err := l.takeCommands(); err != nil {
			return err
		}
	}
	if l.view != nil {
		if err := l.serveView(); err != nil {
			return err
		}
		defer l.view.Close()
	}
	l.account.Timing.SetupSeconds = time.Since(l.spec.Began).Seconds()

	var playing, reporting sync.WaitGroup
	playing.Go(func() { l.flows.Send(l.running.Done()) })
	reporting.Go(func() { l.report(tell) })
	l.play()
	ended := min(l.clock.Now(), l.lastMoment())
	playing.Wait()
	l.end()
	crossing := l.slowestCrossing()
	stall := l.flows.Drain(l.plan.Patience(crossing), l.backend.IsEmpty, l.draining.Done())
	l.hurry()
	reporting.Wait()
	l.account.Fidelity.LateMaxMs = milliseconds(stall)
	if crossing > l.plan.SlowestCrossing() {
		l.account.SlowestCrossing = crossing.Seconds()
	}
	defer l.farewell.Wait()
	return l.finish(ended, tell)
}

// report keeps the command and the disk up to date.
func (l *lab) report(tell func(lifeline.Status)) {
	if err := evidence.WriteRun(l.spec.Results, l.account); err != nil {
		l.fail(fmt.Errorf("writing the results: %w", err))
	}
	for at := time.Duration(0); l.clock.SleepUntil(at, l.draining.Done()); at += statusInterval {
		tell(l.status())
		if at%flushInterval != 0 {
			continue
		}
		if err := l.evidence.Checkpoint(l.account, min(l.clock.Now(), l.lastMoment())); err != nil {
			l.fail(fmt.Errorf("writing the results: %w", err))
		}
	}
}

func (l *lab) status() lifeline.Status {
	status := lifeline.Status{At: min(l.clock.Now(), l.plan.Duration), Backend: l.account.Backend, BackendReason: l.account.BackendReason}
	status.Sent, status.Arrived = l.flows.Counts()
	return status
}

func (l *lab) finish(ended time.Duration, tell func(lifeline.Status)) error {
	l.closed.Store(true)
	last := l.status()
	last.At, last.Ending = ended, true
	tell(last)

	fidelity := &l.account.Fidelity
	carried, closing := l.backend.Close()
	flowDrops, flowsLate := l.flows.Close()
	written := l.evidence.Close()
	failures, agentDrops := l.processes.close()
	warnings, logged := l.processes.closeLogs()
	l.account.Warnings = warnings
	l.makeRoom()
	fidelity.Frames, fidelity.CaptureDrops = carried.frames, carried.captureDrops
	fidelity.TestbedDrops = carried.drops + flowDrops + agentDrops
	for _, late := range []*clock.Lateness{carried.late, flowsLate, &l.links.late, l.links.plumber.close()} {
		fidelity.LateP99Ms = max(fidelity.LateP99Ms, milliseconds(late.P99()))
		fidelity.LateMaxMs = max(fidelity.LateMaxMs, milliseconds(late.Worst()))
	}

	l.faultLock.Lock()
	defer l.faultLock.Unlock()
	if written != nil && l.fault == nil {
		l.fault = fmt.Errorf("writing the results: %w", written)
	}
	l.fault = cmp.Or(l.fault, logged, closing)
	l.account.Ended, l.account.Interrupted = l.fault == nil, l.interrupted.Load()
	l.account.Seconds, l.account.Bytes, l.account.Failures = ended.Seconds(), l.evidence.Sizes(), failures
	if err := evidence.WriteRun(l.spec.Results, l.account); err != nil && l.fault == nil {
		return fmt.Errorf("writing the results: %w", err)
	}
	return l.fault
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
