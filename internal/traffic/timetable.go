package traffic

import (
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// bookmarkEvery is how many packets lie between two saved states of a schedule.
const bookmarkEvery = 1024

// Timetable tells when any packet of a paced flow was due, without keeping the times.
type Timetable struct {
	cursor    Schedule
	bookmarks []Schedule
}

// NewTimetable is the timetable of one of the plan's flows.
func NewTimetable(p *plan.Plan, flow int) *Timetable {
	start := *New(p, flow)
	return &Timetable{cursor: start, bookmarks: []Schedule{start}}
}

// Due reports false for a packet that the flow does not have.
func (t *Timetable) Due(seq int) (time.Duration, bool) {
	if seq < 0 {
		return 0, false
	}
	if nearest := &t.bookmarks[min(seq/bookmarkEvery, len(t.bookmarks)-1)]; seq < t.cursor.seq || nearest.seq > t.cursor.seq {
		t.cursor = *nearest
	}
	for {
		step, more := t.cursor.Next()
		if t.cursor.seq == len(t.bookmarks)*bookmarkEvery {
			t.bookmarks = append(t.bookmarks, t.cursor)
		}
		if !more || step.Kind == Packet && step.Seq == seq {
			return step.At, more
		}
	}
}
