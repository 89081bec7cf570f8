package supervisor

import (
	"errors"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/orchestrator/internal/flows"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
	"github.com/manetbed/manetbed/orchestrator/internal/stations"
	"github.com/manetbed/manetbed/orchestrator/internal/watch"
)

// settling is how long a new interface takes to report its multicast groups, unless the host is busy:
// twice, two of the kernel's timer ticks apart. Those reports stay out of the capture.
func settling() time.Duration {
	tick := unix.NsecToTimespec(int64(10 * time.Millisecond))
	_ = unix.ClockGetres(unix.CLOCK_MONOTONIC_COARSE, &tick) // if it fails, the longest tick stands
	return 6*time.Duration(tick.Nano()) + 2*time.Millisecond
}

func (l *lab) setUp() (err error) {
	if l.scenario, err = results.LoadScenario(l.spec.Results); err != nil {
		return err
	}
	l.plan = l.scenario.Plan()
	l.view = l.newView()
	l.account = evidence.Run{Format: evidence.Format, Clock: "real"}
	if l.evidence, err = evidence.Create(l.spec.Results, l.plan); err != nil {
		return err
	}
	l.makeRoom = evidence.Reserve(l.spec.Results)
	if err := node.DetachMounts(); err != nil {
		return err
	}
	if err := errors.Join(l.publishNames(), stations.Prepare()); err != nil {
		return err
	}
	hub, err := node.NewHub()
	if err != nil {
		return err
	}
	if l.processes, err = newProcesses(l); err != nil {
		return err
	}
	l.nodes = make([]*node.Node, len(l.plan.Nodes))
	l.links = newLinks(l)

	// Making the back end is mostly waiting for the kernel, so it goes beside the nodes.
	var backendErr error
	var preparing sync.WaitGroup
	preparing.Go(func() { backendErr = l.chooseBackend() })
	err = forEach(len(l.nodes), func(i int) (err error) {
		l.nodes[i], err = hub.Add(l.plan, i, []string{l.spec.Dir, l.scratchRoot()})
		return err
	})
	settled := time.Now().Add(settling())
	preparing.Wait()
	if err := errors.Join(err, backendErr); err != nil {
		return err
	}

	if err := errors.Join(l.backend.Attach(), l.wire(hub)); err != nil {
		return err
	}
	time.Sleep(time.Until(settled))
	if err := l.backend.Open(); err != nil {
		return err
	}
	return l.processes.startRouting()
}

func (l *lab) publishNames() error {
	if l.plan.IPv6 {
		return node.PublishNames(l.plan.Names(), address.IPv6)
	}
	return node.PublishNames(l.plan.Names())
}

// wire connects the finished nodes to the evidence, the link table and the flows.
func (l *lab) wire(hub *node.Hub) (err error) {
	follower, err := watch.NewFollower(l.recordRoutes, l.fail)
	if err != nil {
		return err
	}
	handlers := watch.Handlers{Routes: follower, Interface: l.links.interfaceChanged}
	if err := forEach(len(l.nodes), func(i int) error { return watch.Start(l.nodes[i], handlers) }); err != nil {
		return err
	}
	if err := errors.Join(l.links.start(), l.serveStations(follower)); err != nil {
		return err
	}
	if l.flows, err = flows.Listen(l.plan, l.nodes, l.clock, l.recordTraffic, l.fail); err != nil {
		return err
	}
	return hub.AwaitCarrier()
}

func (l *lab) scratchRoot() string { return filepath.Join(l.spec.Results, results.ScratchDir) }

// capture is where frames go, or nil if none are kept.
func (l *lab) capture() func(evidence.Frame) {
	if l.plan.Capture == plan.CaptureNone {
		return nil
	}
	return l.evidence.Frame
}

// forEach calls f for 0 to count-1, on a few threads, and stops at the first error. More threads
// would only queue for the kernel's one lock on network devices.
func forEach(count int, f func(i int) error) error {
	var next atomic.Int64
	var failure atomic.Pointer[error]
	var workers sync.WaitGroup
	for range min(runtime.NumCPU(), 4) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count && failure.Load() == nil; i = int(next.Add(1)) - 1 {
				if err := f(i); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
	}
	workers.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}
