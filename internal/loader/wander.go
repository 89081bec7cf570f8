package loader

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const (
	maxBlocks = 100_000
	// leastSide keeps the number of legs in bounds where a node turns at every edge or crossing.
	leastSide = topologies.Metres(1)
	// leastSteadySpeed stands for "above 0": towards 0, the mean time of a walk grows without bound.
	leastSteadySpeed = topologies.Speed(0.001)
)

var (
	noPause    = &topologies.Span[time.Duration]{}
	tenSeconds = &topologies.Span[time.Duration]{Min: 10 * time.Second, Max: 10 * time.Second}

	modelDefaults = map[string]topologies.Mobility{
		modelRandomWaypoint:  {Pause: noPause, SteadyState: new(false)},
		modelRandomWalk:      {Pause: noPause, Interval: tenSeconds},
		modelRandomDirection: {Pause: noPause},
		modelGaussMarkov:     {Interval: &topologies.Span[time.Duration]{Min: time.Second, Max: time.Second}, Alpha: new(0.75), DirectionDeviation: new(30.0)},
		modelManhattan:       {Pause: noPause, Blocks: []int{10, 10}, Turn: new(topologies.Ratio(0.5))},
		modelGroup:           {Pause: noPause, SteadyState: new(false), Interval: &topologies.Span[time.Duration]{Min: time.Minute, Max: time.Minute}, Radius: new(topologies.Metres(50))},
	}
)

// checkRandomKeys checks, at one level, the keys that only the random models read.
func (r *resolver) checkRandomKeys(p path, m *topologies.Mobility) {
	checkSpan(r.report, p.key("interval"), m.Interval, linkemu.Tick, maxTime)
	within(r.report, p.key("alpha"), m.Alpha, 0, 1)
	within(r.report, p.key("speed_deviation"), m.SpeedDeviation, 0, maxSpeed)
	within(r.report, p.key("direction_deviation"), m.DirectionDeviation, 0, 360)
	within(r.report, p.key("turn"), m.Turn, 0, 1)
	within(r.report, p.key("radius"), m.Radius, 0, maxCoordinate)
	within(r.report, p.key("group_size"), m.GroupSize, 1, address.MaxNodes)
	if m.Blocks != nil && len(m.Blocks) != 2 {
		r.fail(p.key("blocks"), "blocks takes two numbers, along x and along y; write it as in blocks: [10, 10]")
	}
	for i := range m.Blocks {
		within(r.report, p.key("blocks").item(i), &m.Blocks[i], 1, maxBlocks)
	}
}

// moveAtRandom gives a node one of the random models.
func (r *resolver) moveAtRandom(node *plan.Node, m movement, position *topologies.Point, positionAt path) {
	keys := modelKeys[m.Model]
	for _, key := range keys {
		m.use(key)
	}
	m.Mobility = inherit(m.Mobility, modelDefaults[m.Model])
	if m.Speed == nil {
		r.fail(m.use("model"), "%s needs a speed; add one, as in speed: 5km/h", m.Model)
		return
	}
	if m.Speed.Max == 0 {
		r.fail(m.use("speed"), "at a speed of 0 nothing moves; give more, or use model: static")
		return
	}
	out := &node.Mobility
	*out = plan.Mobility{Model: plan.Model(m.Model), Start: position, Speed: plan.Span[topologies.Speed](*m.Speed)}
	if slices.Contains(keys, "pause") {
		out.Pause = plan.Span[time.Duration](*m.Pause)
	}
	if slices.Contains(keys, "interval") {
		out.Interval = plan.Span[time.Duration](*m.Interval)
	}
	if out.SteadyState = slices.Contains(keys, "steady_state") && *m.SteadyState; out.SteadyState && m.Speed.Min < leastSteadySpeed {
		r.fail(m.use("speed"), "with speeds from %s the nodes slow down for ever, and there is no steady state; start the span higher, as in 1..5m/s", show(m.Speed.Min))
	}
	switch m.Model {
	case modelRandomWaypoint:
		if out.SteadyState && position != nil {
			r.failKey(positionAt, "steady_state draws where a node starts; remove position, or add mobility: {steady_state: false}")
		}
		return
	case modelGroup:
		r.joinGroup(node, m, positionAt)
		return
	case modelGaussMarkov:
		out.Alpha, out.DirectionDeviation = *m.Alpha, *m.DirectionDeviation*math.Pi/180
		out.SpeedDeviation = valueOr(m.SpeedDeviation, (m.Speed.Min+m.Speed.Max)/2/4)
	case modelManhattan:
		out.Blocks, out.Turn = [2]int(m.Blocks), *m.Turn
	}
	r.checkRoom(out, m, positionAt)
}

// checkRoom is for the models that the area's edges hold in.
func (r *resolver) checkRoom(out *plan.Mobility, m movement, positionAt path) {
	area := r.plan.Area
	for i, side := range area {
		if side < leastSide {
			r.fail(path("area").item(i), "%s needs an area of at least %s each way; widen it", m.Model, show(leastSide))
		} else if side < leastSide*topologies.Metres(out.Blocks[i]) {
			r.fail(m.use("blocks").item(i), "%d blocks in %s are each shorter than %s; give fewer blocks", out.Blocks[i], show(side), show(leastSide))
		}
	}
	if at := out.Start; at != nil && (min(at.X, at.Y) < 0 || at.X > area[0] || at.Y > area[1]) {
		r.fail(positionAt, "%s stays within the area of %s by %s, and this position is outside; move it, or widen area", m.Model, show(area[0]), show(area[1]))
	}
}

// joinGroup takes the group from the node's own name, so that other nodes never change it.
func (r *resolver) joinGroup(node *plan.Node, m movement, positionAt path) {
	out := &node.Mobility
	stem := strings.TrimRight(node.Name, "0123456789")
	if out.Group, out.Radius = m.Group, *m.Radius; m.Group == "" {
		out.Group = stem
	}
	if m.GroupSize != nil {
		number, _ := strconv.Atoi(node.Name[len(stem):]) // without a number, it is in the first group
		if part := number / *m.GroupSize; part > 0 {
			out.Group = fmt.Sprintf("%s/%d", out.Group, part)
		}
	}
	if side := min(r.plan.Area[0], r.plan.Area[1]); 2*out.Radius > side {
		r.fail(m.use("radius"), "a group with a radius of %s does not fit an area %s across; lower radius, or widen area", show(out.Radius), show(side))
	}
	if out.Start != nil {
		r.failKey(positionAt, "a group places its members; remove position, or add mobility: {model: static}")
	}
}

// checkGroups refuses members that would each follow another reference point.
func (r *resolver) checkGroups() {
	first := map[string]*plan.Node{}
	for number := range r.plan.Nodes {
		node := &r.plan.Nodes[number]
		own := &node.Mobility
		if own.Model != plan.Group {
			continue
		}
		if first[own.Group] == nil {
			first[own.Group] = node
		}
		other := first[own.Group]
		if its := &other.Mobility; own.Speed != its.Speed || own.Pause != its.Pause || own.SteadyState != its.SteadyState || own.Radius != its.Radius {
			_, p := r.entryOf(number)
			r.fail(p.key("mobility"), "%s is in one group with %s, but differs in speed, pause, steady_state or radius; make them alike, or name another group", node.Name, other.Name)
		}
	}
}
