package olsr

import (
	"math"

	"github.com/manetbed/manetbed/nodeagent"
)

const (
	metricHop  = "hop"
	metricRSSI = "rssi"
)

// metric is a way to give links a cost.
type metric struct {
	helloType, tcType uint8
	costs             bool    // its messages carry costs
	unstated          float32 // the cost of a link announced without one
	// base is the cost of the link to a neighbour whose HELLO arrived with this signal.
	base func(signal nodeagent.DBm) float32
}

func newMetric(o *options, node nodeagent.Node) metric {
	if o.Metric == metricRSSI {
		curve := rssiCurve{lowest: o.MinCost, highest: o.MaxCost, exponent: o.Exponent, sensitivity: node.Sensitivity}
		return metric{helloType: typeCostHello, tcType: typeCostTC, costs: true, unstated: float32(o.MaxCost), base: curve.cost}
	}
	return metric{helloType: typeHello, tcType: typeTC, unstated: 1, base: func(nodeagent.DBm) float32 { return 1 }}
}

// entryCost is the cost of the link that an entry of a HELLO or TC announces.
func (m *metric) entryCost(entry []byte, stated bool) float32 {
	if stated && m.costs {
		return readCost(entry)
	}
	return m.unstated
}

// rssiCurve is the paper's equation 1: M = (Mmax - Mmin)(L/Lmax)^n + Mmin.
type rssiCurve struct {
	lowest, highest, exponent float64
	sensitivity               nodeagent.DBm
}

// cost takes power to fall with the square of distance, so L/Lmax = 10^((sensitivity - signal)/20).
func (c rssiCurve) cost(signal nodeagent.DBm) float32 {
	share := 1.0
	if margin := float64(signal - c.sensitivity); margin > 0 {
		share = math.Exp(-margin * c.exponent * (math.Ln10 / 20))
	}
	return float32((c.highest-c.lowest)*share + c.lowest)
}

// measure takes a HELLO's signal. Under LMR a link in use keeps its cost until stepCosts.
func (a *agent) measure(l *link, signal nodeagent.DBm) {
	l.base = a.metric.base(signal)
	if a.stretch == 0 || !l.symmetric {
		l.cost = l.base
	}
}

// stepCosts is LMR. It runs once a TC interval, just before the TC.
func (a *agent) stepCosts() {
	if a.stretch == 0 {
		return
	}
	for _, l := range a.links {
		l.cost = float32(limit(float64(l.cost), float64(l.base), a.stretch))
	}
	for _, n := range a.neighbors {
		a.reviewNeighbor(n)
	}
}

// limit moves cost towards target by at most a factor of stretch. Small steps keep two nodes'
// views close enough that they do not route through each other.
func limit(cost, target, stretch float64) float64 {
	return min(max(target, cost/stretch), cost*stretch)
}
