package loader

import "github.com/manetbed/manetbed/internal/plan"

// wires adds the links that exist whatever the distance. They take nothing from the radios.
func (r *resolver) wires() {
	const p = path("wires")
	switch {
	case len(r.s.Wires) == 0:
		return
	case !r.plan.Geometric:
		r.failKey(p, "wires does not apply where links or a topology decide who hears whom; move them to links")
		return
	case r.plan.Channel.CSMA:
		r.failKey(p, "wires does not apply with mac: csma, where all frames share the air; remove them, or use mac: ideal")
	case r.plan.Propagation.VariesByFrame():
		r.failKey(p, "wires does not apply with fading or soft_edge, which act on every link; remove one or the other")
	}
	for i, own := range r.s.Wires {
		at := p.item(i)
		ends, known := r.pair(at.key("from"), at.key("to"), own.From, own.To)
		within(r.report, at.key("rssi"), own.RSSI, minPower, maxPower)
		quality := r.quality(at, own.Quality, defaultRadio.Quality)
		if !known {
			continue
		}
		for _, direction := range ends.directions(own.OneWay) {
			if _, listed := r.links[direction]; listed {
				r.fail(at, "the wire from %s to %s is listed twice; keep one, or give each direction one_way: true",
					r.plan.Nodes[direction.from].Name, r.plan.Nodes[direction.to].Name)
				break
			}
			*r.link(direction) = plan.Link{From: direction.from, To: direction.to, Signal: valueOr(own.RSSI, defaultSignal), Quality: quality}
		}
	}
}
