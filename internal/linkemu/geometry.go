package linkemu

import (
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// leashShare is how far a node may go between two surveys, as a share of the greatest reach. A longer
// leash means fewer surveys of more nodes.
const leashShare = 0.2

// geometry keeps a table's links in step with movement, at a cost that follows the number of changes
// and not the number of ticks.
//
// A node surveys the nodes around it, corrects its links with them in both directions, and sleeps
// until the first of: its leg ends; it has gone a leash from where it surveyed; it crosses the edge
// of a reach with one of those nodes, supposing that both keep to their legs. If the other's leg ends
// first, the other surveys then, and takes the pair over. Nodes that surveyed more than the greatest
// reach and two leashes apart cannot meet before one of them surveys again. With terrain, a node also
// wakes when it leaves its cell of the shadowing, and before a wall can begin or cease to matter.
type geometry struct {
	terrain
	table    *Table
	radio    *radio.Model
	nodes    []mover
	leash    float64 // metres
	grid     *grid
	sensed   *grid // for signals too weak for a link; nil if none is asked for
	alarms   *alarms
	restless int // nodes that may yet move

	due, nearby []int       // scratch
	linked      []direction // scratch, by node: its links with the surveying node; otherwise 0
}

type direction uint8

const (
	outward direction = 1 << iota
	inward
)

type mover struct {
	track    *mobility.Track // nil once an event has placed the node
	leg      mobility.Leg
	velocity vector  // metres a second
	blur     float64 // metres; well above the rounding in a position on this leg
	restless bool

	at   units.Point // the position at one time
	asOf time.Duration
}

func newGeometry(t *Table) *geometry {
	count := len(t.plan.Nodes)
	g := &geometry{
		terrain: newTerrain(t.plan),
		table:   t,
		radio:   radio.New(t.plan),
		nodes:   make([]mover, count),
		alarms:  newAlarms(count),
		linked:  make([]direction, count),
	}
	reach := g.radio.MaxReach(units.DBm(math.Inf(1)), g.mostGain())
	g.leash = float64(reach) * leashShare
	g.grid = g.gridFor(reach)
	for i := range g.nodes {
		g.nodes[i].track = mobility.New(t.plan, i)
	}
	return g
}

// gridFor returns an empty grid that will find all nodes within a reach, wherever their leashes let
// them go.
func (g *geometry) gridFor(reach units.Metres) *grid {
	return newGrid(len(g.nodes), (float64(reach)+2*g.leash)*1.01) // a little more, for rounding
}

// senseDownTo starts to track who may reach whom with at least floor, though without a link.
func (g *geometry) senseDownTo(floor units.DBm) {
	if p := &g.table.plan.Propagation; p.PathLoss == plan.Disc && len(p.Walls) == 0 {
		return
	}
	g.sensed = g.gridFor(g.radio.MaxReach(floor, g.mostGain()))
	for node, place := range g.grid.places {
		pin := g.grid.cells[place.cell][place.index]
		g.sensed.put(node, units.Point{X: units.Metres(pin.x), Y: units.Metres(pin.y)})
	}
}

func (g *geometry) position(node int) units.Point {
	m := &g.nodes[node]
	if now := g.table.now; m.asOf != now {
		m.at, m.asOf = m.leg.At(now), now
	}
	return m.at
}

func (g *geometry) inReach(from, to int) bool {
	return g.distance(from, to) <= g.radio.Reach(from, to, g.gain(from, to))
}

func (g *geometry) distance(a, b int) units.Metres {
	return radio.Distance(g.position(a), g.position(b))
}

// advance brings the links to the table's time. All who are due take their new legs before any
// surveys, so that none sees another on a leg that has ended.
func (g *geometry) advance() {
	now := g.table.now
	g.due = g.due[:0]
	for node, ok := g.alarms.take(now); ok; node, ok = g.alarms.take(now) {
		if track := g.nodes[node].track; track != nil {
			g.follow(node, track.Leg(now))
		}
		g.due = append(g.due, node)
	}
	for _, node := range g.due {
		g.survey(node)
	}
}

// place makes a node jump, and stay for good.
func (g *geometry) place(node int, at units.Point) {
	g.nodes[node].track = nil
	g.follow(node, mobility.Leg{End: mobility.Forever, From: at, To: at})
	g.survey(node)
}

func (g *geometry) follow(node int, leg mobility.Leg) {
	m := &g.nodes[node]
	if m.restless {
		g.restless--
	}
	m.leg, m.at, m.asOf = leg, leg.At(g.table.now), g.table.now
	m.restless = leg.From != leg.To || leg.End <= g.table.plan.Duration
	if m.restless {
		g.restless++
	}
	m.velocity = offset(leg.From, leg.To).times(1 / (leg.End - leg.Start).Seconds())
	m.blur = 1e-14 * (offset(units.Point{}, leg.From).length() + offset(units.Point{}, leg.To).length())
	g.grid.put(node, m.at)
	if g.sensed != nil {
		g.sensed.put(node, m.at)
	}
}

func (g *geometry) survey(node int) {
	t, self, here := g.table, &g.nodes[node], g.position(node)
	for i := range t.out[node] {
		g.linked[t.out[node][i].To] = outward
	}
	for _, from := range t.in[node] {
		g.linked[from] |= inward
	}

	quiet := g.inCell(node, g.leash/self.velocity.length()) // seconds; infinite at rest
	g.nearby = g.grid.appendNear(g.nearby[:0], node)
	for _, peer := range g.nearby {
		other, there := &g.nodes[peer], g.position(peer)
		distance := radio.Distance(here, there)
		var out, in units.Metres
		if g.plain() {
			out, in = g.radio.Reach(node, peer, 0), g.radio.Reach(peer, node, 0)
		} else {
			out, in, quiet = g.reaches(node, peer, distance, quiet)
		}
		if heard := distance <= out; heard != (g.linked[peer]&outward != 0) {
			t.set(node, peer, heard)
		}
		if hears := distance <= in; hears != (g.linked[peer]&inward != 0) {
			t.set(peer, node, hears)
		}
		g.linked[peer] = 0

		if self.velocity == (vector{}) && other.velocity == (vector{}) {
			continue
		}
		pass := approach{offset(here, there), other.velocity.minus(self.velocity), self.blur + other.blur}
		quiet = pass.clearOf(float64(out), float64(distance), quiet)
		if in != out {
			quiet = pass.clearOf(float64(in), float64(distance), quiet)
		}
	}
	g.dropDistant(node)

	wake := self.leg.End
	if nanoseconds := quiet * float64(time.Second); nanoseconds < float64(wake-t.now) {
		wake = t.now + max(time.Duration(nanoseconds), 1)
	}
	g.alarms.set(node, wake)
}

// dropDistant ends the links with nodes that the survey did not meet, as after a jump. It goes
// backwards, since ending a link moves the later ones.
func (g *geometry) dropDistant(node int) {
	t := g.table
	for i := len(t.out[node]) - 1; i >= 0; i-- {
		if to := t.out[node][i].To; g.linked[to] != 0 {
			g.linked[to] &^= outward
			t.set(node, to, false)
		}
	}
	for i := len(t.in[node]) - 1; i >= 0; i-- {
		if from := t.in[node][i]; g.linked[from] != 0 {
			g.linked[from] = 0
			t.set(from, node, false)
		}
	}
}

// approach is the straight movement of one node as another sees it.
type approach struct {
	offset, velocity vector
	blur             float64
}

// clearOf returns for how many seconds, up to limit, the two surely stay on their side of a reach. It
// stops short of the edge by more than rounding can account for: the survey decides, never this.
func (a *approach) clearOf(reach, distance, limit float64) float64 {
	if reach < 0 {
		return limit
	}
	margin := a.blur + 1e-10*reach
	gap := math.Abs(distance-reach) - margin
	if gap <= 0 {
		return 0
	}
	speed2 := a.velocity.dot(a.velocity)
	if speed2 == 0 || gap*gap >= limit*limit*speed2 {
		return limit
	}
	// Solve |offset + velocity*t| = edge.
	edge := reach + math.Copysign(margin, distance-reach)
	closing := -a.offset.dot(a.velocity)
	discriminant := closing*closing - speed2*(distance-edge)*(distance+edge)
	switch {
	case distance < reach:
		return min(limit, (closing+math.Sqrt(discriminant))/speed2)
	case closing <= 0 || discriminant < 0:
		return limit
	}
	return min(limit, (closing-math.Sqrt(discriminant))/speed2)
}

type vector struct{ x, y, z float64 }

func offset(from, to units.Point) vector {
	return vector{float64(to.X - from.X), float64(to.Y - from.Y), float64(to.Z - from.Z)}
}

func (v vector) minus(w vector) vector  { return vector{v.x - w.x, v.y - w.y, v.z - w.z} }
func (v vector) times(f float64) vector { return vector{v.x * f, v.y * f, v.z * f} }
func (v vector) dot(w vector) float64   { return v.x*w.x + v.y*w.y + v.z*w.z }
func (v vector) length() float64        { return math.Sqrt(v.dot(v)) }
