package loader

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/topologies"
)

const (
	modelStatic          = "static"
	modelWaypoints       = "waypoints"
	modelRandomWaypoint  = "random-waypoint"
	modelRandomWalk      = "random-walk"
	modelRandomDirection = "random-direction"
	modelGaussMarkov     = "gauss-markov"
	modelManhattan       = "manhattan"
	modelGroup           = "group"
	modelTrace           = "trace"
	maxSpeed             = topologies.Speed(1e5)
)

// modelKeys lists the keys that each model reads.
var modelKeys = map[string][]string{
	modelWaypoints:       {"waypoints", "speed", "pause"},
	modelRandomWaypoint:  {"speed", "pause", "steady_state"},
	modelRandomWalk:      {"speed", "pause", "interval"},
	modelRandomDirection: {"speed", "pause"},
	modelGaussMarkov:     {"speed", "interval", "alpha", "speed_deviation", "direction_deviation"},
	modelManhattan:       {"speed", "pause", "blocks", "turn"},
	modelGroup:           {"speed", "pause", "steady_state", "interval", "group", "group_size", "radius"},
	modelTrace:           append([]string{"trace", "speed_zero", "dimensions", "degrees", "align"}, sourceKeys...),
}

// A movement is a node's mobility laid over the scenario's, with where each key came from.
type movement struct {
	topologies.Mobility
	at        path
	own       []string
	inherited map[string]bool // the scenario's keys that some node has read
}

// use notes that a key is read, and returns where it stands.
func (m movement) use(key string) path {
	if !slices.Contains(m.own, key) {
		m.inherited[key] = true
	}
	return m.where(key)
}

func (m movement) where(key string) path {
	if slices.Contains(m.own, key) {
		return m.at.key(key)
	}
	return path("mobility").key(key)
}

func (r *resolver) geometry() {
	s := &r.s
	s.Area = cmp.Or(s.Area, &topologies.Area{Width: 1000, Height: 1000})
	r.plan.Area = [2]topologies.Metres{s.Area.Width, s.Area.Height}
	for i, side := range r.plan.Area {
		within(r.report, path("area").item(i), &side, 0, maxCoordinate)
	}
	before := len(r.problems)
	s.Mobility.Model = r.checkMobility("mobility", &s.Mobility, modelStatic)
	for i := range s.Nodes {
		entry, p := &s.Nodes[i], path("nodes").item(i)
		r.checkPoint(p.key("position"), entry.Position)
		model := r.checkMobility(p.key("mobility"), &entry.Mobility, s.Mobility.Model)
		if len(keysGiven(entry.Mobility)) > 0 {
			entry.Mobility.Model = model
			r.refuseUnread(p.key("mobility"), entry.Mobility, nil)
		}
	}
	if len(r.problems) > before {
		return
	}
	r.readTraces()
	inherited := map[string]bool{}
	for number := 0; number < len(r.plan.Nodes) && !r.full(); number++ {
		entry, p := r.entryOf(number)
		m := movement{inherit(entry.Mobility, s.Mobility), p.key("mobility"), keysGiven(entry.Mobility), inherited}
		r.move(number, m, entry.Position, p)
	}
	r.refuseUnread("mobility", s.Mobility, inherited)
	r.warnOfTraces()
	r.checkGroups()
	r.fillMobility()
}

// fillMobility writes the defaults out. A node of another model gets its own, so that the saved
// scenario does not hand it those of the scenario's model.
func (r *resolver) fillMobility() {
	shared, given := &r.s.Mobility, keysGiven(r.s.Mobility)
	for i := range r.s.Nodes {
		own := &r.s.Nodes[i].Mobility
		defaults, has := modelDefaults[own.Model]
		if !has || own.Model == shared.Model {
			continue
		}
		for _, f := range fieldsOf(reflect.ValueOf(&defaults).Elem()) {
			if slices.Contains(given, f.key) {
				f.value.SetZero()
			}
		}
		*own = inherit(*own, defaults)
	}
	*shared = inherit(*shared, modelDefaults[shared.Model])
}

// checkMobility checks the values at one level, and returns the model that holds there.
func (r *resolver) checkMobility(p path, m *topologies.Mobility, model string) string {
	checkSpan(r.report, p.key("speed"), m.Speed, 0, maxSpeed)
	checkSpan(r.report, p.key("pause"), m.Pause, 0, maxTime)
	r.checkRandomKeys(p, m)
	r.checkTraceKeys(p, m)
	for i, waypoint := range m.Waypoints {
		at := p.key("waypoints").item(i)
		if waypoint.To == nil {
			r.fail(at, "this waypoint has no place; add to: [x, y]")
		}
		r.checkPoint(at.key("to"), waypoint.To)
		within(r.report, at.key("at"), waypoint.At, 0, maxTime)
		within(r.report, at.key("pause"), waypoint.Pause, 0, maxTime)
		within(r.report, at.key("speed"), waypoint.Speed, 0.001, maxSpeed)
	}
	switch {
	case m.Model != "":
		return r.choose(p.key("model"), m.Model, models...)
	case m.Trace != "":
		return modelTrace
	case m.Waypoints != nil:
		return modelWaypoints
	}
	return model
}

// refuseUnread refuses keys that neither their own model nor an inheriting node reads.
func (r *resolver) refuseUnread(p path, m topologies.Mobility, inherited map[string]bool) {
	for _, key := range keysGiven(m) {
		if m.Model != "" && key != "model" && !inherited[key] && !slices.Contains(modelKeys[m.Model], key) {
			r.failKey(p.key(key), "%s does not apply to the model %s; remove it, or name another model", key, m.Model)
		}
	}
}

func (r *resolver) move(number int, m movement, position *topologies.Point, entry path) {
	switch node := &r.plan.Nodes[number]; m.Model {
	case modelStatic:
		node.Mobility = plan.Mobility{Model: plan.Static, Start: position}
	case modelWaypoints:
		node.Mobility = plan.Mobility{Model: plan.Path, Path: track.Of(r.waypointPath(m, position)...)}
	case modelTrace:
		r.follow(number, m, position, entry)
	default:
		r.moveAtRandom(node, m, position, entry.key("position"))
	}
}

// fixed returns the one value of a span that waypoints read.
func fixed[T ~float64 | ~int64](r *report, p path, span *topologies.Span[T]) *T {
	if span == nil {
		return nil
	}
	if span.Min != span.Max {
		r.fail(p, "waypoints take one %s, not a span; give one value", p.name())
	}
	return &span.Max
}

func (r *resolver) waypointPath(m movement, start *topologies.Point) []plan.Fix {
	list := m.use("waypoints")
	if len(m.Waypoints) == 0 {
		r.fail(m.use("model"), "the model waypoints needs some; add them, as in waypoints: [{at: 10s, to: [100, 0]}]")
		return nil
	}
	last := plan.Fix{Position: valueOr(start, *m.Waypoints[0].To)}
	fixes := []plan.Fix{last}
	reach := func(at time.Duration, position topologies.Point) {
		if next := (plan.Fix{At: at, Position: position}); next != last {
			fixes, last = append(fixes, next), next
		}
	}
	for i, waypoint := range m.Waypoints {
		speed, pause, to := waypoint.Speed, waypoint.Pause, *waypoint.To
		if speed == nil && waypoint.At == nil {
			speed = fixed(r.report, m.use("speed"), m.Speed)
		}
		if pause == nil {
			pause = fixed(r.report, m.use("pause"), m.Pause)
		}
		travel, possible := travelTime(last.Position, to, valueOr(speed, 0))
		arrival := valueOr(waypoint.At, last.At+travel)
		switch {
		case speed == nil && waypoint.At == nil && !possible:
			r.fail(list.item(i), "this waypoint has no time; add at, or a speed here or beside waypoints")
			return nil
		case speed != nil && !possible, arrival > maxTime:
			r.fail(list.item(i), "this waypoint is not reached within %s; raise the speed", show(maxTime))
			return nil
		case arrival < last.At+travel:
			r.fail(list.item(i).key("at"), "the node cannot be here at %s; give %s or later", show(arrival), show(last.At+travel))
			return nil
		case speed != nil:
			reach(arrival-travel, last.Position)
		}
		reach(arrival, to)
		reach(arrival+valueOr(pause, 0), to)
	}
	r.refuseIdleSpeed(m)
	return fixes
}

// refuseIdleSpeed refuses a speed that stands beside waypoints which all have their own timing.
func (r *resolver) refuseIdleSpeed(m movement) {
	beside := slices.Contains(m.own, "speed") || !slices.Contains(m.own, "waypoints") && r.s.Mobility.Speed != nil
	if beside && !slices.ContainsFunc(m.Waypoints, func(w topologies.Waypoint) bool { return w.At == nil && w.Speed == nil }) {
		r.failKey(m.use("speed"), "speed is not used, since every waypoint has its own time or speed; remove it, or move it into a waypoint")
	}
}

func travelTime(from, to topologies.Point, speed topologies.Speed) (travel time.Duration, possible bool) {
	if from == to {
		return 0, true
	}
	seconds := math.Hypot(math.Hypot(float64(to.X-from.X), float64(to.Y-from.Y)), float64(to.Z-from.Z)) / float64(speed)
	if seconds > maxTime.Seconds() {
		return 0, false
	}
	return time.Duration(math.Round(seconds * 1e9)), true
}
