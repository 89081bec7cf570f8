package supervisor

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/oracle"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/watch"
)

// links keeps the link table current, and passes each change on. One goroutine changes the table,
// so that one may read it without the lock.
type links struct {
	lab     *lab
	lock    sync.Mutex
	table   *linkemu.Table
	oracle  *oracle.Oracle
	plumber *plumber
	late    clock.Lateness
	down    []atomic.Bool // by node: a program has taken its interface down
}

func newLinks(l *lab) *links {
	table := linkemu.TableAt(l.plan, 0)
	return &links{lab: l, table: table, oracle: oracle.New(l.plan, table), plumber: newPlumber(l), down: make([]atomic.Bool, len(l.plan.Nodes))}
}

// start publishes the links of time zero, and returns when the nodes are ready to use them.
func (k *links) start() error {
	var changes []linkemu.Change
	for from := range k.lab.plan.Nodes {
		for _, link := range k.table.From(from) {
			changes = append(changes, linkemu.Change{From: from, To: link.To, Kind: linkemu.Up})
		}
	}
	k.log(changes)
	return k.plumber.start(k.workFor(changes))
}

func (k *links) advance(to time.Duration) {
	if k.table.Moving() {
		k.change(func() []linkemu.Change { return k.table.Advance(to) })
	}
}

func (k *links) apply(event plan.Event) {
	k.change(func() []linkemu.Change { return k.table.Advance(event.At) })
	k.change(func() []linkemu.Change { return k.table.Apply(event.At, event) })
}

// change logs under the lock, so that no frame stands in the evidence before the link it crossed.
func (k *links) change(edit func() []linkemu.Change) {
	k.lock.Lock()
	changes := edit()
	k.log(changes)
	k.lock.Unlock()
	if err := k.lab.backend.Update(changes); err != nil {
		k.lab.fail(err)
	}
	if len(changes) > 0 {
		k.plumber.submit(k.workFor(changes))
	}
}

func (k *links) log(changes []linkemu.Change) {
	for _, change := range changes {
		switch change.Kind {
		case linkemu.Up:
			k.lab.record(evidence.Event{Kind: evidence.LinkUp, Node: change.From, Peer: change.To})
		case linkemu.Down:
			k.lab.record(evidence.Event{Kind: evidence.LinkDown, Node: change.From, Peer: change.To})
		}
	}
}

func (k *links) workFor(changes []linkemu.Change) plumbing {
	work := plumbing{asked: k.lab.clock.Now()}
	for _, change := range changes {
		if change.Kind == linkemu.Up && !k.lab.plan.ARP {
			work.met = append(work.met, [2]int{change.From, change.To})
		}
	}
	k.oracle.Update(func(node, destination, nextHop int) {
		work.routes = append(work.routes, oracleRoute{node, destination, nextHop})
	})
	return work
}

// interfaceChanged follows what programs in a node do to its interface. One that makes it
// promiscuous, as tcpdump does, asks to overhear.
func (k *links) interfaceChanged(node int, state watch.Interface) {
	if wasDown := k.down[node].Swap(!state.Up); wasDown && state.Up {
		k.lab.record(evidence.Event{Kind: evidence.InterfaceUp, Node: node})
	} else if !wasDown && !state.Up {
		k.lab.record(evidence.Event{Kind: evidence.InterfaceDown, Node: node})
	}
	k.lab.backend.Follow(node, state.Up, state.Promiscuous)
	k.plumber.submit(plumbing{asked: k.lab.clock.Now(), toggled: &toggle{node, state.Up}})
}
