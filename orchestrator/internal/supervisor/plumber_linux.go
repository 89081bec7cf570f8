package supervisor

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/manetbed/manetbed/orchestrator/internal/clock"
)

// plumbing is what one change needs done in the nodes' kernels.
type plumbing struct {
	asked   time.Duration
	met     [][2]int // nodes of which one hears the other
	routes  []oracleRoute
	toggled *toggle
}

type oracleRoute struct{ node, destination, nextHop int }

type toggle struct {
	node int
	up   bool
}

// plumber installs neighbour entries and the oracle's routes. It works beside the clock, because
// netlink may wait long for a lock that all namespaces share.
type plumber struct {
	lab   *lab
	queue chan plumbing
	nodes []plumbed

	lateLock sync.Mutex
	late     clock.Lateness
}

// plumbed is what a node was given, so that it can be given again: an interface that goes down
// loses it all.
type plumbed struct {
	neighbors map[int]bool
	nextHops  map[int]int
	down      bool
}

func newPlumber(l *lab) *plumber {
	p := &plumber{lab: l, queue: make(chan plumbing, 4096), nodes: make([]plumbed, len(l.plan.Nodes))}
	for i := range p.nodes {
		p.nodes[i] = plumbed{neighbors: map[int]bool{}, nextHops: map[int]int{}}
	}
	return p
}

// start does the first work at once, and all that is submitted in the background.
func (p *plumber) start(first plumbing) error {
	for _, pair := range first.met {
		p.nodes[pair[0]].neighbors[pair[1]], p.nodes[pair[1]].neighbors[pair[0]] = true, true
	}
	for _, route := range first.routes {
		p.remember(route)
	}
	if err := forEach(len(p.nodes), p.installAll); err != nil {
		return err
	}
	go func() {
		for work := range p.queue {
			if err := p.do(work); err != nil {
				p.lab.fail(err)
			}
		}
	}()
	return nil
}

func (p *plumber) submit(work plumbing) { p.queue <- work }

func (p *plumber) do(work plumbing) (err error) {
	for _, pair := range work.met {
		err = errors.Join(err, p.introduce(pair[0], pair[1]), p.introduce(pair[1], pair[0]))
	}
	for _, route := range work.routes {
		p.remember(route)
		err = errors.Join(err, p.lab.nodes[route.node].SetNextHop(route.destination, route.nextHop))
	}
	if t := work.toggled; t != nil {
		wasDown := p.nodes[t.node].down
		if p.nodes[t.node].down = !t.up; wasDown && t.up {
			err = errors.Join(err, p.lab.nodes[t.node].AddAddresses(), p.installAll(t.node))
		}
	}
	if len(work.routes) > 0 { // a late neighbour entry only means that ARP steps in
		p.lateLock.Lock()
		defer p.lateLock.Unlock()
		p.late.Add(p.lab.clock.Now() - work.asked)
	}
	return err
}

func (p *plumber) introduce(node, other int) error {
	if p.nodes[node].neighbors[other] {
		return nil
	}
	p.nodes[node].neighbors[other] = true
	return p.lab.nodes[node].AddNeighbor(other)
}

func (p *plumber) remember(route oracleRoute) {
	if route.nextHop < 0 {
		delete(p.nodes[route.node].nextHops, route.destination)
	} else {
		p.nodes[route.node].nextHops[route.destination] = route.nextHop
	}
}

func (p *plumber) installAll(node int) error {
	for _, other := range slices.Sorted(maps.Keys(p.nodes[node].neighbors)) {
		if err := p.lab.nodes[node].AddNeighbor(other); err != nil {
			return err
		}
	}
	nextHops := p.nodes[node].nextHops
	for _, destination := range slices.Sorted(maps.Keys(nextHops)) {
		if err := p.lab.nodes[node].SetNextHop(destination, nextHops[destination]); err != nil {
			return err
		}
	}
	return nil
}

// close tells how late the oracle's routes were.
func (p *plumber) close() *clock.Lateness {
	p.lateLock.Lock()
	defer p.lateLock.Unlock()
	late := p.late
	return &late
}
