package supervisor

import (
	"errors"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// play moves the nodes and carries out the events, until the run's end. It ticks even when nothing
// moves, because a late tick is how the lab learns that the host is starving it.
func (l *lab) play() {
	events := l.plan.Events
	for tick := time.Duration(0); ; {
		due := min(tick, l.lastMoment())
		if len(events) > 0 {
			due = min(due, events[0].At)
		}
		if !l.clock.SleepUntil(due, l.running.Done()) {
			l.links.late.Add(l.clock.Now() - due) // a stall may be what ended the run
			return
		}
		l.turn.Lock()
		l.links.advance(due)
		for ; len(events) > 0 && events[0].At <= due; events = events[1:] {
			l.perform(events[0], nil)
		}
		l.turn.Unlock()
		l.links.late.Add(l.clock.Now() - due)
		if due == l.lastMoment() {
			return
		}
		if due == tick {
			tick += linkemu.Tick
		}
	}
}

func (l *lab) lastMoment() time.Duration {
	if l.spec.Stays {
		return 1<<63 - 1
	}
	return l.plan.Duration
}

// perform needs the turn.
func (l *lab) perform(event plan.Event, byHand *evidence.Act) {
	if !event.Replayed {
		if l.spec.Stays { // no other lab takes commands, which are checked against these
			l.performed = append(l.performed, event)
		}
		l.record(evidence.Event{Kind: evidence.Scripted, Node: event.Node, Text: event.Text, ByHand: byHand})
	}
	l.view.Performed(event)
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

// act carries out an event that a user gives now, and returns when it has taken effect.
func (l *lab) act(given topologies.Event) error {
	done, err := l.beginAct(given)
	if done != nil {
		<-done
	}
	return err
}

func (l *lab) beginAct(given topologies.Event) (done chan struct{}, err error) {
	l.turn.Lock()
	defer l.turn.Unlock()
	if l.running.Err() != nil {
		return nil, live.ErrGone
	}
	event, err := l.scenario.CheckEvent(given, max(l.clock.Now(), 1), l.performed)
	if err != nil {
		return nil, live.Refuse(err)
	}
	if err := l.backend.Allow(event.Change.Quality()); err != nil {
		return nil, errors.New("the kernel back end cannot do this: " + err.Error() + "; start the lab with --backend user")
	}
	l.perform(event, l.actOf(event))
	if changesLinks(event) {
		return nil, nil
	}
	return l.processes.nodes[event.Node].turn, nil
}

func (l *lab) actOf(event plan.Event) *evidence.Act {
	switch at := event.Position; {
	case event.Action == plan.Move:
		return &evidence.Act{Position: &[3]float64{float64(at.X), float64(at.Y), float64(at.Z)}}
	case event.Action == plan.RadioOn || event.Action == plan.RadioOff:
		return &evidence.Act{RadioOn: new(event.Action == plan.RadioOn)}
	case event.Change.Signal != nil:
		return &evidence.Act{Signal: new(float64(*event.Change.Signal)), To: l.plan.Nodes[event.Peer].Name, OneWay: event.OneWay}
	}
	return &evidence.Act{}
}

// routingDied ends a run, whose verdict is now settled. In a lab that stays, the process may be
// started again.
func (l *lab) routingDied(node int) {
	if !l.spec.Stays {
		l.end()
		return
	}
	l.turn.Lock()
	defer l.turn.Unlock()
	l.performed = append(l.performed, plan.Event{Action: plan.Stop, Node: node})
}

// slowestCrossing heeds the links that a user changed by hand.
func (l *lab) slowestCrossing() time.Duration {
	l.turn.Lock()
	defer l.turn.Unlock()
	asRun := *l.plan
	asRun.Events = slices.Concat(l.plan.Events, l.performed)
	return asRun.SlowestCrossing()
}
