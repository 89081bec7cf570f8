package analyzer

import (
	"math/rand/v2"
	"slices"
)

// maxSuspects is how many nodes are checked one by one, before it is cheaper to check them all.
const maxSuspects = 32

// audit tells whether the tables lead between all pairs that a usable path joins, without looking
// at all pairs. While they do not, it keeps one pair as proof and watches only that. Once an address
// was found in order, it checks only the nodes that a change touched.
type audit struct {
	*mesh
	addresses []*auditedAddress // by node, for each family that counts
	byTable   map[*destination]*auditedAddress
	doubtful  []*auditedAddress
	proven    []*auditedAddress
	random    *rand.Rand

	// The proof: a usable path to this address's owner, from a node whose packets do not get there.
	missed *auditedAddress
	path   []int
}

type auditedAddress struct {
	*destination
	// proven says that all nodes joined to the owner reach it, if the suspects do.
	proven   bool
	suspects []int
	doubtful bool
}

func newAudit(m *mesh) *audit {
	return &audit{mesh: m, random: rand.New(rand.NewPCG(1, 1))}
}

// restart audits these addresses, with nothing known of them.
func (a *audit) restart(destinations []*destination) {
	a.addresses, a.doubtful, a.proven, a.missed = nil, nil, nil, nil
	a.byTable = make(map[*destination]*auditedAddress, len(destinations))
	for _, d := range destinations {
		address := &auditedAddress{destination: d}
		a.addresses, a.byTable[d] = append(a.addresses, address), address
		a.doubt(address)
	}
}

func (a *audit) doubt(address *auditedAddress) {
	if !address.doubtful {
		address.doubtful, a.doubtful = true, append(a.doubtful, address)
	}
}

// unprove drops what is known of all addresses, after which a change of links costs next to nothing.
func (a *audit) unprove() {
	for _, address := range a.proven {
		address.proven, address.suspects = false, nil
		a.doubt(address)
	}
	a.proven = a.proven[:0]
}

func (a *audit) suspect(address *auditedAddress, nodes ...int) {
	if len(address.suspects) <= maxSuspects {
		address.suspects = append(address.suspects, nodes...)
	}
	a.doubt(address)
}

func (a *audit) routeChanged(d *destination, node int) {
	if d.owner == nobody || len(a.proven) == 0 {
		return
	}
	if address := a.byTable[d]; address != nil && address.proven {
		a.suspect(address, node)
	}
}

func (a *audit) linkChanged(from, to int, up bool) {
	if from == to || a.isUp(from, to) == up {
		return
	}
	a.changes++
	if up {
		a.out[from] = append(a.out[from], to)
		a.offer(from, to)
		return
	}
	a.out[from] = without(a.out[from], to)
	a.part(from, to)
	for _, address := range a.proven {
		if slices.Contains(a.nextHops(address.destination, from), to) {
			a.suspect(address, from)
		}
	}
}

func (a *audit) processChanged(node int, stopped bool) {
	if a.stopped[node] == stopped {
		return
	}
	a.stopped[node] = stopped
	a.changes++
	for _, peer := range a.out[node] {
		if stopped {
			a.part(node, peer)
		} else {
			a.offer(node, peer)
		}
	}
}

// offer makes a link usable, if it is. That asks more of the tables only if it joins two islands.
func (a *audit) offer(x, y int) {
	if !a.canBeUsed(x, y) {
		return
	}
	defer a.join(x, y)
	if len(a.proven) == 0 || a.search(x, func(node int) bool { return node == y }) != nil {
		return
	}
	if len(a.queue) > maxSuspects {
		a.search(y, func(int) bool { return len(a.queue) > maxSuspects })
	}
	smaller := a.queue
	if len(smaller) > maxSuspects {
		a.unprove()
		return
	}
	a.proven = slices.DeleteFunc(a.proven, func(address *auditedAddress) bool {
		a.suspect(address, smaller...)
		address.proven = !slices.Contains(smaller, address.owner)
		return !address.proven
	})
}

// inOrder gives the answer for the present links and tables.
func (a *audit) inOrder() bool {
	if a.missed != nil && a.proofHolds() {
		return false
	}
	for len(a.doubtful) > 0 {
		// In any fixed order, routes that come in that same order would void one proof each.
		i, last := a.random.IntN(len(a.doubtful)), len(a.doubtful)-1
		address := a.doubtful[i]
		if a.path = a.findMiss(address); a.path != nil {
			a.missed = address
			return false
		}
		if !address.proven {
			a.proven = append(a.proven, address)
		}
		address.proven, address.doubtful, address.suspects = true, false, address.suspects[:0]
		a.doubtful[i], a.doubtful = a.doubtful[last], a.doubtful[:last]
	}
	a.missed = nil
	return true
}

func (a *audit) proofHolds() bool {
	for i := range len(a.path) - 1 {
		if !a.isUsable(a.path[i], a.path[i+1]) {
			return false
		}
	}
	a.newRound()
	return !a.leads(a.path[0], a.missed.destination)
}

func (a *audit) findMiss(address *auditedAddress) []int {
	a.newRound()
	misses := func(node int) bool { return !a.leads(node, address.destination) }
	matters := func(node int) bool {
		if !misses(node) {
			return false
		}
		home := a.islandOf(address.owner)
		return !home.sealed || a.islands[node] == home
	}
	if address.proven && len(address.suspects) <= maxSuspects && !slices.ContainsFunc(address.suspects, matters) {
		return nil
	}
	return a.search(address.owner, misses)
}
