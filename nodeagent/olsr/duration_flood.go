package olsr

// flood is the latest synchronised flood of link-duration costs. The paper's theorems hold for routes
// computed from the costs of one instant. So a node keeps the old costs until it has all the new
// ones, while links that appear or break take effect at once.
type flood struct {
	number     uint16
	collecting bool
	answered   map[*arcSet]bool   // the sets whose new costs have come
	costs      map[arcKey]float32 // those costs
}

type arcKey struct {
	set *arcSet
	to  prefix
}

// maxDeferred bounds the costs that wait for the end of a flood. One more ends it.
const maxDeferred = 1 << 20

// floodNumber is what our HELLOs and TCs hold in their reserved field.
func (a *agent) floodNumber() uint16 {
	if a.metric.aging == nil {
		return 0
	}
	return a.metric.aging.flood.number
}

// noticeFlood takes any HELLO or TC of a later flood as its trigger, so a lost one is soon made good.
func (a *agent) noticeFlood(m message) {
	if a.metric.aging != nil && a.metric.prices(m) && newer(m.reserved(), a.floodNumber()) {
		a.joinFlood(m.reserved())
	}
}

// joinFlood announces our links' present costs, whether our own timer or another node began the flood.
func (a *agent) joinFlood(number uint16) {
	f := &a.metric.aging.flood
	if f.collecting {
		a.applyFlood()
	}
	f.number, f.collecting = number, true
	a.resetTimers()
	a.ageLinks()
	at := a.now + a.jitter()
	a.nextHello, a.earlyTC = min(a.nextHello, at), min(a.earlyTC, at)
}

func (a *agent) collecting() bool { return a.metric.aging != nil && a.metric.aging.flood.collecting }

// defers reports whether a message's costs must wait for the end of the flood.
func (a *agent) defers(m message) bool {
	return a.collecting() && a.metric.prices(m) && m.reserved() == a.floodNumber()
}

// noteAnswer ends the wait for a set. A node with another metric has nothing more to say.
func (a *agent) noteAnswer(set *arcSet, m message) {
	if a.defers(m) || a.collecting() && !a.metric.prices(m) {
		a.metric.aging.flood.answered[set] = true
	}
}

// deferCost keeps an arc's new cost for later, and returns the one to use meanwhile.
func (a *agent) deferCost(set *arcSet, to prefix, cost float32) float32 {
	a.metric.aging.flood.costs[arcKey{set, to}] = cost
	if at, found := a.search(set, to); found {
		return set.arcs[at].Cost
	}
	return cost
}

// floodIsOver reports whether every node that can be reached has answered, or has no links to price.
func (a *agent) floodIsOver() bool {
	if !a.collecting() {
		return false
	}
	f := &a.metric.aging.flood
	if len(f.costs) > maxDeferred {
		return true
	}
	if a.routing.stale {
		a.updateRoutes()
	}
	for _, n := range a.nodes.byID {
		set := &n.topology
		if n.neighbor.symmetric() {
			set = &n.neighbor.twoHop
		}
		if len(set.arcs) > 0 && a.routing.tree.Paths[n.id].Exists() && !f.answered[set] {
			return false
		}
	}
	return true
}

// applyFlood changes all costs in one step.
func (a *agent) applyFlood() {
	f := &a.metric.aging.flood
	reprice := func(from id, set *arcSet) {
		for i, arc := range set.arcs {
			if cost, deferred := f.costs[arcKey{set, arc.Tuple.prefix}]; deferred && cost != arc.Cost {
				set.arcs[i].Cost = cost
				a.routing.arcChanged(from, arc.To, cost)
			}
		}
	}
	for _, n := range a.nodes.byID {
		reprice(n.id, &n.topology)
		if n.neighbor != nil {
			reprice(n.id, &n.neighbor.twoHop)
		}
	}
	for _, l := range a.links {
		l.cost = l.base
	}
	a.reviewNeighbors()
	f.collecting = false
	clear(f.answered)
	clear(f.costs)
}
