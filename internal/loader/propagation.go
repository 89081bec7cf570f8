package loader

import (
	"cmp"
	"slices"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const maxWalls = 10_000

// pathLosses names the laws in the order of plan.PathLoss.
var pathLosses = []string{"free-space", "two-ray", "log-distance", "disc"}

// propagation comes after the radios.
func (r *resolver) propagation() {
	r.fading()
	r.softEdge()
	if !r.plan.Geometric {
		for _, key := range keysGiven(r.s.Radio.Path) {
			if slices.Contains([]string{"antenna_height", "exponent", "reference", "shadowing", "decorrelation"}, key) {
				r.refuseByGraph(path("radio").key(key))
			}
		}
		if len(r.s.Walls) > 0 {
			r.refuseByGraph("walls")
		}
		return
	}
	r.pathLoss()
	r.shadowing()
	r.walls()
	if r.plan.Propagation.PathLoss == plan.Disc {
		r.disc()
	}
}

// pathKey checks a key of the radio that applies only beside another, and fills in its default.
func pathKey[T ~float64](r *resolver, key string, value **T, applies bool, needs string, otherwise, low, high T) T {
	p := path("radio").key(key)
	if !applies {
		if *value != nil {
			r.failKey(p, "%s applies only with %s; add that, or remove it", key, needs)
		}
		return 0
	}
	*value = cmp.Or(*value, &otherwise)
	within(r.report, p, *value, low, high)
	return **value
}

func (r *resolver) pathLoss() {
	own, p := &r.s.Radio.Path, &r.plan.Propagation
	if own.Propagation = r.choose("radio.propagation", own.Propagation, pathLosses...); own.Propagation == "" {
		return
	}
	p.PathLoss = plan.PathLoss(slices.Index(pathLosses, own.Propagation))
	twoRay, logDistance := p.PathLoss == plan.TwoRay, p.PathLoss == plan.LogDistance
	p.AntennaHeight = pathKey(r, "antenna_height", &own.AntennaHeight, twoRay, "propagation: two-ray", 1.5, 0.01, 10_000)
	p.Exponent = pathKey(r, "exponent", &own.Exponent, logDistance, "propagation: log-distance", 3, 1, 10)
	p.Reference = pathKey(r, "reference", &own.Reference, logDistance, "propagation: log-distance", 1, 0.01, 100_000)
}

func (r *resolver) shadowing() {
	own, p := &r.s.Radio.Path, &r.plan.Propagation
	within(r.report, "radio.shadowing", own.Shadowing, 0, 20)
	p.Shadowing = valueOr(own.Shadowing, 0)
	p.Decorrelation = pathKey(r, "decorrelation", &own.Decorrelation, own.Shadowing != nil, "shadowing, as in shadowing: 6dB", 20, 0.1, 100_000)
}

func (r *resolver) fading() {
	own, p := &r.s.Radio.Path, &r.plan.Propagation
	if own.Fading = r.choose("radio.fading", own.Fading, fadings...); own.Fading == "" {
		return
	}
	p.Fading = pathKey(r, "nakagami_m", &own.NakagamiM, own.Fading == "nakagami", "fading: nakagami", 3, 0.5, 1000)
	if own.Fading == "rayleigh" {
		p.Fading = 1
	}
}

func (r *resolver) softEdge() {
	edge := r.s.Radio.SoftEdge
	r.plan.Propagation.SoftEdge = valueOr(edge, 0)
	if within(r.report, "radio.soft_edge", edge, 0, 100) && r.plan.Propagation.SoftEdge > 0 && r.s.Radio.MAC == "csma" {
		r.failKey("radio.soft_edge", "soft_edge does not apply with mac: csma, which has its own frame errors; remove it, or use mac: ideal")
	}
}

func (r *resolver) walls() {
	if len(r.s.Walls) > maxWalls {
		r.failKey("walls", "%d walls are too many; give at most %d", len(r.s.Walls), maxWalls)
		return
	}
	for i, wall := range r.s.Walls {
		p := path("walls").item(i)
		if wall.From == nil || wall.To == nil || wall.Attenuation == nil {
			r.fail(p, "a wall needs from, to and attenuation, as in {from: [50, 0], to: [50, 100], attenuation: 10dB}")
			continue
		}
		r.checkWallEnd(p.key("from"), wall.From)
		r.checkWallEnd(p.key("to"), wall.To)
		if *wall.From == *wall.To {
			r.fail(p.key("to"), "this wall has no length; give two different ends")
		}
		within(r.report, p.key("attenuation"), wall.Attenuation, 0, 1000)
		r.plan.Propagation.Walls = append(r.plan.Propagation.Walls, plan.Wall{From: *wall.From, To: *wall.To, Attenuation: *wall.Attenuation})
	}
}

func (r *resolver) checkWallEnd(p path, end *topologies.Point) {
	r.checkPoint(p, end)
	if end.Z != 0 {
		r.fail(p, "a wall stands at every height; write %s as [x, y]", p.name())
	}
}

// disc refuses what would give a disc a second strength, or a reach other than its range.
func (r *resolver) disc() {
	refuse := func(p path, given bool, fix string) {
		if given {
			r.failKey(p, "%s does not apply with propagation: disc, which has one strength within the range; %s, or choose another propagation", p.name(), fix)
		}
	}
	refuse("radio.shadowing", r.plan.Propagation.Shadowing > 0, "remove it")
	refuse("radio.fading", r.plan.Propagation.Fading > 0, "remove it")
	refuse("radio.soft_edge", r.plan.Propagation.SoftEdge > 0, "remove it")
	check := func(p path, radio *topologies.Radio) {
		refuse(p.key("tx_power"), radio.TxPower != nil, "give range")
		refuse(p.key("gain"), !isNilOrZero(radio.Gain), "remove it")
		if radio.Sensitivity != nil && *radio.Sensitivity > plan.DiscSignal {
			r.fail(p.key("sensitivity"), "sensitivity %s hears nothing of a disc's %s; lower it", show(*radio.Sensitivity), show(plan.DiscSignal))
		}
	}
	check("radio", &r.s.Radio)
	for i := range r.s.Nodes {
		check(path("nodes").item(i).key("radio"), &r.s.Nodes[i].Radio)
	}
}

func isNilOrZero[T comparable](pointer *T) bool {
	var zero T
	return pointer == nil || *pointer == zero
}
