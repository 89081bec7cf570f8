package linkemu

import (
	"math"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// wallMargin is well above the rounding in a distance to a wall, at any coordinate of a scenario.
const wallMargin = 1e-5 // metres

// terrain is the shadowing and the walls. Both change in steps as nodes move, and between two steps a
// pair has a fixed reach.
type terrain struct {
	shadowing *radio.Shadowing // nil if there is none
	spots     []radio.Spot     // by node
	walls     radio.Walls
}

func newTerrain(p *plan.Plan) terrain {
	t := terrain{shadowing: radio.NewShadowing(p), walls: radio.NewWalls(p)}
	if t.shadowing != nil {
		t.spots = make([]radio.Spot, len(p.Nodes))
	}
	return t
}

func (t *terrain) plain() bool { return t.shadowing == nil && len(t.walls) == 0 }

func (t *terrain) mostGain() units.Decibels {
	if t.shadowing == nil {
		return 0
	}
	return t.shadowing.Most()
}

// gain is what the terrain adds to the mean signal between two nodes.
func (g *geometry) gain(a, b int) units.Decibels {
	if g.plain() {
		return 0
	}
	return g.shadow(a, b) - g.walls.Attenuation(g.position(a), g.position(b))
}

func (g *geometry) shadow(a, b int) units.Decibels {
	if g.shadowing == nil {
		return 0
	}
	g.shadowing.Locate(&g.spots[a], g.position(a))
	g.shadowing.Locate(&g.spots[b], g.position(b))
	return g.shadowing.Between(&g.spots[a], &g.spots[b])
}

// reaches returns the reaches out from a node and in to it that decide its links with a peer, and for
// how many seconds, up to limit, no wall can change them.
func (g *geometry) reaches(node, peer int, distance units.Metres, limit float64) (out, in units.Metres, quiet float64) {
	gain := g.shadow(node, peer)
	out, in = g.radio.Reach(node, peer, gain), g.radio.Reach(peer, node, gain)
	if len(g.walls) == 0 || distance > max(out, in) { // walls only weaken
		return out, in, limit
	}
	here, there := g.position(node), g.position(peer)
	if speed := max(g.nodes[node].velocity.length(), g.nodes[peer].velocity.length()); speed > 0 && limit > 0 {
		clearance := g.walls.Clearance(here, there, units.Metres(limit*speed)+wallMargin) - wallMargin
		limit = max(float64(clearance), 0) / speed
	}
	if loss := g.walls.Attenuation(here, there); loss > 0 {
		out, in = g.radio.Reach(node, peer, gain-loss), g.radio.Reach(peer, node, gain-loss)
	}
	return out, in, limit
}

// inCell returns for how many seconds, up to limit, a node surely stays in its cell of the shadowing.
func (g *geometry) inCell(node int, limit float64) float64 {
	if g.shadowing == nil {
		return limit
	}
	m, here := &g.nodes[node], g.position(node)
	from, half := offset(g.shadowing.Centre(here), here), float64(g.shadowing.Cell())*(0.5-1e-9)-m.blur
	for _, axis := range [...][2]float64{{from.x, m.velocity.x}, {from.y, m.velocity.y}, {from.z, m.velocity.z}} {
		if at, speed := axis[0], axis[1]; speed != 0 {
			limit = min(limit, max(half-at*math.Copysign(1, speed), 0)/math.Abs(speed))
		}
	}
	return limit
}
