package supervisor

import (
	"errors"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/kernel"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
	"github.com/manetbed/manetbed/orchestrator/internal/relay"
	"github.com/manetbed/manetbed/orchestrator/internal/tap"
)

// backend carries frames between the hub's ports as the link table says.
type backend interface {
	// Attach is called once all ports exist, and Open when frames should start to flow.
	Attach() error
	Open() error
	// Update is called by the goroutine that changed the table, after each change or movement.
	Update(changes []linkemu.Change) error
	// Allow says why a link cannot be given a quality that the plan did not foresee.
	Allow(q plan.Quality) error
	// Follow takes the state of a node's interface.
	Follow(node int, up, overhearing bool)
	// IsEmpty reports whether no frame is on its way.
	IsEmpty() bool
	// Close stops carrying frames.
	Close() (carriage, error)
}

// carriage is a back end's account of itself.
type carriage struct {
	frames, drops, captureDrops int64
	late                        *clock.Lateness
}

func (l *lab) chooseBackend() error {
	trailers := make([]bool, len(l.plan.Nodes))
	for i, n := range l.plan.Nodes {
		trailers[i] = runsAgent(n.Routing)
	}
	if l.spec.Backend != "user" {
		medium, err := kernel.New(kernel.Config{Plan: l.plan, Table: l.links.table, FirstPort: node.PortIndex(0), Trailers: trailers})
		if err == nil && l.spec.Stays && l.spec.Backend != "kernel" {
			err = medium.Allow(plan.Quality{Delay: time.Millisecond}) // a user may yet ask for one
		}
		switch {
		case err == nil:
			return l.useKernel(medium, trailers)
		case l.spec.Backend == "kernel":
			return fmt.Errorf("the kernel back end cannot run this: %w; use --backend user, or see manetbed doctor", err)
		}
		l.account.BackendReason = err.Error()
	}
	r, err := relay.New(relay.Config{
		Plan: l.plan, Table: l.links.table, TableLock: &l.links.lock,
		Clock: l.clock, Capture: l.capture(), Trailers: trailers,
	})
	l.backend, l.account.Backend = userBackend{r}, "user"
	return err
}

func (l *lab) useKernel(medium *kernel.Medium, trailers []bool) (err error) {
	chosen := kernelBackend{Medium: medium}
	if capture := l.capture(); capture != nil {
		chosen.tap, err = tap.New(tap.Config{
			Clock: l.clock, Capture: capture, HeadersOnly: l.plan.Capture == plan.CaptureHeaders, Trailers: trailers,
		})
	}
	l.backend, l.account.Backend = chosen, "kernel"
	return err
}

// userBackend reads the table itself, for every frame.
type userBackend struct{ *relay.Relay }

func (userBackend) Attach() error                 { return nil }
func (userBackend) Allow(plan.Quality) error      { return nil }
func (userBackend) Update([]linkemu.Change) error { return nil }

func (b userBackend) Follow(node int, _, overhearing bool) { b.Overhear(node, overhearing) }

func (b userBackend) Close() (c carriage, _ error) {
	c.frames, c.drops, c.late = b.Relay.Close()
	return c, nil
}

type kernelBackend struct {
	*kernel.Medium
	tap *tap.Tap // nil without a capture
}

func (b kernelBackend) Open() error {
	if b.tap != nil {
		if err := b.tap.Open(); err != nil {
			return err
		}
	}
	return b.Medium.Open()
}

// Close has no lateness to tell: a host that starves netem's timers starves the lab's ticks too.
func (b kernelBackend) Close() (c carriage, err error) {
	c.late = &clock.Lateness{}
	var tapErr error
	if c.frames, c.drops, err = b.Medium.Close(); b.tap != nil {
		c.captureDrops, tapErr = b.tap.Close()
	}
	return c, errors.Join(err, tapErr)
}
