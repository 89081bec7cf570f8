package loader

import (
	"cmp"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// These actions never reach a plan: each becomes an event for the radio and one for the process.
const (
	join  plan.Action = "join"
	leave plan.Action = "leave"
)

// ownJoinsAndLeaves draws the times of the nodes' own keys, and marks who is absent until then.
func (r *resolver) ownJoinsAndLeaves() (joins, leaves []cue) {
	valid := make([]bool, len(r.s.Nodes))
	for i, entry := range r.s.Nodes {
		valid[i] = r.checkStay(path("nodes").item(i), entry.Join, entry.Leave)
	}
	firstLate, late := path(""), 0
	for number, index := range r.entries {
		if index < 0 || !valid[index] {
			if stays, traced := r.stays[number]; traced {
				joins = append(joins, r.comeAndGo(number, stays)...)
			}
			continue
		}
		entry, p := r.entryOf(number)
		node := &r.plan.Nodes[number]
		share := func(key string) float64 { return r.share(key, node.Name) }
		var from, until time.Duration
		drawKey(&from, entry.Join, "join", share)
		if node.Absent = from > 0; from > r.plan.Duration {
			firstLate, late = cmp.Or(firstLate, p.key("join")), late+1
		}
		if entry.Join != nil && from <= r.written {
			joins = append(joins, cue{Event: topologies.Event{At: &from, Join: node.Name}, p: p})
		}
		if entry.Leave == nil {
			continue
		}
		drawKey(&until, &topologies.Span[time.Duration]{Min: max(entry.Leave.Min, from), Max: entry.Leave.Max}, "leave", share)
		if until <= r.written {
			leaves = append(leaves, cue{Event: topologies.Event{At: &until, Leave: node.Name}, p: p})
		}
	}
	if late > 0 {
		r.warn(firstLate, "%d node(s) never join, since the run ends at %s", late, show(r.plan.Duration))
	}
	return joins, leaves
}

// comeAndGo has a node present for its stays in a trace.
func (r *resolver) comeAndGo(number int, stays []formats.Stay) (cues []cue) {
	node := &r.plan.Nodes[number]
	node.Absent = len(stays) == 0 || stays[0].From > 0
	for _, stay := range stays {
		if stay.From > 0 && stay.From <= r.plan.Duration {
			cues = append(cues, cue{Event: topologies.Event{At: &stay.From, Join: node.Name}, p: "mobility.trace"})
		}
		if stay.Until <= r.plan.Duration {
			cues = append(cues, cue{Event: topologies.Event{At: &stay.Until, Leave: node.Name}, p: "mobility.trace"})
		}
	}
	return cues
}

// checkStay reports whether an entry has times to join or to leave, and valid ones.
func (r *resolver) checkStay(p path, joins, leaves *topologies.Span[time.Duration]) bool {
	joinValid := checkSpan(r.report, p.key("join"), joins, 0, maxTime)
	if !checkSpan(r.report, p.key("leave"), leaves, 0, maxTime) || !joinValid {
		return false
	}
	if joins != nil && leaves != nil && leaves.Max <= joins.Max {
		r.fail(p.key("leave"), "leave %s must end after join %s; make it later, or use events for a node that comes back", show(*leaves), show(*joins))
		return false
	}
	return joins != nil || leaves != nil
}

// openAbsences settles how each node stands at time zero, by its first join or leave. Where that is a
// join which a shortened run leaves out, it returns an event that keeps the node absent in the saved scenario.
func (r *resolver) openAbsences(cues []cue) (standIns []topologies.Event) {
	seen := map[string]bool{}
	for i := range cues {
		c := &cues[i]
		name := cmp.Or(c.Join, c.Leave)
		if name == "" || seen[name] {
			continue
		}
		seen[name] = true
		number, known := r.node(c.p.key(string(r.action(c.p, c.Event))), name)
		if !known || r.plan.Nodes[number].Absent {
			continue
		}
		at := valueOr(c.At, 0)
		c.opening = at == 0
		r.plan.Nodes[number].Absent = (c.Join != "") != c.opening
		if c.Join != "" && at > r.plan.Duration {
			standIns = append(standIns, topologies.Event{At: new(time.Duration(0)), Leave: name})
		}
	}
	return standIns
}

// joinOrLeave switches the radio first, so that a process finds its links, and takes leave of nobody.
func (t timeline) joinOrLeave(c cue, event plan.Event) []plan.Event {
	action, name := event.Action, c.Join+c.Leave
	at, leaves := c.p.key(string(action)), action == leave
	switch {
	case !t.subject(at, name, &event) || c.opening:
		return nil
	case flip(t.absent, event.Node, leaves):
	case leaves:
		t.fail(at, "%s is already absent at %s; let it join first", name, show(event.At))
	default:
		t.fail(at, "%s is already present at %s; let it leave first", name, show(event.At))
	}
	event.Presence, t.silent[event.Node] = true, leaves
	process := event
	if event.Action, process.Action = plan.RadioOn, plan.Start; leaves {
		event.Action, process.Action = plan.RadioOff, plan.Stop
	}
	if !hasProcess(t.plan.Nodes[event.Node].Routing) || !flip(t.halted, event.Node, leaves) {
		return []plan.Event{event}
	}
	process.Text = fmt.Sprintf("%s %s (%s)", process.Action, name, action)
	return []plan.Event{event, process}
}

// present refuses an event for the radio or the process of a node that is absent.
func (t timeline) present(p path, event *plan.Event) bool {
	if t.absent[event.Node] {
		t.fail(p, "%s is absent at %s; let it join first, or remove this event", t.plan.Nodes[event.Node].Name, show(event.At))
	}
	return !t.absent[event.Node]
}

// A roster tells who is present, at times that never fall.
type roster struct {
	events  []plan.Event // to come
	absent  map[int]bool
	scratch []int
}

func newRoster(p *plan.Plan) *roster {
	r := &roster{events: p.Events, absent: map[int]bool{}}
	for number := range p.Nodes {
		if p.Nodes[number].Absent {
			r.absent[number] = true
		}
	}
	return r
}

// among returns those of some nodes that are present. They are valid until the next call.
func (r *roster) among(nodes []int, at time.Duration) []int {
	for ; len(r.events) > 0 && r.events[0].At <= at; r.events = r.events[1:] {
		switch event := &r.events[0]; {
		case event.Presence && event.Action == plan.RadioOff:
			r.absent[event.Node] = true
		case event.Presence && event.Action == plan.RadioOn:
			delete(r.absent, event.Node)
		}
	}
	if len(r.absent) == 0 {
		return nodes
	}
	r.scratch = r.scratch[:0]
	for _, node := range nodes {
		if !r.absent[node] {
			r.scratch = append(r.scratch, node)
		}
	}
	return r.scratch
}
