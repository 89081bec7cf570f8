package supervisor

import "github.com/manetbed/manetbed/internal/evidence"

// recordRoutes logs one step of the nodes' tables, under one stamp.
func (l *lab) recordRoutes(step []evidence.Event) {
	if !l.closed.Load() {
		l.evidence.EventsTogether(l.clock.Now(), step)
		l.view.Recorded(step...)
	}
}
