package loader

import (
	"errors"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// CheckEvent validates an event for a lab that is running, after the events that it has seen.
func (r *Resolved) CheckEvent(event topologies.Event, at time.Duration, past []plan.Event) (plan.Event, error) {
	checker := newResolver(newReport(""), "", nil)
	checker.s, checker.plan, checker.aliases = r.filled, r.plan, r.aliases
	for number, node := range r.plan.Nodes {
		checker.numbers[strings.ToLower(node.Name)] = number
	}
	for index, link := range r.plan.Links {
		checker.links[pair{link.From, link.To}] = index
	}
	t := newTimeline(checker)
	clear(t.absent) // by hand, a node is brought in by its radio and its process
	for _, earlier := range past {
		t.recall(earlier)
	}
	checked := plan.Event{At: at.Truncate(time.Millisecond), Action: checker.action("event", event)}
	if event.At != nil {
		checker.fail("event", "an event in a running lab happens at once; leave out at")
	}
	checker.checkChannelLink("event.link", event.Link)
	if checked.Action == join || checked.Action == leave {
		checker.fail("event", "%s is for a scenario; in a running lab, switch the node's radio, and start or stop it", checked.Action)
	}
	t.play("event", event, &checked)
	checked.At = at
	var faults []error
	for _, found := range checker.problems {
		_, message, _ := strings.Cut(found.text, ": ") // there is no file for a place to be in
		faults = append(faults, errors.New(strings.TrimSuffix(message, "; remove this event")))
	}
	return checked, errors.Join(faults...)
}

func (t timeline) recall(event plan.Event) {
	directions := pair{event.Node, event.Peer}.directions(event.OneWay)
	switch event.Action {
	case plan.Cut, plan.Restore:
		for _, direction := range directions {
			t.cut[direction] = event.Action == plan.Cut
		}
	case plan.SetLink:
		for _, direction := range directions {
			quality, _ := t.current(direction)
			quality.Delay, quality.Jitter = valueOr(event.Change.Delay, quality.Delay), valueOr(event.Change.Jitter, quality.Jitter)
			quality.Rate = valueOr(event.Change.Rate, quality.Rate)
			t.changed[direction] = quality
		}
	case plan.RadioOff, plan.RadioOn:
		t.silent[event.Node] = event.Action == plan.RadioOff
	case plan.Stop, plan.Start:
		t.halted[event.Node] = event.Action == plan.Stop
	}
}
