package olsr

import (
	"cmp"
	"slices"
)

// relayChooser picks the multipoint relays by the heuristic of 16.2, which is that of 8.3.1 when
// the coverage is 1. They matter only in what we send, so they are chosen just before a message.
type relayChooser struct {
	stale      bool
	candidates []candidate
	reached    []id    // backs the candidates' lists
	offers     []int16 // by id: the candidates that reach a strict two-hop neighbour
	covers     []int16 // by id: the chosen ones that do

	cheapest []float32 // by id, with etx: the cost of the best path of two hops
}

type candidate struct {
	*neighbor
	reaches []id // its length is the RFC's D(y)
}

func (a *agent) chooseRelays() {
	c := &a.relays
	if !c.stale && !a.metric.isETX() { // its choice follows the costs too
		return
	}
	c.stale = false
	if a.metric.isETX() {
		c.findCheapest(a.neighbors, len(a.nodes.byID))
	}
	c.gather(a.neighbors, a.nodes.byID)
	coverage := int16(min(a.mprCoverage, maxLinks))
	for _, y := range c.candidates {
		indispensable := slices.ContainsFunc(y.reaches, func(z id) bool { return c.offers[z] <= coverage })
		if indispensable || y.willingness == willAlways {
			c.choose(y)
		}
	}
	for y, ok := c.best(coverage); ok; y, ok = c.best(coverage) {
		c.choose(y)
	}
	c.prune(coverage)
}

func (c *relayChooser) gather(neighbors []*neighbor, nodes []*node) {
	for _, z := range c.reached {
		c.offers[z], c.covers[z] = 0, 0
	}
	c.candidates, c.reached = c.candidates[:0], c.reached[:0]
	c.offers = append(c.offers, make([]int16, len(nodes)-len(c.offers))...)
	c.covers = append(c.covers, make([]int16, len(nodes)-len(c.covers))...)
	for _, n := range neighbors {
		n.relay = false
		if !n.forwards() {
			continue
		}
		start := len(c.reached)
		for _, arc := range n.twoHop.arcs {
			if c.serves(n, arc, nodes[arc.To].neighbor) {
				c.reached = append(c.reached, arc.To)
				c.offers[arc.To]++
			}
		}
		c.candidates = append(c.candidates, candidate{n, c.reached[start:]})
	}
}

func (c *relayChooser) findCheapest(neighbors []*neighbor, nodes int) {
	c.cheapest = append(c.cheapest[:0], make([]float32, nodes)...)
	for _, n := range neighbors {
		if !n.forwards() {
			continue
		}
		for _, arc := range n.twoHop.arcs {
			if best, cost := &c.cheapest[arc.To], n.cost+arc.Cost; *best == 0 || cost < *best {
				*best = cost
			}
		}
	}
}

// serves reports whether y counts as reaching the end of its arc, which may be a neighbour z. With etx
// floods must not depend on a lossy link where there is a good way round, even to a neighbour.
func (c *relayChooser) serves(y *neighbor, arc arc, z *neighbor) bool {
	const tolerance = 1.25 // so that a single lost HELLO rules out no relay
	if c.cheapest == nil {
		return !z.symmetric()
	}
	best := c.cheapest[arc.To]
	return y.cost+arc.Cost <= best*tolerance && (!z.symmetric() || best < z.cost)
}

func (c *relayChooser) choose(y candidate) {
	y.relay = true
	for _, z := range y.reaches {
		c.covers[z]++
	}
}

// best is the next relay, if one is needed: by willingness, then by how many it would newly cover,
// then by degree, and last by the lowest address.
func (c *relayChooser) best(coverage int16) (best candidate, ok bool) {
	bestGain := 0
	for _, y := range c.candidates {
		if y.relay || len(y.reaches) == 0 || len(y.reaches) < bestGain && y.willingness <= best.willingness {
			continue
		}
		gain := 0
		for _, z := range y.reaches {
			if c.covers[z] < coverage {
				gain++
			}
		}
		if gain > 0 && (!ok || cmp.Or(cmp.Compare(y.willingness, best.willingness),
			gain-bestGain, len(y.reaches)-len(best.reaches)) > 0) {
			best, bestGain, ok = y, gain, true
		}
	}
	return best, ok
}

// prune drops the relays that later choices made needless, the least willing first.
func (c *relayChooser) prune(coverage int16) {
	for willingness := uint8(willNever + 1); willingness < willAlways; willingness++ {
		for _, y := range c.candidates {
			if !y.relay || y.willingness != willingness ||
				slices.ContainsFunc(y.reaches, func(z id) bool { return c.covers[z] <= coverage }) {
				continue
			}
			y.relay = false
			for _, z := range y.reaches {
				c.covers[z]--
			}
		}
	}
}
