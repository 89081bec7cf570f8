package supervisor

import (
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/relay"
)

// backend carries frames between the hub's ports as the link table says.
type backend interface {
	// Open starts carrying frames. All ports exist by then.
	Open() error
	// Overhear is called with the table's lock held.
	Overhear(node int, on bool)
	// IsEmpty reports whether no frame is on its way.
	IsEmpty() bool
	// Close stops carrying frames, and gives the back end's account of itself.
	Close() (frames, drops int64, late *clock.Lateness)
}

func (l *lab) chooseBackend() (err error) {
	trailers := make([]bool, len(l.plan.Nodes))
	for i, n := range l.plan.Nodes {
		trailers[i] = runsAgent(n.Routing)
	}
	l.account.Backend = "user"
	l.backend, err = relay.New(relay.Config{
		Plan: l.plan, Table: l.links.table, TableLock: &l.links.lock,
		Clock: l.clock, Capture: l.capture(), Trailers: trailers,
	})
	return err
}
