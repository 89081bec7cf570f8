package olsr

import (
	"math"

	"github.com/manetbed/manetbed/nodeagent"
)

const (
	metricHop      = "hop"
	metricETX      = "etx"
	metricRSSI     = "rssi"
	metricDuration = "duration"
)

// metric is a way to give links a cost.
type metric struct {
	helloType, tcType uint8
	unstated          float32 // the cost of a link announced in another metric's message
	// base is the cost of the link to a neighbour whose HELLO arrived with this signal.
	base func(signal nodeagent.DBm) float32

	// For the metrics that need more than a signal, one of these is set.
	etxWindow int
	aging     *aging
}

func newMetric(o *options, node nodeagent.Node) metric {
	switch o.Metric {
	case metricETX:
		return metric{helloType: typeLQHello, tcType: typeLQTC, unstated: 1, etxWindow: o.ETXWindow}
	case metricRSSI:
		curve := rssiCurve{lowest: o.MinCost, highest: o.MaxCost, exponent: o.Exponent, sensitivity: node.Sensitivity}
		return metric{helloType: typeCostHello, tcType: typeCostTC, unstated: float32(o.MaxCost), base: curve.cost}
	case metricDuration:
		return metric{helloType: typeDurationHello, tcType: typeDurationTC, unstated: float32(o.AgeCost + o.MaxFinalCost), aging: newAging(o)}
	}
	return metric{helloType: typeHello, tcType: typeTC, unstated: 1, base: func(nodeagent.DBm) float32 { return 1 }}
}

func (m *metric) isETX() bool { return m.etxWindow > 0 }

// prices reports whether a HELLO or TC states costs in this metric.
func (m *metric) prices(msg message) bool {
	return m.tcType != typeTC && (msg.kind() == m.helloType || msg.kind() == m.tcType)
}

// entryCost is the cost of the link that an entry of a HELLO or TC announces.
func (m *metric) entryCost(entry []byte, stated bool) float32 {
	switch {
	case !stated:
		return m.unstated
	case m.isETX():
		return readQualities(entry).cost()
	}
	return readCost(entry)
}

// entry is what our HELLOs and TCs say of a link.
func (m *metric) entry(to addr, l *link) entry {
	switch {
	case m.isETX():
		q := l.shares.qualities()
		return entry{to, uint32(q.lq)<<24 | uint32(q.nlq)<<16}
	case m.aging != nil:
		return entry{to, math.Float32bits(l.base)} // during a flood, the cost that is about to apply
	}
	return entry{to, math.Float32bits(l.cost)}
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

// measure takes a HELLO, and its entry for us if any. Under LMR a link in use keeps its cost until stepCosts.
func (a *agent) measure(l *link, hello message, ours []byte, packetSeq uint16, signal nodeagent.DBm) {
	switch {
	case a.metric.isETX():
		a.countHello(l, hello, ours, packetSeq)
	case a.metric.aging != nil:
		if !l.symmetric {
			a.startAging(l)
		}
	default:
		l.base = a.metric.base(signal)
		if a.stretch == 0 || !l.symmetric {
			l.cost = l.base
		}
	}
}

// stepCosts is LMR. It runs once a TC interval, just before the TC. The costs of duration move
// only at its floods.
func (a *agent) stepCosts() {
	if a.stretch == 0 || a.metric.aging != nil {
		return
	}
	for _, l := range a.links {
		if a.metric.isETX() {
			l.setShares(l.shares.towards(a.measuredShares(l), a.stretch))
		} else {
			l.cost = float32(limit(float64(l.cost), float64(l.base), a.stretch))
		}
	}
	a.reviewNeighbors()
}

func (a *agent) reviewNeighbors() {
	for _, n := range a.neighbors {
		a.reviewNeighbor(n)
	}
}

// limit moves cost towards target by at most a factor of stretch. Small steps keep two nodes'
// views close enough that they do not route through each other.
func limit(cost, target, stretch float64) float64 {
	return min(max(target, cost/stretch), cost*stretch)
}
