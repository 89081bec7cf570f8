package olsr

import (
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/leastcost"
)

// aging is the link-duration metric of Kuroki and Yoshihiro: a link of age t costs a b^t + c.
type aging struct {
	leastcost.Aging
	minFinal, maxFinal float64 // the range of c
	finalCosts         map[addr]float64
	unit, period       time.Duration // of the decay timer, and of the flood timer with its guard

	// The decay timer had ticked so often when it was last reset. Costs are read only at a flood, so
	// its ticks are counted and need no wake-ups.
	ticks   int64
	resetAt time.Duration

	flood flood
}

func newAging(o *options) *aging {
	finalCosts, _ := o.parseFinalCosts() // Validate reports the error
	return &aging{
		Aging:    leastcost.Aging{AgeCost: o.AgeCost, Decay: o.Decay, Snap: o.Snap},
		minFinal: o.MinFinalCost, maxFinal: o.MaxFinalCost, finalCosts: finalCosts,
		unit: o.TimeUnit, period: o.floodInterval() + o.floodGuard(),
		flood: flood{answered: map[*arcSet]bool{}, costs: map[arcKey]float32{}},
	}
}

// finalCost is a link's c. Unless it is set, it is drawn from the two addresses, so that both ends
// agree on it and it outlasts a break.
func (g *aging) finalCost(here, there addr) float64 {
	if cost, set := g.finalCosts[there]; set {
		return cost
	}
	var source rand.PCG
	source.Seed(uint64(min(here, there)), uint64(max(here, there)))
	return g.minFinal + float64(source.Uint64()%(uint64(g.maxFinal-g.minFinal)+1))
}

func (g *aging) tick(now time.Duration) int64 { return g.ticks + int64((now-g.resetAt)/g.unit) }

// resetTimers restarts the decay timer and the flood timer together. The guard time is so left out of
// every age, and all nodes count the same ticks between floods (the paper's 4.1).
func (a *agent) resetTimers() {
	g := a.metric.aging
	g.ticks, g.resetAt = g.tick(a.now), a.now
	a.nextFlood = a.now + g.period
}

// startAging gives a link the age 0.
func (a *agent) startAging(l *link) {
	g := a.metric.aging
	l.born = g.tick(a.now)
	l.base = g.Cost(0, g.finalCost(a.addr, l.neighbor.addr()))
	l.cost = l.base
}

// ageLinks sets the costs that a flood announces.
func (a *agent) ageLinks() {
	g := a.metric.aging
	for _, l := range a.links {
		if !l.symmetric {
			continue
		}
		l.base = g.Cost(g.tick(a.now)-l.born, g.finalCost(a.addr, l.neighbor.addr()))
		if a.stretch != 0 {
			l.base = float32(limit(float64(l.cost), float64(l.base), a.stretch))
		}
	}
}
