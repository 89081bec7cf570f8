package loader

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

var (
	actions = []string{"cut", "restore", "link", "radio_off", "radio_on", "move", "exec", "stop", "start", "join", "leave"}
	// companions gives the further key that an action takes.
	companions = map[string]string{"cut": "one_way", "restore": "one_way", "move": "to", "exec": "node"}
)

// A timeline plays the events in order, to refuse those that could have no effect.
type timeline struct {
	*resolver
	cut            map[pair]bool
	changed        map[pair]plan.Quality
	silent, halted map[int]bool
	absent         map[int]bool
}

// newTimeline starts at time zero, when a node that joins later is silent and halted.
func newTimeline(r *resolver) timeline {
	t := timeline{r, map[pair]bool{}, map[pair]plan.Quality{}, map[int]bool{}, map[int]bool{}, map[int]bool{}}
	for number := range r.plan.Nodes {
		if r.plan.Nodes[number].Absent {
			t.silent[number], t.halted[number], t.absent[number] = true, true, true
		}
	}
	return t
}

// A cue is an entry of events, or a node's own time to join or to leave.
type cue struct {
	topologies.Event
	p       path
	listed  bool // under events
	opening bool // a join or leave that only says how the node stands at time zero
}

// cues lists all in time order. At one time, nodes join by their own key first, and leave by it last.
func (r *resolver) cues() []cue {
	cues, leaves := r.ownJoinsAndLeaves()
	for i, own := range r.s.Events {
		cues = append(cues, cue{Event: own, p: path("events").item(i), listed: true})
	}
	cues = append(cues, leaves...)
	slices.SortStableFunc(cues, func(a, b cue) int { return cmp.Compare(valueOr(a.At, 0), valueOr(b.At, 0)) })
	return cues
}

func (r *resolver) events() {
	cues := r.cues()
	kept := r.openAbsences(cues)
	t := newTimeline(r)
	firstLate, late := path(""), 0
	for _, c := range cues {
		switch {
		case c.At == nil:
			r.fail(c.p, "this event has no time; add one, as in at: 10s")
		case *c.At > r.written:
			r.fail(c.p.key("at"), "this event is at %s, but the run ends at %s; make it earlier, or raise duration", show(*c.At), show(r.written))
		default:
			within(r.report, c.p.key("at"), c.At, 0, r.written)
		}
		event := plan.Event{At: valueOr(c.At, 0), Action: r.action(c.p, c.Event)}
		var events []plan.Event
		if event.Action == join || event.Action == leave {
			events = t.joinOrLeave(c, event)
		} else {
			t.play(c.p, c.Event, &event)
			events = []plan.Event{event}
		}
		switch inTime := event.At <= r.plan.Duration; {
		case inTime && c.listed:
			kept = append(kept, c.Event)
			fallthrough
		case inTime:
			r.plan.Events = append(r.plan.Events, events...)
		case c.listed:
			firstLate, late = cmp.Or(firstLate, c.p), late+1
		}
	}
	if late > 0 {
		r.warn(firstLate, "left out %d event(s) from here on, since the run ends at %s", late, show(r.plan.Duration))
	}
	r.s.Events = kept
}

// action returns an event's one action, or "" after a fault.
func (r *resolver) action(p path, own topologies.Event) plan.Action {
	keys := keysGiven(own)
	first := slices.IndexFunc(keys, func(key string) bool { return slices.Contains(actions, key) })
	if first < 0 {
		r.fail(p, "this event does nothing; add one of %s", strings.Join(actions, ", "))
		return ""
	}
	action := keys[first]
	for _, key := range keys {
		switch {
		case key == "at" || key == action || key == companions[action]:
		case slices.Contains(actions, key):
			r.failKey(p.key(key), "this event has both %s and %s; make it two events", action, key)
		case key == "one_way" && action == "link":
			r.failKey(p.key(key), "one_way belongs to the link; move it inside link")
		default:
			r.failKey(p.key(key), "%s does not apply to %s; remove it", key, action)
		}
	}
	return plan.Action(action)
}

func (t timeline) play(p path, own topologies.Event, event *plan.Event) {
	at := p.key(string(event.Action))
	switch event.Action {
	case plan.Cut:
		t.cutOrRestore(at, own.Cut, own.OneWay, event)
	case plan.Restore:
		t.cutOrRestore(at, own.Restore, own.OneWay, event)
	case plan.SetLink:
		t.setLink(at, *own.Link, event)
	case plan.RadioOff, plan.RadioOn:
		name := own.RadioOff + own.RadioOn
		if t.subject(at, name, event) && t.present(at, event) && !flip(t.silent, event.Node, event.Action == plan.RadioOff) {
			t.fail(at, "the radio of %s is already %s at %s; remove this event", name, strings.TrimPrefix(string(event.Action), "radio_"), show(event.At))
		}
	case plan.Stop, plan.Start:
		t.stopOrStart(at, own.Stop+own.Start, event)
	case plan.Move:
		t.subject(at, own.Move, event)
		if !t.plan.Geometric {
			t.refuseByGraph(at)
		} else if own.To == nil {
			t.fail(p, "move needs a place; add to: [x, y]")
		}
		t.checkPoint(p.key("to"), own.To)
		event.Position = valueOr(own.To, topologies.Point{})
		event.Text += fmt.Sprintf(" to (%g, %g)", float64(event.Position.X), float64(event.Position.Y))
	case plan.Exec:
		t.subject(p.key("node"), own.Node, event)
		t.checkCommand(at, own.Exec)
		event.Command = own.Exec
		event.Text += ": " + strings.Join(strings.Fields(own.Exec), " ")
	}
}

// flip sets a state, and reports whether that changed it.
func flip[K comparable](states map[K]bool, key K, state bool) bool {
	changed := states[key] != state
	states[key] = state
	return changed
}

func (t timeline) subject(p path, name string, event *plan.Event) (known bool) {
	event.Node, known = t.node(p, name)
	event.Text = string(event.Action) + " " + name
	return known
}

func (t timeline) between(ends pair, oneWay bool, event *plan.Event) {
	event.Node, event.Peer, event.OneWay = ends.from, ends.to, oneWay
	event.Text = fmt.Sprintf("%s %s %s", event.Action, t.plan.Nodes[ends.from].Name, t.plan.Nodes[ends.to].Name)
	if oneWay {
		event.Text += " one way"
	}
}

func (t timeline) stopOrStart(p path, name string, event *plan.Event) {
	switch {
	case !t.subject(p, name, event) || !t.present(p, event):
	case !hasProcess(t.plan.Nodes[event.Node].Routing):
		t.fail(p, "%s has no routing process under protocol %s; use radio_off and radio_on, or another protocol", name, t.plan.Nodes[event.Node].Routing.Protocol)
	case flip(t.halted, event.Node, event.Action == plan.Stop):
	case event.Action == plan.Stop:
		t.fail(p, "the routing process of %s is already stopped at %s; start it first", name, show(event.At))
	default:
		t.fail(p, "the routing process of %s is already running at %s; stop it first", name, show(event.At))
	}
}

// current returns the quality of one direction now, and whether that link can exist.
func (t timeline) current(direction pair) (plan.Quality, bool) {
	if quality, changed := t.changed[direction]; changed {
		return quality, true
	}
	if index, listed := t.links[direction]; listed {
		return t.plan.Links[index].Quality, true
	}
	return t.plan.Nodes[direction.from].Radio.Quality, t.plan.Geometric
}

func (t timeline) cutOrRestore(p path, names []string, oneWay bool, event *plan.Event) {
	if len(names) != 2 {
		t.fail(p, "%[1]s takes two nodes; write it as in %[1]s: [a, b]", event.Action)
		return
	}
	ends, known := t.pair(p.item(0), p.item(1), names[0], names[1])
	if !known {
		return
	}
	t.between(ends, oneWay, event)
	var linked, changed bool
	for _, direction := range ends.directions(oneWay) {
		_, exists := t.current(direction)
		linked = linked || exists
		changed = flip(t.cut, direction, event.Action == plan.Cut) || changed
	}
	switch {
	case !linked:
		t.fail(p, "there is no link from %s to %s at %s; add it under links, or with a link event", names[0], names[1], show(event.At))
	case !changed && event.Action == plan.Restore:
		t.fail(p, "the link from %s to %s is not cut at %s; cut it first", names[0], names[1], show(event.At))
	}
}

func (t timeline) setLink(p path, own topologies.Link, event *plan.Event) {
	ends, known := t.pair(p.key("from"), p.key("to"), own.From, own.To)
	if !known {
		return
	}
	t.between(ends, own.OneWay, event)
	within(t.report, p.key("rssi"), own.RSSI, minPower, maxPower)
	event.Change = plan.LinkChange{Signal: own.RSSI, Loss: own.Loss, Delay: own.Delay, Jitter: own.Jitter, Rate: own.Rate, Queue: own.Queue}
	effective := event.Change != plan.LinkChange{}
	for _, direction := range ends.directions(own.OneWay) {
		quality, exists := t.current(direction)
		t.changed[direction] = t.quality(p, own.Quality, quality)
		effective = effective || !exists
	}
	if !effective {
		t.fail(p, "this event changes nothing; add rssi, loss, delay, jitter, rate or queue")
	}
	changes, _ := plain(encode(reflect.ValueOf(topologies.Link{RSSI: own.RSSI, Quality: own.Quality}))).(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(changes)) {
		event.Text += fmt.Sprintf(" %s=%s", key, changes[key])
	}
}
