package analyzer

import "slices"

// mesh is the links as they are at the latest event, and tells where the tables lead over them.
type mesh struct {
	tables  *tables
	out     [][]int
	usable  [][]int // neighbours in both directions, where neither's routing process is stopped
	stopped []bool

	// For walks along the tables. A node's mark counts if it is of the present round.
	round int
	marks []walkMark

	// islands is by node. An entry counts if no link or process has changed since it was made.
	islands []*island
	changes int

	cameFrom []int // for searches; nobody between them
	queue    []int
}

type walkMark struct {
	round   int
	arrives bool
}

// island is a set of nodes that usable paths join.
type island struct {
	changes int
	sealed  bool // no link at all leads out of it
}

func newMesh(routes *tables) *mesh {
	n := routes.nodes
	return &mesh{
		tables: routes, out: make([][]int, n), usable: make([][]int, n), stopped: make([]bool, n),
		marks: make([]walkMark, n), islands: make([]*island, n), cameFrom: slices.Repeat([]int{nobody}, n),
	}
}

func (m *mesh) isUp(from, to int) bool { return slices.Contains(m.out[from], to) }

func (m *mesh) isUsable(a, b int) bool { return slices.Contains(m.usable[a], b) }

func (m *mesh) canBeUsed(a, b int) bool {
	return !m.stopped[a] && !m.stopped[b] && m.isUp(a, b) && m.isUp(b, a)
}

func (m *mesh) join(a, b int) {
	m.usable[a], m.usable[b] = append(m.usable[a], b), append(m.usable[b], a)
}

func (m *mesh) part(a, b int) {
	m.usable[a], m.usable[b] = without(m.usable[a], b), without(m.usable[b], a)
}

func without[T comparable](nodes []T, node T) []T {
	if i := slices.Index(nodes, node); i >= 0 {
		return slices.Delete(nodes, i, i+1)
	}
	return nodes
}

// nextHops takes an on-link route for one to the address's owner.
func (m *mesh) nextHops(d *destination, node int) []int {
	r := d.routeAt(node)
	if r.onLink {
		return d.book.through(d.owner)
	}
	return r.next
}

// newRound forgets the walks so far. It must come before the first walk to another destination, or after a change.
func (m *mesh) newRound() { m.round++ }

// leads says whether the tables take a node's packets to a node's address over links that exist,
// by every next hop of a multipath route.
func (m *mesh) leads(node int, d *destination) bool {
	if node == d.owner {
		return true
	}
	mark := &m.marks[node]
	if mark.round != m.round {
		*mark = walkMark{round: m.round} // to come here again on the way is a loop
		next := m.nextHops(d, node)
		mark.arrives = len(next) > 0 && !slices.ContainsFunc(next, func(hop int) bool { return !m.isUp(node, hop) || !m.leads(hop, d) })
	}
	return mark.arrives
}

func (m *mesh) islandOf(node int) *island {
	if known := m.islands[node]; known != nil && known.changes == m.changes {
		return known
	}
	found := &island{changes: m.changes, sealed: true}
	m.search(node, func(int) bool { return false })
	for _, member := range m.queue {
		m.islands[member] = found
	}
	for _, member := range m.queue {
		found.sealed = found.sealed && !slices.ContainsFunc(m.out[member], func(to int) bool { return m.islands[to] != found })
	}
	return found
}

// search goes outwards over usable links, and gives the path from the nearest node that is wanted
// back to the origin. Without one, m.queue holds the origin's whole island.
func (m *mesh) search(origin int, wanted func(node int) bool) (path []int) {
	m.queue, m.cameFrom[origin] = append(m.queue[:0], origin), origin
	defer func() {
		for _, node := range m.queue {
			m.cameFrom[node] = nobody
		}
	}()
	for i := 0; i < len(m.queue); i++ {
		for _, node := range m.usable[m.queue[i]] {
			if m.cameFrom[node] != nobody {
				continue
			}
			m.queue, m.cameFrom[node] = append(m.queue, node), m.queue[i]
			if wanted(node) {
				for ; node != origin; node = m.cameFrom[node] {
					path = append(path, node)
				}
				return append(path, origin)
			}
		}
	}
	return nil
}
