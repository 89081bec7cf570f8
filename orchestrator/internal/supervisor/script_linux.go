package supervisor

import (
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/linkemu"
)

// play moves the nodes and carries out the events, until the run's end. It ticks even when nothing
// moves, because a late tick is how the lab learns that the host is starving it.
func (l *lab) play() {
	events := l.plan.Events
	for tick := time.Duration(0); ; {
		due := min(tick, l.plan.Duration)
		if len(events) > 0 {
			due = min(due, events[0].At)
		}
		if !l.clock.SleepUntil(due, l.running.Done()) {
			return
		}
		l.links.advance(due)
		for ; len(events) > 0 && events[0].At <= due; events = events[1:] {
			l.perform(events[0])
		}
		l.links.late.Add(l.clock.Now() - due)
		if due == l.plan.Duration {
			return
		}
		if due == tick {
			tick += linkemu.Tick
		}
	}
}

func (l *lab) perform(event plan.Event) {
	l.record(evidence.Event{Kind: evidence.Scripted, Node: event.Node, Text: event.Text})
	switch {
	case !changesLinks(event):
		l.processes.perform(event)
	case event.At > 0: // the first link table holds those of time zero
		l.links.apply(event)
	}
}

func changesLinks(event plan.Event) bool {
	return event.Action != plan.Exec && event.Action != plan.Stop && event.Action != plan.Start
}
